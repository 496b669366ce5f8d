#pragma once

#include <string>
#include <vector>

#include "base/io/input_stream.hpp"

namespace eulerbsp {

struct SceneToken {
  enum class Kind : std::uint8_t { kName, kNumber, kString, kSymbol, kEnd };
  Kind kind;
  std::string text;
  double number;
  std::uint64_t line;
  std::size_t column;

  [[nodiscard]] bool is(char symbol) const { return kind == Kind::kSymbol && text[0] == symbol; }
};

/// The words of a scene file. Failures throw InputError with the file, line and column.
class SceneTokens {
 public:
  explicit SceneTokens(InputStream& input);

  /// Past the end, these keep giving the end.
  [[nodiscard]] const SceneToken& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  SceneToken take() { return tokens_[std::min(next_++, tokens_.size() - 1)]; }

  [[noreturn]] void fail(const SceneToken& at, std::string_view cause) const;

 private:
  std::size_t scan(std::string_view rest, SceneToken& token) const;

  std::string name_;
  std::vector<SceneToken> tokens_;
  std::size_t next_ = 0;
};

}  // namespace eulerbsp
