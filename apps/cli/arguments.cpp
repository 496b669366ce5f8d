#include "apps/cli/arguments.hpp"

#include <fmt/core.h>

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <charconv>
#include <cmath>
#include <numeric>

#include "base/text.hpp"

namespace eulerbsp::cli {
namespace {

namespace po = boost::program_options;

/// Insertions, deletions and replacements each count one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

std::string with_letter(const Option& option) {
  return option.has_letter() ? fmt::format("{},{}", option.name, option.name[0]) : std::string(option.name);
}

/// A polynomial such as -x^2 is an operand, not a run of short options.
std::vector<po::option> negated_expression(std::vector<std::string>& words) {
  const std::string& word = words[0];
  if (word.size() < 2 || word[0] != '-' ||
      std::string_view("xyzXYZ0123456789.( ").find(word[1]) == std::string_view::npos)
    return {};
  std::vector<po::option> operand{po::option("", {word})};
  words.erase(words.begin());
  return operand;
}

double parse_number(const std::string& option, std::string_view text) {
  double value = 0;
  const auto [end, error] =
      std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
    throw UsageError(fmt::format("--{} needs a number, not {}", option, quote(text)));
  }
  return value;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

}  // namespace

std::string suggestion(std::string_view word, std::span<const std::string> names) {
  const std::string typed = lower_case(word);
  const auto distance = [&](const std::string& name) {
    return typed.size() > 2 && name.starts_with(typed) ? 1 : edit_distance(typed, name);
  };
  const auto best = std::ranges::min_element(names, {}, distance);
  return best != names.end() && distance(*best) <= std::max<std::size_t>(2, word.size() / 3)
             ? fmt::format("; did you mean '{}'?", *best)
             : "";
}

std::size_t choose(std::string_view word, std::string_view alternatives, std::string_view what) {
  const std::vector<std::string> names = split(alternatives, '|');
  const auto found = std::ranges::find(names, word);
  if (found == names.end())
    throw UsageError(
        fmt::format("{} is one of {}, not {}{}", what, alternatives, quote(word), suggestion(word, names)));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<double> parse_numbers(const std::string& option, std::string_view text) {
  std::vector<double> numbers;
  for (const std::string& part : split(text, ',')) numbers.push_back(parse_number(option, part));
  return numbers;
}

Arguments::Arguments(const Command& command, const std::vector<std::string>& words) {
  std::vector<Option> options = command.options;
  options.insert(options.end(), common_options().begin(), common_options().end());
  po::options_description description;
  std::vector<std::string> names;
  for (const Option& option : options) {
    description.add_options()(with_letter(option).c_str(), new po::untyped_value(option.value.empty()));
    names.push_back(fmt::format("--{}", option.name));
  }
  std::vector<po::option> parsed;
  try {
    // Abbreviations would stop working whenever an option is added.
    parsed = po::command_line_parser(words)
                 .options(description)
                 .extra_style_parser(negated_expression)
                 .style(po::command_line_style::unix_style & ~po::command_line_style::allow_guessing)
                 .run()
                 .options;
  } catch (const po::unknown_option& error) {
    const std::string word = error.get_option_name();
    throw UsageError(fmt::format("{} has no option {}{}", command.name, quote(word),
                                 suggestion(word.substr(0, word.find('=')), names)));
  } catch (const po::error& error) {
    throw UsageError(error.what());
  }
  for (const po::option& given : parsed) {
    const auto option = std::ranges::find(options, given.string_key, &Option::name);
    if (option == options.end()) {
      operands_.push_back(given.value.at(0));
      continue;
    }
    std::vector<std::string>& values = values_[given.string_key];
    if (!values.empty() && !option->repeats) throw UsageError(fmt::format("--{} is given twice", option->name));
    values.insert(values.end(), given.value.begin(), given.value.end());
    if (option->value.find('|') != std::string_view::npos)
      choose(values.back(), option->value, "--" + given.string_key);
  }
  if (!has("help") && (operands_.size() < command.fewest_operands || operands_.size() > command.most_operands)) {
    throw UsageError(fmt::format("too {} arguments; the usage is: {} {}",
                                 operands_.size() < command.fewest_operands ? "few" : "many", command.name,
                                 command.usage));
  }
}

std::vector<std::string> Arguments::all(const std::string& option) const {
  return has(option) ? values_.at(option) : std::vector<std::string>();
}

std::optional<std::string> Arguments::text(const std::string& option) const {
  return has(option) ? std::optional(values_.at(option).at(0)) : std::nullopt;
}

std::string Arguments::required(const std::string& option) const {
  std::string value = text(option).value_or("");
  if (value.empty()) throw UsageError(fmt::format("{} is required", option == "output" ? "-o" : "--" + option));
  return value;
}

std::optional<double> Arguments::number(const std::string& option, double lowest, double highest) const {
  if (!has(option)) return std::nullopt;
  const double value = parse_number(option, required(option));
  if (value < lowest) throw UsageError(fmt::format("--{} must be at least {}", option, lowest));
  if (value > highest) throw UsageError(fmt::format("--{} must be at most {}", option, highest));
  return value;
}

std::optional<double> Arguments::positive(const std::string& option) const {
  const std::optional<double> value = number(option, -HUGE_VAL, HUGE_VAL);
  if (value && *value <= 0) throw UsageError(fmt::format("--{} must be positive", option));
  return value;
}

std::optional<std::uint32_t> Arguments::count(const std::string& option, std::uint32_t lowest,
                                              std::uint32_t highest) const {
  const std::optional<double> value = number(option, lowest, highest);
  if (!value) return std::nullopt;
  if (std::floor(*value) != *value) throw UsageError(fmt::format("--{} must be a whole number", option));
  return static_cast<std::uint32_t>(*value);
}

std::optional<std::uint64_t> Arguments::bytes(const std::string& option) const {
  if (!has(option)) return std::nullopt;
  std::string size = lower_case(required(option));
  for (const char suffix : {'b', 'i'}) {
    if (size.ends_with(suffix)) size.pop_back();
  }
  const std::size_t prefix = size.empty() ? std::string_view::npos : std::string_view("kmgt").find(size.back());
  if (prefix != std::string_view::npos) size.pop_back();
  const double value = std::ldexp(parse_number(option, size), 10 * static_cast<int>(prefix + 1));
  if (value < 1 || value > 1e18) throw UsageError(fmt::format("--{} needs a size such as 400M or 1.5G", option));
  return static_cast<std::uint64_t>(value);
}

void Arguments::exclude(const std::string& one, const std::string& other) const {
  if (has(one) && has(other)) throw UsageError(fmt::format("--{} and --{} cannot be used together", one, other));
}

}  // namespace eulerbsp::cli
