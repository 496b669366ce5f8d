// Where to cut a part so that the hulls of its halves take the least room.
#pragma once

#include "physics/hulls/clipped_solid.hpp"

namespace eulerbsp {

struct CutEstimate {
  double volume = 0;
  double hull_volume = 0;     ///< A little low for a part of many points.
  std::vector<Vec3> outline;  ///< The vertices of that hull.
  std::optional<CutPlane> plane;
  double gain = 0;  ///< The hull volume that the plane is expected to save.

  [[nodiscard]] double excess() const { return hull_volume - volume; }
};

struct CutRules {
  double snap;        ///< For planes of faces.
  double negligible;  ///< A part with less excess than this gets no plane.
  const InsideTest& inside;
};

/// Tries planes through and around the centre of mass, normal to the principal axes and their diagonals, and the planes
/// of the part's own large faces.
CutEstimate estimate_cut(const ClippedSolid& part, const CutRules& rules);

}  // namespace eulerbsp
