#include "solid/scene/scene_tokens.hpp"

#include <fmt/core.h>

#include <charconv>

#include "eulerbsp/error.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {

SceneTokens::SceneTokens(InputStream& input) : name_(input.name()) {
  TextReader text(input, {});
  SceneToken end{SceneToken::Kind::kEnd, {}, 0, 1, 1};
  while (text.next_line()) {
    const std::string_view line = text.rest_of_line();
    for (std::size_t at = 0; (at = line.find_first_not_of(" \t", at)) != std::string_view::npos && line[at] != '#';) {
      SceneToken token{SceneToken::Kind::kSymbol, {}, 0, text.line_number(), at + 1};
      at += scan(line.substr(at), token);
      tokens_.push_back(std::move(token));
      end.line = text.line_number();
      end.column = at + 1;
    }
  }
  tokens_.push_back(end);
}

/// Returns the token's length.
std::size_t SceneTokens::scan(std::string_view rest, SceneToken& token) const {
  constexpr std::string_view kNameCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
  if (std::string_view("(),=").find(rest[0]) != std::string_view::npos) {
    token.text = rest[0];
    return 1;
  }
  if (rest[0] == '"') {
    const std::size_t end = rest.find('"', 1);
    if (end == std::string_view::npos) fail(token, "the quotation mark is never closed");
    token.kind = SceneToken::Kind::kString;
    token.text = rest.substr(1, end - 1);
    return end + 1;
  }
  if (kNameCharacters.find(rest[0]) < kNameCharacters.find('0')) {
    token.kind = SceneToken::Kind::kName;
    token.text = rest.substr(0, rest.find_first_not_of(kNameCharacters));
    return token.text.size();
  }
  const std::string_view word = rest.substr(0, rest.find_first_of(" \t(),=#"));
  const auto [end, error] =
      std::from_chars(word.data() + (word[0] == '+' ? 1 : 0), word.data() + word.size(), token.number);
  if (error != std::errc() || end != word.data() + word.size() || !std::isfinite(token.number)) {
    fail(token, fmt::format("{} is not a name, a finite number or a file name in quotes", quote(word)));
  }
  token.kind = SceneToken::Kind::kNumber;
  return word.size();
}

void SceneTokens::fail(const SceneToken& at, std::string_view cause) const {
  throw InputError(fmt::format("{}: line {}, column {}: {}", name_, at.line, at.column, cause));
}

}  // namespace eulerbsp
