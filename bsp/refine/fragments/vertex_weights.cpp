#include "bsp/refine/fragments/vertex_weights.hpp"

namespace eulerbsp {
namespace {

/// A line in barycentric coordinates, with an error bound for each coefficient.
struct Line {
  Vec3 value;
  Vec3 error;
};

/// Covers what underflow may take from a product of two plane values: 2^-1074 each, for six products.
constexpr double kUnderflow = 1e-300;

Line edge_line(std::uint32_t opposite) {
  Line line;
  line.value[opposite] = 1;
  return line;
}

Line quick_line(const Plane& plane, const Corners& c) {
  const Estimate a = plane.estimate(c[0]);
  const Estimate b = plane.estimate(c[1]);
  const Estimate d = plane.estimate(c[2]);
  return {{a.value, b.value, d.value}, {a.error, b.error, d.error}};
}

Line accurate_line(const Plane& plane, const Corners& c, std::uint32_t needed_corners) {
  Line line;
  for (std::size_t k = 0; k < 3; ++k) {
    if ((needed_corners >> k & 1) != 0) line.value[k] = plane.accurate_value(c[k]);
  }
  line.error = Plane::kAccurate * absolute(line.value);
  return line;
}

/// The true weights share one sign. With W the computed magnitudes and E their errors, normalising gives a total
/// error of at most 2 sum(E) / sum(W). E is what the lines' errors do to the cross product, and 3 u of its terms for
/// its two roundings. Normalising takes four more, two sums, a reciprocal and a product, of weights that add up to 1.
Weights meet(const Line& p, const Line& q) {
  const Vec3 w = absolute(cross(p.value, q.value));
  const Vec3 error = cross_magnitude(p.error + 3 * kRoundoff * absolute(p.value), q.value) +
                     cross_magnitude(absolute(p.value) + p.error, q.error);
  const double total = w.x + w.y + w.z;
  if (!(total > kUnderflow)) return {{}, Box::kInfinity};
  const double scale = 1 / total;
  return {scale * w, 2.01 * (sum_norm(error) + kUnderflow) * scale + 8 * kRoundoff};
}

template <class MakeLine>
Weights weights_of(const FragmentVertex& vertex, std::span<const Plane> planes, const MakeLine& make_line) {
  const auto line = [&](std::uint32_t id) {
    return id < kFirstPlaneLine ? edge_line(id) : make_line(planes[id - kFirstPlaneLine]);
  };
  return meet(line(vertex.lines[0]), line(vertex.lines[1]));
}

}  // namespace

Weights quick_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c) {
  return weights_of(vertex, planes, [&](const Plane& plane) { return quick_line(plane, c); });
}

Weights accurate_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c) {
  return weights_of(vertex, planes, [&](const Plane& plane) { return accurate_line(plane, c, vertex.support); });
}

FineVec fine_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c) {
  const auto line = [&](std::uint32_t id) { return fine_line(planes[id - kFirstPlaneLine], c, vertex.support); };
  const auto [low, high] = std::minmax(vertex.lines[0], vertex.lines[1]);
  if (low >= kFirstPlaneLine) return cross(line(low), line(high));
  const FineVec values = line(high);
  FineVec weights;
  weights[(low + 1) % 3] = values[(low + 2) % 3];
  weights[(low + 2) % 3] = -values[(low + 1) % 3];
  return weights;
}

/// As in `meet`, with the low parts among the errors.
Weights rounded(const FineVec& w) {
  const Vec3 size = absolute({w[0].high, w[1].high, w[2].high});
  const double scale = 1 / sum_norm(size);
  if (!(scale < 1 / kUnderflow)) return {{}, Box::kInfinity};
  return {scale * size, 2.01 * (w[0].error + w[1].error + w[2].error) * scale + 8 * kRoundoff};
}

unbounded::Vector exact_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c) {
  const auto line = [&](std::uint32_t id) {
    return id < kFirstPlaneLine ? unbounded::difference(edge_line(id).value, {})
                                : unbounded::values_at(planes[id - kFirstPlaneLine], c);
  };
  return unbounded::cross(line(vertex.lines[0]), line(vertex.lines[1]));
}

/// Each quotient is within 8 u of itself, and they add up to 1.
Weights rounded(const unbounded::Vector& w) {
  const unbounded::Number total = w[0] + w[1] + w[2];
  return {{unbounded::quotient(w[0], total), unbounded::quotient(w[1], total), unbounded::quotient(w[2], total)},
          16 * kRoundoff};
}

}  // namespace eulerbsp
