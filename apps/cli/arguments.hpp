#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>

#include "apps/cli/command.hpp"

namespace eulerbsp::cli {

/// Ends the program with status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A parsed command line. The getters throw UsageError for a value that is not of their kind.
class Arguments {
 public:
  Arguments(const Command& command, const std::vector<std::string>& words);

  [[nodiscard]] const std::vector<std::string>& operands() const { return operands_; }
  [[nodiscard]] bool has(const std::string& option) const { return values_.contains(option); }
  [[nodiscard]] std::vector<std::string> all(const std::string& option) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& option) const;
  [[nodiscard]] std::string required(const std::string& option) const;
  [[nodiscard]] std::optional<double> number(const std::string& option, double lowest, double highest) const;
  [[nodiscard]] std::optional<double> positive(const std::string& option) const;
  [[nodiscard]] std::optional<std::uint32_t> count(const std::string& option, std::uint32_t lowest,
                                                   std::uint32_t highest = 1'000'000'000) const;
  /// Such as 400M or 1.5G, in powers of 1024.
  [[nodiscard]] std::optional<std::uint64_t> bytes(const std::string& option) const;
  /// Throws if both are given.
  void exclude(const std::string& one, const std::string& other) const;

 private:
  std::vector<std::string> operands_;
  std::map<std::string, std::vector<std::string>> values_;
};

/// Numbers parted by commas.
std::vector<double> parse_numbers(const std::string& option, std::string_view text);

/// Throws unless `word` is one of the alternatives in "a|b|c". Returns its place.
std::size_t choose(std::string_view word, std::string_view alternatives, std::string_view what);

/// "; did you mean ...?" if one of the names is close to the word, else nothing.
std::string suggestion(std::string_view word, std::span<const std::string> names);

}  // namespace eulerbsp::cli
