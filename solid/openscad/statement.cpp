#include "solid/openscad/statement.hpp"

#include <fmt/core.h>

#include <charconv>

#include "base/text.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp::openscad {

namespace {

constexpr std::size_t kDeepestList = 8;

bool is_name_character(char c) {
  return (lower(c) >= 'a' && lower(c) <= 'z') || (c >= '0' && c <= '9') || c == '_' || c == '$';
}

class Parser {
 public:
  Parser(std::string_view text, const std::string& name) : rest_(text), name_(name) {}

  Document run() && {
    Document document{{{"group", {}, {}}}};
    std::vector<Statement>& all = document.statements;
    std::size_t open = 0;
    // Nothing within a disabled statement can be the root.
    std::size_t disabled = 0;
    for (skip_blanks(); !rest_.empty(); skip_blanks()) {
      if (take(';')) continue;
      if (open != 0 && take('}')) {
        if (disabled == open) disabled = 0;
        open = all[open].parent;
        continue;
      }
      std::string modifiers;
      for (; !rest_.empty() && std::string_view("%#!*").find(rest_[0]) != std::string_view::npos; skip_blanks())
        modifiers += advance(1);
      const std::size_t index = all.size();
      all.push_back(call());
      all[index].parent = open;
      const auto has = [&](char mark) { return modifiers.find(mark) != std::string::npos; };
      if (!has('%') && !has('*')) all[open].children.push_back(index);
      if (has('!') && !has('*') && disabled == 0 && document.root == 0) document.root = index;
      if (take('{')) {
        open = index;
        if (has('*') && disabled == 0) disabled = index;
      } else if (!take(';')) {
        fail(
            fmt::format("a semicolon or an opening brace should follow {}(...); this reads OpenSCAD's .csg export, not "
                        ".scad source",
                        all[index].name));
      }
    }
    if (open != 0)
      fail(fmt::format("the file ends before the brace that closes {} of line {}", all[open].name, all[open].line));
    return document;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: line {}: {}", name_, line_, cause));
  }

  std::string_view advance(std::size_t count) {
    const std::string_view passed = rest_.substr(0, count);
    line_ += static_cast<std::uint64_t>(std::ranges::count(passed, '\n'));
    rest_.remove_prefix(passed.size());
    return passed;
  }

  void skip_blanks() {
    for (;;) {
      while (!rest_.empty() && static_cast<unsigned char>(rest_[0]) <= ' ') advance(1);
      if (rest_.starts_with("//")) {
        advance(rest_.find('\n'));
      } else if (rest_.starts_with("/*")) {
        if (rest_.find("*/", 2) == std::string_view::npos) fail("the comment is never closed");
        advance(rest_.find("*/", 2) + 2);
      } else {
        return;
      }
    }
  }

  bool take(char symbol) {
    skip_blanks();
    return rest_.starts_with(symbol) && !advance(1).empty();
  }

  [[nodiscard]] std::string_view next_word() const {
    return rest_.substr(0,
                        static_cast<std::size_t>(std::ranges::find_if_not(rest_, is_name_character) - rest_.begin()));
  }
  [[nodiscard]] std::string here() const {
    return rest_.empty() ? "the end of the file" : quote(rest_.substr(0, std::min<std::size_t>(rest_.find('\n'), 20)));
  }

  Statement call() {
    Statement statement{std::string(advance(next_word().size())), {}, {}, line_};
    if (statement.name.empty() || !take('('))
      fail(fmt::format("a call of a module should come before {}; this reads OpenSCAD's .csg export, not .scad source",
                       here()));
    const char* const start = rest_.data();
    for (bool more = !take(')'); more; more = !take(')')) {
      const std::string_view word = next_word();
      const std::size_t after = rest_.find_first_not_of(" \t\n", word.size());
      const bool is_named = !word.empty() && after != std::string_view::npos && rest_[after] == '=';
      if (is_named) advance(after + 1);
      statement.arguments.emplace_back(is_named ? word : "", value());
      if (!take(',') && !rest_.starts_with(')'))
        fail(fmt::format("a comma or a closing bracket should come before {}", here()));
    }
    statement.argument_text.assign(start, rest_.data());
    return statement;
  }

  Value value() {
    std::vector<Value> open;
    for (;;) {
      if (take('[')) {
        if (open.size() == kDeepestList)
          fail(fmt::format("lists are nested more than {} deep, which is the limit", kDeepestList));
        open.emplace_back().items.emplace();
        continue;
      }
      std::optional<Value> done;
      if (open.empty() || !rest_.starts_with(']')) done = atom();
      for (; !open.empty(); open.pop_back()) {
        if (done) open.back().items->push_back(std::move(*done));
        if (!take(']')) break;
        done = std::move(open.back());
      }
      if (open.empty()) return std::move(*done);
      if (!take(',')) fail(fmt::format("a comma or the end of the list should come before {}", here()));
    }
  }

  Value atom() {
    if (take('"')) return {.text = string_rest()};
    const std::string_view word = next_word();
    if (word == "true" || word == "false" || word == "undef") {
      advance(word.size());
      return word == "undef" ? Value() : Value{word == "true" ? 1 : 0};
    }
    double number = 0;
    const auto [end, error] =
        std::from_chars(rest_.data() + (rest_.starts_with('+') ? 1 : 0), rest_.data() + rest_.size(), number);
    if (error != std::errc()) fail(fmt::format("a number, a string or a list should come at {}", here()));
    advance(static_cast<std::size_t>(end - rest_.data()));
    return {number};
  }

  std::string string_rest() {
    std::string text;
    while (!rest_.starts_with('"')) {
      if (rest_.size() < 2) fail("the quotation mark is never closed");
      const bool is_escaped = rest_[0] == '\\';
      const char c = advance(is_escaped ? 2 : 1).back();
      const std::size_t control = is_escaped ? std::string_view("nrt").find(c) : std::string_view::npos;
      text += control == std::string_view::npos ? c : "\n\r\t"[control];
    }
    advance(1);
    return text;
  }

  std::string_view rest_;
  const std::string& name_;
  std::uint64_t line_ = 1;
};

}  // namespace

double Value::as_number(std::string_view name) const {
  if (!number) throw InputError(fmt::format("its {} must hold numbers", name));
  return *number;
}

std::span<const Value> Value::as_list(std::string_view name) const {
  if (!items) throw InputError(fmt::format("its {} must hold lists", name));
  return *items;
}

Vec3 Value::as_vector(std::string_view name, double z) const {
  if (number) return {*number, *number, *number};
  const std::span<const Value> list = as_list(name);
  if (list.size() < 2) throw InputError(fmt::format("its {} must have two or three coordinates", name));
  return {list[0].as_number(name), list[1].as_number(name), list.size() > 2 ? list[2].as_number(name) : z};
}

const Value* Statement::find(std::string_view argument) const {
  const auto found =
      std::ranges::find(arguments, argument, [](const auto& entry) { return std::string_view(entry.first); });
  const bool is_there = found != arguments.end() && (found->second.number || found->second.text || found->second.items);
  return is_there ? &found->second : nullptr;
}

double Statement::number(std::string_view argument, double otherwise) const {
  const Value* const value = find(argument);
  return value == nullptr ? otherwise : value->as_number(argument);
}

std::string Statement::text(std::string_view argument, const std::string& otherwise) const {
  const Value* const value = find(argument);
  if (value != nullptr && !value->text) throw InputError(fmt::format("its {} must be a string", argument));
  return value == nullptr ? otherwise : *value->text;
}

Vec3 Statement::vector(std::string_view argument, double otherwise, double z) const {
  const Value* const value = find(argument);
  return value == nullptr ? Vec3{otherwise, otherwise, otherwise} : value->as_vector(argument, z);
}

// Ours has no semicolons or braces. Its comments start with #, which in OpenSCAD is a modifier of a call.
bool is_openscad(std::string_view text) {
  bool has_code = false;
  bool has_marked_call = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == ';' || c == '{' || c == '}') return true;
    if (c == '"') at = std::min(text.find_first_of("\"\n", at + 1), text.size());
    if (c != '#') {
      has_code |= static_cast<unsigned char>(c) > ' ';
      continue;
    }
    const std::string_view line = text.substr(at, text.find('\n', at) - at);
    has_marked_call |= line.find(");") != std::string_view::npos;
    at += line.size();
  }
  return has_marked_call && !has_code;
}

Document parse(std::string_view text, const std::string& name) { return Parser(text, name).run(); }

}  // namespace eulerbsp::openscad
