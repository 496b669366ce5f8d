// Words for comparisons, messages and markup.
#pragma once

#include <string>
#include <string_view>

namespace eulerbsp {

std::string lower_case(std::string_view text);
bool equals_ignoring_case(std::string_view word, std::string_view lower_case_word);
/// Without the blanks and line ends around it.
std::string_view trimmed(std::string_view text);
/// Shortened and printable, for a message.
std::string quote(std::string_view text);

/// Undoes the %XX escapes of an address.
std::string percent_decoded(std::string_view text);

/// For XML, in text or in an attribute. Bytes that are not UTF-8 are taken as Latin-1.
std::string escaped(std::string_view text);

std::string base64(std::string_view bytes);

inline char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Without overlong forms, surrogates or anything past U+10FFFF.
bool is_utf8(std::string_view text);

}  // namespace eulerbsp
