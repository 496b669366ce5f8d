// Where a fragment's vertex is in its triangle, in four ways, from the quickest to the surest.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {

/// Barycentric coordinates, and a bound on the sum of their errors.
struct Weights {
  Vec3 value;
  double error;
};

/// `planes` are those that the vertex's lines refer to, and `c` is its triangle.
Weights quick_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c);
Weights accurate_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c);
/// These two are up to a common factor.
FineVec fine_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c);
unbounded::Vector exact_weights(const FragmentVertex& vertex, std::span<const Plane> planes, const Corners& c);

Weights rounded(const FineVec& w);
Weights rounded(const unbounded::Vector& w);

}  // namespace eulerbsp
