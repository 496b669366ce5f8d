#include "geometry/exact/cell_point.hpp"

#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {
namespace {

using PlaneTriple = std::array<const Plane*, 3>;

PlaneTriple pick(std::span<const Plane> planes, const std::array<std::uint32_t, 3>& chosen) {
  return {&planes[chosen[0]], &planes[chosen[1]], &planes[chosen[2]]};
}

/// Most degenerate corners are simply a vertex of the mesh that three triangles share.
std::optional<Vec3> shared_point(const PlaneTriple& p) {
  const auto defines = [](const Plane& plane, const Vec3& x) {
    return x == plane.origin || x == plane.second || x == plane.third;
  };
  for (const Vec3& x : {p[0]->origin, p[0]->second, p[0]->third}) {
    if (defines(*p[1], x) && defines(*p[2], x)) return x;
  }
  return std::nullopt;
}

/// The usual reasons why a corner lies exactly on a further plane: that is one of its own planes again, as where faces
/// are flush, or it holds an edge of the mesh in which two of those meet.
bool is_plainly_on(const PlaneTriple& p, const Plane& plane) {
  for (std::size_t i = 0; i < 3; ++i) {
    const Plane& own = *p[i];
    if (!own.through_points) {
      if (!plane.through_points && own.normal == plane.normal && plane.side(own.origin) == 0) return true;
      continue;
    }
    const Corners points{own.origin, own.second, own.third};
    std::array<Vec3, 3> shared{};
    std::size_t count = 0;
    for (const Vec3& x : points) {
      if (plane.side(x) == 0) shared[count++] = x;
    }
    const auto holds_line = [&](const Plane* other) {
      return other->side(shared[0]) == 0 && other->side(shared[1]) == 0;
    };
    if (count == 3 || (count == 2 && (holds_line(p[(i + 1) % 3]) || holds_line(p[(i + 2) % 3])))) return true;
  }
  return false;
}

struct Offset {
  Vec3 value;
  double error;
};

/// One Newton step from `base`. The error is the residuals' bound times a bound on the inverse matrix.
///
/// The rows n have sum norm 1, and `normal_error` bounds the sum of their errors, with 8 u or more for each. So the
/// true cofactors and determinant are within it of the exact ones of n, and twice it, `doubt`, also covers their five
/// roundings. A residual adds to the computed one the height's error, a quarter more for scaling and summing it, and
/// the rows' errors times the step. The last hundredth is for the bound's own roundings.
template <class Height>
Offset solve_roughly(const PlaneTriple& p, const Vec3& base, const Height& height_at) {
  Matrix3 n{};
  Vec3 height;
  Vec3 height_error;
  double normal_error = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const double unit = 1 / sum_norm(p[i]->normal);
    const Estimate f = height_at(*p[i], base);
    n[i] = unit * p[i]->normal;
    height[i] = unit * f.value;
    height_error[i] = unit * f.error;
    normal_error += unit * sum_norm(p[i]->slack);
  }
  const Matrix3 columns{cross(n[1], n[2]), cross(n[2], n[0]), cross(n[0], n[1])};
  const double det = dot(n[0], columns[0]);
  const double doubt = 2 * normal_error;
  if (!(std::abs(det) > 2 * doubt)) return {{}, Box::kInfinity};

  const Vec3 step = (-1 / det) * (height.x * columns[0] + height.y * columns[1] + height.z * columns[2]);
  double error = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const double residual =
        std::abs(height[i] + dot(n[i], step)) + 1.25 * height_error[i] + normal_error * max_norm(step);
    error += residual * (max_norm(columns[i]) + doubt);
  }
  return {step, 1.01 * error / (std::abs(det) - doubt)};
}

Estimate quick_height(const Plane& plane, const Vec3& x) { return plane.estimate(x); }

/// Near the point a height is tiny, so with a relative error one more step gains nearly as many digits again.
Estimate accurate_height(const Plane& plane, const Vec3& x) {
  const double value = plane.accurate_value(x);
  return {value, 2 * Plane::kAccurate * std::abs(value) + 1e-290};
}

/// The bound is that of `quotient`, and covers one that underflows.
Offset rounded_solution(const PlaneTriple& p, const Vec3& base) {
  const unbounded::Meeting exact = unbounded::meet(p, base);
  Vec3 step;
  for (std::size_t axis = 0; axis < 3; ++axis)
    step[axis] = unbounded::quotient(exact.numerator[axis], exact.denominator);
  const bool is_base = std::ranges::all_of(exact.numerator, [](const auto& x) { return unbounded::sign(x) == 0; });
  return {step, is_base ? 0 : 8 * kRoundoff * max_norm(step) + std::numeric_limits<double>::min()};
}

}  // namespace

int close_side(const CellPoint& point, const Plane& plane, std::span<const Plane> planes) {
  if (point.error == 0) return plane.side(point.rounded);
  const auto unfiltered = [&] {
    const unbounded::Meeting exact = unbounded::meet(pick(planes, point.planes), plane.origin);
    return unbounded::sign(unbounded::dot(unbounded::normal_of(plane), exact.numerator)) *
           unbounded::sign(exact.denominator);
  };
  if (is_plainly_on(pick(planes, point.planes), plane)) {
    EULERBSP_CHECK(unfiltered() == 0);
    return 0;
  }
  // The terms are those of CellPoint::height_over, for an offset from a point at which the height is known.
  const Vec3 base = flush_tiny(point.rounded);
  const Offset step = solve_roughly(pick(planes, point.planes), base, accurate_height);
  const Estimate at_base = accurate_height(plane, base);
  const Estimate height{
      at_base.value + dot(plane.normal, step.value),
      at_base.error + 1.25 * dot(plane.slack, absolute(step.value)) + 1.01 * step.error * sum_norm(plane.normal)};
  if (!height.has_certain_sign()) return unfiltered();
  EULERBSP_CHECK(sign_of(height.value) == unfiltered());
  return sign_of(height.value);
}

CellPoint intersect(std::span<const Plane> planes, const std::array<std::uint32_t, 3>& chosen, const Vec3& guess,
                    double tolerance) {
  const PlaneTriple triple = pick(planes, chosen);
  if (const std::optional<Vec3> shared = shared_point(triple)) return {*shared, {}, 0, chosen};

  Vec3 base = flush_tiny(guess);
  Offset step = solve_roughly(triple, base, quick_height);
  if (step.error > tolerance) step = rounded_solution(triple, base);
  if (step.error > tolerance) {
    base = flush_tiny(base + step.value);
    step = rounded_solution(triple, base);
  }
  CellPoint point{{}, {}, 0, chosen};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const ExactPair sum = exact_sum(base[axis], step.value[axis]);
    point.rounded[axis] = sum.rounded;
    point.remainder[axis] = sum.lost;
  }
  // The remainder's term is for the roundings of `height_over` and `offset_from`.
  // The floor keeps height_over's products clear of underflow.
  const bool exact = step.error == 0 && step.value == Vec3{};
  point.error = exact ? 0 : step.error + 4 * kRoundoff * max_norm(point.remainder) + 1e-120;
  return point;
}

}  // namespace eulerbsp
