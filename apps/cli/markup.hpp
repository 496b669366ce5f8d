#pragma once

#include <string>
#include <string_view>

#include "apps/cli/json.hpp"

namespace eulerbsp::cli {

/// For XML, in text or in an attribute. Bytes that are not UTF-8 are taken as Latin-1.
inline std::string escaped(std::string_view text) {
  std::string result;
  const bool is_utf8 = Json(std::string(text)).dump().find("\xEF\xBF\xBD") == std::string::npos;
  for (const char c : text) {
    const auto code = static_cast<unsigned char>(c);
    if (code < ' ') {
      result += '?';
    } else if (std::string_view("&<>\"'").find(c) != std::string_view::npos || (code > 127 && !is_utf8)) {
      result += fmt::format("&#{};", code);
    } else {
      result += c;
    }
  }
  return result;
}

}  // namespace eulerbsp::cli
