#include "mesh/formats/gltf_buffers.hpp"

#include <fmt/core.h>
#include <boost/beast/core/detail/base64.hpp>

#include "base/text.hpp"
#include "mesh/formats/model_folder.hpp"

namespace eulerbsp::gltf {
namespace {

Bytes from_base64(std::string_view text) {
  namespace codec = boost::beast::detail::base64;
  std::string digits(text.substr(0, text.find('=')));
  std::erase_if(digits, [](char c) { return c <= ' '; });
  Bytes bytes(codec::decoded_size(digits.size()) + 2);
  const auto [written, read] = codec::decode(bytes.data(), digits.data(), digits.size());
  if (read < digits.size()) throw InputError("its base64 text is damaged");
  bytes.resize(written);
  return bytes;
}

Bytes bytes_at(const Reading& reading, const std::string& uri) {
  if (uri.starts_with("data:")) return embedded_bytes(uri);
  const std::filesystem::path file = file_beside(reading.input.path(), percent_decoded(uri));
  std::error_code ignored;
  reading.check_memory(2 * std::filesystem::file_size(file, ignored));
  InputStream input(file);
  const std::string_view content = input.rest();
  return input.unchanged_during([&] { return Bytes(content.begin(), content.end()); });
}

bool is_stand_in(const Json& buffer) {
  const Json extensions = buffer.value("extensions", Json::object());
  return std::ranges::any_of(
      extensions, [](const Json& extension) { return extension.is_object() && extension.value("fallback", false); });
}

}  // namespace

Bytes embedded_bytes(std::string_view uri) {
  const std::size_t comma = uri.find(',');
  if (comma == std::string_view::npos || !uri.substr(0, comma).ends_with(";base64"))
    throw InputError("it is not in base64");
  return from_base64(uri.substr(comma + 1));
}

std::span<const unsigned char> bytes_in_view(const Json& view, const std::vector<Bytes>& buffers) {
  const std::span<const unsigned char> buffer = buffers[natural(view.at("buffer"), "buffer", buffers.size())];
  const std::size_t offset = natural(view.value("byteOffset", Json(0U)), "byte", buffer.size() + 1);
  return buffer.subspan(offset, natural(view.at("byteLength"), "byte", buffer.size() - offset + 1));
}

std::size_t natural(const Json& number, std::string_view what, std::size_t limit) {
  if (!number.is_number_unsigned() || number.get<std::size_t>() >= limit)
    throw InputError(fmt::format("it names {} {} of {}", what, quote(number.dump()), limit));
  return number.get<std::size_t>();
}

std::vector<Bytes> load_buffers(const Reading& reading, const Json& document, std::string_view binary_chunk) {
  std::vector<Bytes> buffers;
  std::uint64_t total = 0;
  for (const Json& buffer : document.at("buffers")) {
    const bool is_first = buffers.empty();
    Bytes& bytes = buffers.emplace_back();
    if (!buffer.contains("uri") && (!is_first || binary_chunk.empty() || is_stand_in(buffer))) continue;
    const std::string uri = buffer.value("uri", "");
    const std::size_t length = natural(buffer.at("byteLength"), "byte");
    try {
      bytes = uri.empty() ? Bytes(binary_chunk.begin(), binary_chunk.end()) : bytes_at(reading, uri);
      if (bytes.size() < length)
        throw InputError(fmt::format("it ends early, at {} of {} bytes", bytes.size(), length));
    } catch (const Error& error) {
      bytes.clear();
      if (is_stand_in(buffer)) continue;
      throw InputError(fmt::format("its buffer {} was not read: {}", quote(uri), error.what()));
    }
    bytes.resize(length);
    reading.check_memory(total += length);
  }
  return buffers;
}

}  // namespace eulerbsp::gltf
