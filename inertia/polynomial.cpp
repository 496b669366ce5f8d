#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <map>

#include "eulerbsp/inertia.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

using Powers = std::array<int, 3>;
/// Terms that cancel stay, so that the degree does not depend on the point of expansion.
using Expansion = std::map<Powers, double>;

constexpr int kDeepestBrackets = 100;

int degree_of(const Expansion& expansion) {
  int degree = 0;
  for (const auto& [powers, coefficient] : expansion) degree = std::max(degree, powers[0] + powers[1] + powers[2]);
  return degree;
}

Expansion constant(double value) { return {{Powers{}, value}}; }

/// Recursive descent, no deeper than kDeepestBrackets.
class Parser {
 public:
  Parser(std::string_view text, const Vec3& about) : text_(text), about_(about) {}

  Expansion parse() {
    Expansion result = sum(0);
    if (peek() != '\0' || at_ < text_.size()) fail("an operator should come here");
    return result;
  }

 private:
  // NOLINTBEGIN(misc-no-recursion)
  Expansion sum(int depth) {
    if (depth > kDeepestBrackets) fail("the brackets are nested too deep");
    Expansion result = product(depth);
    while (peek() == '+' || peek() == '-') {
      for (const auto& [powers, coefficient] : product(depth)) result[powers] += coefficient;
    }
    return result;
  }

  Expansion product(int depth) {
    Expansion result = signed_power(depth);
    for (;;) {
      if (take("/")) {
        const std::size_t start = at_;
        const Expansion divisor = signed_power(depth);
        if (degree_of(divisor) > 0 || divisor.begin()->second == 0)
          fail_at(start, "a polynomial can only be divided by a nonzero constant");
        for (auto& term : result) term.second /= divisor.begin()->second;
      } else if (take("*") || peek() == '(' || axis_of(peek())) {
        result = times(result, signed_power(depth));
      } else {
        return result;
      }
    }
  }

  Expansion signed_power(int depth) {
    double sign = 1;
    for (; peek() == '+' || peek() == '-'; ++at_) sign = peek() == '-' ? -sign : sign;
    const Expansion base = atom(depth);
    Expansion result = constant(sign);
    for (int n = take("^") || take("**") ? exponent() : 1; n > 0; --n) result = times(result, base);
    return result;
  }

  Expansion atom(int depth) {
    if (take("(")) {
      Expansion inner = sum(depth + 1);
      if (!take(")")) fail("a closing bracket should come here");
      return inner;
    }
    const std::optional<std::size_t> axis = axis_of(peek());
    if (!axis) return constant(number());
    ++at_;
    Powers powers{};
    powers[*axis] = 1;
    Expansion result{{powers, 1}};
    if (about_[*axis] != 0) result[Powers{}] = about_[*axis];
    return result;
  }
  // NOLINTEND(misc-no-recursion)

  int exponent() {
    const bool bracketed = take("(");
    const std::size_t start = at_;
    const double value = peek() == '-' ? -1 : number();
    if (value < 0 || value > 1000 || std::floor(value) != value)
      fail_at(start, "a power must be a whole number from 0 to 1000");
    if (bracketed && !take(")")) fail("a closing bracket should come here");
    return static_cast<int>(value);
  }

  double number() {
    double value = 0;
    const char first = peek();
    const auto [end, error] = fast_float::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc() || (first != '.' && (first < '0' || first > '9')))
      fail("a number, x, y, z or a bracket should come here");
    if (!std::isfinite(value)) fail("the number is too large");
    at_ = static_cast<std::size_t>(end - text_.data());
    return value;
  }

  [[nodiscard]] Expansion times(const Expansion& a, const Expansion& b) const {
    if (degree_of(a) + degree_of(b) > Polynomial::kHighestDegree)
      fail(fmt::format("the degree passes the limit of {}", Polynomial::kHighestDegree));
    Expansion result;
    for (const auto& [p, u] : a) {
      for (const auto& [q, v] : b) result[{p[0] + q[0], p[1] + q[1], p[2] + q[2]}] += u * v;
    }
    return result;
  }

  static std::optional<std::size_t> axis_of(char c) {
    const std::size_t place = std::string_view("xyzXYZ").find(c);
    return place == std::string_view::npos ? std::nullopt : std::optional(place % 3);
  }
  char peek() {
    while (at_ < text_.size() && (text_[at_] == ' ' || text_[at_] == '\t')) ++at_;
    return at_ < text_.size() ? text_[at_] : '\0';
  }
  bool take(std::string_view symbol) {
    const bool found = peek() != '\0' && text_.substr(at_).starts_with(symbol);
    at_ += found ? symbol.size() : 0;
    return found;
  }
  [[noreturn]] void fail(std::string_view cause) const { fail_at(at_, cause); }
  [[noreturn]] void fail_at(std::size_t place, std::string_view cause) const {
    throw InputError(fmt::format("the polynomial {}, column {}: {}", quote(text_), place + 1, cause));
  }

  std::string_view text_;
  Vec3 about_;
  std::size_t at_ = 0;
};

}  // namespace

Polynomial::Polynomial(std::string_view text) : text_(text) { Parser(text_, {}).parse(); }

std::vector<Polynomial::Term> Polynomial::terms(const Vec3& about) const {
  std::vector<Term> result;
  for (const auto& [powers, coefficient] : Parser(text_, about).parse()) {
    if (coefficient != 0) result.push_back({coefficient, powers});
  }
  return result;
}

}  // namespace eulerbsp
