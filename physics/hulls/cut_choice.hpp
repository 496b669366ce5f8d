// Where to cut a lump so that the hulls of its halves take the least room.
#pragma once

#include "bsp/hulls/lump.hpp"

namespace eulerbsp {

struct Appraisal {
  double volume = 0;
  double hull_volume = 0;     ///< A little low for a lump of many points.
  std::vector<Vec3> outline;  ///< The vertices of that hull.
  std::optional<Knife> knife;
  double gain = 0;  ///< The hull volume that the knife is expected to save.

  [[nodiscard]] double excess() const { return hull_volume - volume; }
};

struct KnifeRules {
  double snap;        ///< For planes of faces.
  double negligible;  ///< A lump with less excess than this gets no knife.
  const InsideTest& inside;
};

/// Tries planes through and around the centre of mass, normal to the principal axes and their diagonals, and the planes
/// of the lump's own large faces.
Appraisal appraise(const Lump& lump, const KnifeRules& rules);

}  // namespace eulerbsp
