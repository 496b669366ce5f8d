// A JSON value. The library that writes it is slow to compile, so it stays behind this.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace eulerbsp {

// NOLINTBEGIN(google-explicit-constructor): values are written as literals.
class Json {
 public:
  using Member = std::pair<std::string, Json>;

  Json();
  Json(bool value);
  Json(double value);
  Json(std::uint64_t value);
  Json(std::int64_t value);
  Json(std::uint32_t value) : Json(std::uint64_t{value}) {}
  Json(const std::string& value);
  Json(const char* value) : Json(std::string(value)) {}
  template <class Point>
  requires requires(const Point& point) { point.x + point.y + point.z; }
  Json(const Point& point) : Json(std::array{point.x, point.y, point.z}) {}
  template <class T>
  Json(const std::vector<T>& items) : Json(list(std::vector<Json>(items.begin(), items.end()))) {}
  template <class T, std::size_t kSize>
  Json(const std::array<T, kSize>& items) : Json(list(std::vector<Json>(items.begin(), items.end()))) {}

  static Json object(const std::vector<Member>& members);
  static Json list(const std::vector<Json>& items);

  /// On one line. Bytes that are not UTF-8 are replaced.
  [[nodiscard]] std::string dump() const;

 private:
  struct Value;
  explicit Json(std::shared_ptr<const Value> value) : value_(std::move(value)) {}
  std::shared_ptr<const Value> value_;
};
// NOLINTEND(google-explicit-constructor)

/// Null for an empty string.
inline Json or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

}  // namespace eulerbsp
