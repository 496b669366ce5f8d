// How far a convex hull reaches from a solid.
#pragma once

#include "bsp/tree/tree.hpp"
#include "geometry/convex/convex_hull.hpp"
#include "solid/queries/indexed_surface.hpp"

namespace eulerbsp {

struct Gap {
  double found = 0;  ///< The distance of `deepest`, a point of the hull, from the solid.
  Vec3 deepest{};
  double bound = 0;  ///< No point of the hull is further.
};

/// The search ends as soon as one of these is met. Its bound holds whichever that is.
struct GapEffort {
  double share;   ///< The bound is within this share of what was found.
  double enough;  ///< The bound is at most this.
  std::size_t steps;
  double too_much = Box::kInfinity;  ///< What was found is more than this.
  double tolerable = 0;              ///< A long search raises `enough` step by step to this.
};

class GapGauge {
 public:
  /// Both must outlive this.
  GapGauge(const Tree& tree, const IndexedSurface& surface)
      : tree_(tree), bvh_(surface.bvh()), finder_(surface.finder()), rounding_(surface.rounding()) {}

  /// The leads are points of the hull that may be deep.
  [[nodiscard]] Gap measure(const Mesh& hull, const GapEffort& effort, std::span<const Vec3> leads) const;
  [[nodiscard]] const TriangleBvh& bvh() const { return bvh_; }
  [[nodiscard]] const NearestFinder& finder() const { return finder_; }

 private:
  class Search;

  const Tree& tree_;
  const TriangleBvh& bvh_;
  const NearestFinder& finder_;
  double rounding_;
};

}  // namespace eulerbsp
