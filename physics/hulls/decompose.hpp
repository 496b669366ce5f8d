#pragma once

#include "eulerbsp/hulls.hpp"
#include "geometry/convex/convex_hull.hpp"

namespace eulerbsp {

struct BoundedHull {
  ConvexHull hull;
  double gap;  ///< No point of it is further from the solid.
};

/// Throws InputError for one that is out of range.
void check_limits(const HullOptions& options);

/// Hulls that together hold a solid that is not empty, the largest first.
std::vector<BoundedHull> decompose(const Solid& solid, const HullOptions& options);

}  // namespace eulerbsp
