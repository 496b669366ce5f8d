#include "mesh/formats/package.hpp"

#include <fmt/core.h>
#include <zip.h>

#include "base/text.hpp"

namespace eulerbsp {

Package::Package(const Reading& reading) : reading_(reading), archive_(nullptr, zip_discard) {
  const std::string_view bytes = reading.input.rest();
  allowance_ = expansion_limit(bytes.size());
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* const source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_) return;
  zip_source_free(source);
  reading.fail(fmt::format("its ZIP archive is damaged or ends early ({})", cause));
}

std::int64_t Package::locate(std::string_view part) const {
  if (part.starts_with('/')) part.remove_prefix(1);
  const std::int64_t index = zip_name_locate(archive_.get(), std::string(part).c_str(), ZIP_FL_NOCASE);
  return index >= 0 ? index : zip_name_locate(archive_.get(), percent_decoded(part).c_str(), ZIP_FL_NOCASE);
}

std::vector<std::string> Package::part_names() const {
  std::vector<std::string> names;
  for (std::int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    if (const char* const name = zip_get_name(archive_.get(), static_cast<std::uint64_t>(i), 0))
      names.emplace_back(name);
  }
  return names;
}

void Package::unpack(std::string_view part, const std::function<void(std::string_view)>& take) {
  const std::int64_t index = locate(part);
  if (index < 0) reading_.fail(fmt::format("its archive lacks the part {}", quote(part)));
  const auto unreadable = [&](const char* cause) {
    reading_.fail(fmt::format("its part {} cannot be unpacked: {}", quote(part), cause));
  };
  zip_stat_t status;
  if (zip_stat_index(archive_.get(), static_cast<std::uint64_t>(index), 0, &status) != 0)
    unreadable(zip_strerror(archive_.get()));
  if (status.size > allowance_) {
    reading_.fail(fmt::format("its part {} would expand to {} bytes, past the limit of {}", quote(part), status.size,
                              allowance_));
  }
  allowance_ -= status.size;
  // A mesh in memory is smaller than its XML.
  reading_.check_memory(unpacked_ += status.size / 2 + status.comp_size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_.get(), static_cast<std::uint64_t>(index), 0), zip_fclose);
  if (!file) unreadable(zip_strerror(archive_.get()));

  std::string buffer(std::size_t{1} << 16, '\0');
  std::uint64_t total = 0;
  for (std::int64_t count = 1; count > 0;) {
    count = zip_fread(file.get(), buffer.data(), buffer.size());
    if (count < 0) unreadable(zip_file_strerror(file.get()));
    total += static_cast<std::uint64_t>(count);
    if (total > status.size) unreadable("it expands past its declared size");
    take({buffer.data(), static_cast<std::size_t>(count)});
  }
}

std::string Package::content(std::string_view part) {
  std::string bytes;
  unpack(part, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

void Package::parse(std::string_view part, const XmlVisitor& visitor, bool is_lenient) {
  XmlParser parser(visitor, is_lenient ? XmlParser::Mode::kLenient : XmlParser::Mode::kNamespaces);
  unpack(part, [&](std::string_view piece) {
    try {
      parser.feed(piece);
    } catch (const InputError& error) {
      reading_.fail(fmt::format("part {}, line {}: {}", quote(part), parser.line(), error.what()));
    }
  });
}

}  // namespace eulerbsp
