#include "mesh/formats/package.hpp"

#include <expat.h>
#include <fmt/core.h>
#include <zip.h>

#include <charconv>

#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

constexpr char kNamespaceSeparator = '|';

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(kNamespaceSeparator) + 1); }

std::string percent_decoded(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned code = 0;
    const bool escape = text[i] == '%' && i + 2 < text.size() &&
                        std::from_chars(&text[i + 1], &text[i + 1] + 2, code, 16).ptr == &text[i + 1] + 2;
    result += escape ? static_cast<char>(code) : text[i];
    i += escape ? 2 : 0;
  }
  return result;
}

/// Exceptions must not pass through Expat, so they are held until it returns.
class XmlParser {
 public:
  explicit XmlParser(const Package::Visitor& visitor)
      : visitor_(visitor), parser_(XML_ParserCreateNS(nullptr, kNamespaceSeparator), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
          guarded(self, [&](XmlParser& parser) { parser.open(local_name(name), attributes); });
        },
        [](void* self, const char*) { guarded(self, [](XmlParser& parser) { parser.path_.pop_back(); }); });
    XML_SetStartNamespaceDeclHandler(parser_.get(), [](void* self, const char* prefix, const char* uri) {
      guarded(self, [&](XmlParser& parser) {
        if (prefix != nullptr && uri != nullptr && parser.visitor_.namespace_declared)
          parser.visitor_.namespace_declared(prefix, uri);
      });
    });
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
      guarded(self, [](XmlParser&) { throw InputError("it has a DOCTYPE, which 3MF forbids"); });
    });
  }

  /// An empty piece ends the document.
  void feed(std::string_view piece) {
    if (XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), piece.empty() ? 1 : 0) == XML_STATUS_OK)
      return;
    if (failure_) std::rethrow_exception(failure_);
    throw InputError(fmt::format("its XML is malformed: {}", XML_ErrorString(XML_GetErrorCode(parser_.get()))));
  }
  [[nodiscard]] std::uint64_t line() const { return XML_GetCurrentLineNumber(parser_.get()); }

 private:
  template <class Body>
  static void guarded(void* self, const Body& body) {
    auto& parser = *static_cast<XmlParser*>(self);
    try {
      if (!parser.failure_) body(parser);
    } catch (...) {
      parser.failure_ = std::current_exception();
      XML_StopParser(parser.parser_.get(), XML_FALSE);
    }
  }

  void open(std::string_view name, const char** attributes) {
    if (path_.size() > kDeepestNesting)
      throw InputError(fmt::format("it is nested more than {} deep, which is the limit", kDeepestNesting));
    visitor_.element({name, path_.back(), attributes});
    path_.emplace_back(name);
  }

  const Package::Visitor& visitor_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::vector<std::string> path_{""};
  std::exception_ptr failure_;
};

}  // namespace

std::optional<std::string_view> XmlElement::find(std::string_view attribute) const {
  for (const char** pair = attributes_; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return std::nullopt;
}

std::string_view XmlElement::operator[](std::string_view attribute) const {
  const std::optional<std::string_view> value = find(attribute);
  if (!value) throw InputError(fmt::format("<{}> lacks its attribute '{}'", name_, attribute));
  return *value;
}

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

void Package::parse(std::string_view part, const Visitor& visitor) {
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

  XmlParser parser(visitor);
  std::string buffer(std::size_t{1} << 16, '\0');
  std::uint64_t total = 0;
  for (std::int64_t count = 1; count > 0;) {
    count = zip_fread(file.get(), buffer.data(), buffer.size());
    if (count < 0) unreadable(zip_file_strerror(file.get()));
    total += static_cast<std::uint64_t>(count);
    if (total > status.size) unreadable("it expands past its declared size");
    try {
      parser.feed({buffer.data(), static_cast<std::size_t>(count)});
    } catch (const InputError& error) {
      reading_.fail(fmt::format("part {}, line {}: {}", quote(part), parser.line(), error.what()));
    }
  }
}

}  // namespace eulerbsp
