#include "geometry/exact/plane.hpp"

#include "geometry/exact/fixed_width.hpp"
#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {
namespace {

/// An exact sum of products of doubles, several times cheaper than unbounded numbers.
class Terms {
 public:
  void add_product(double a, double b) {
    const ExactPair product = exact_product(a, b);
    push(product.rounded);
    push(product.lost);
  }

  /// Each pass keeps the exact total and gathers more of it into one term.
  std::optional<double> total() {
    constexpr int kPasses = 6;
    for (int pass = 0; pass < kPasses; ++pass) {
      const std::size_t count = std::exchange(count_, 0);
      double sum = 0;
      double rest = 0;
      double rest_magnitude = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const ExactPair next = exact_sum(sum, terms_[i]);
        sum = next.rounded;
        rest += next.lost;
        rest_magnitude += std::abs(next.lost);
        push(next.lost);
      }
      // The total is exactly sum + the lost parts. Adding up 7 of those errs by 7 u 2^-10 of it, and the last sum by
      // u.
      if (rest_magnitude <= 0x1p-10 * std::abs(sum)) return sum + rest;
      push(sum);
    }
    return std::nullopt;
  }

 private:
  void push(double term) {
    terms_[count_] = term;
    count_ += static_cast<std::size_t>(term != 0);
  }

  std::array<double, 8> terms_{};
  std::size_t count_ = 0;
};

std::optional<Vec3> difference_if_exact(const Vec3& a, const Vec3& b) {
  const bool exact = exact_sum(a.x, -b.x).lost == 0 && exact_sum(a.y, -b.y).lost == 0 && exact_sum(a.z, -b.z).lost == 0;
  return exact ? std::optional(a - b) : std::nullopt;
}

/// For a plane that is given by its normal.
std::optional<double> value_from_terms(const Plane& plane, const Vec3& x) {
  const std::optional<Vec3> w = difference_if_exact(x, plane.origin);
  if (!w) return std::nullopt;
  Terms terms;
  for (std::size_t i = 0; i < 3; ++i) terms.add_product(plane.normal[i], (*w)[i]);
  return terms.total();
}

unbounded::Number unbounded_value(const Plane& plane, const Vec3& x) {
  return unbounded::dot(unbounded::normal_of(plane), unbounded::difference(x, plane.origin));
}

Fine orientation(const Plane& plane, const Vec3& x) {
  if (const std::optional<Fine> value = fixed_width_orientation(plane.origin, plane.second, plane.third, x))
    return *value;
  // Each `to_double` is within 3 u, so the two together are within 9 u^2.
  const unbounded::Number exact = unbounded_value(plane, x);
  const double first = exact.to_double();
  return Fine::of(exact_sum(first, (exact - unbounded::Number(first)).to_double()), 0x1p-102 * std::abs(first));
}

}  // namespace

double Plane::accurate_value(const Vec3& x) const {
  if (estimate(x).error == 0) return 0;
  if (through_points) return fine_value(x).high;
  const std::optional<double> value = value_from_terms(*this, x);
  return value ? *value : unbounded_value(*this, x).to_double();
}

Fine Plane::fine_value(const Vec3& x) const {
  if (!through_points) {
    return dot(FineVec{{{normal.x}, {normal.y}, {normal.z}}},
               {Fine::difference(x.x, origin.x), Fine::difference(x.y, origin.y), Fine::difference(x.z, origin.z)});
  }
  if (x == origin || x == second || x == third) return {};
  // Where faces all but coincide, every vertex that is cut from a triangle asks for the same few values.
  struct Remembered {
    std::array<std::uint64_t, 12> points;
    Fine value;
  };
  constexpr int kBits = 9;
  thread_local std::vector<Remembered> recent(1 << kBits);
  // Bits are compared, since that takes one branch and not twelve.
  const auto bits = [](double coordinate) { return std::bit_cast<std::uint64_t>(coordinate); };
  const std::array points{bits(origin.x), bits(origin.y), bits(origin.z), bits(second.x),
                          bits(second.y), bits(second.z), bits(third.x),  bits(third.y),
                          bits(third.z),  bits(x.x),      bits(x.y),      bits(x.z)};
  std::uint64_t key = 0;
#pragma GCC unroll 12
  for (std::size_t i = 0; i < points.size(); ++i) key += std::rotl(points[i], static_cast<int>(5 * i));
  Remembered& known = recent[key * 0x9e3779b97f4a7c15ULL >> (64 - kBits)];
  std::uint64_t differences = 0;
#pragma GCC unroll 12
  for (std::size_t i = 0; i < points.size(); ++i) differences |= points[i] ^ known.points[i];
  if (differences != 0) known = {points, orientation(*this, x)};
  return known.value;
}

int Plane::close_side(const Vec3& x) const { return sign_of(through_points ? fine_value(x).high : accurate_value(x)); }

int Plane::unfiltered_side(const Vec3& x) const { return unbounded::sign(unbounded_value(*this, x)); }

Vec3 accurate_normal(const Vec3& a, const Vec3& b, const Vec3& c) {
  const unbounded::Vector n = unbounded::cross(unbounded::difference(b, a), unbounded::difference(c, a));
  return {n[0].to_double(), n[1].to_double(), n[2].to_double()};
}

std::optional<int> winding_change(const Corners& triangle, const Vec3& from, const Vec3& to) {
  const Plane plane = Plane::through(triangle);
  const int start = plane.side(from);
  const int end = plane.side(to);
  if (start * end > 0) return 0;
  bool left = false;
  bool right = false;
  bool grazes = start == 0 || end == 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const int turn = Plane::through(triangle[k], triangle[(k + 1) % 3], from).side(to);
    left |= turn > 0;
    right |= turn < 0;
    grazes |= turn == 0;
    if (left && right) return 0;
  }
  return grazes ? std::nullopt : std::optional(start);
}

}  // namespace eulerbsp
