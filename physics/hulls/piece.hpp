// The part of a solid that one hull will hold. All is in a frame in which the solid fits the cube from -1 to 1.
#pragma once

#include <memory>

#include "geometry/filter/frame.hpp"
#include "physics/hulls/clipped_solid.hpp"
#include "physics/hulls/gap.hpp"

namespace eulerbsp {

struct HullContext {
  const GapGauge& gauge;
  Frame frame;
  InsideTest inside;
  double snap;  ///< For the planes of faces.
  double goal;  ///< A gap that is small enough.
  /// The deepest points of the hulls so far. A later hull that holds one need not find it again.
  std::vector<Gap> hollows{};

  /// In the frame, as the effort's lengths are.
  [[nodiscard]] Gap measure(Mesh hull, GapEffort effort, std::vector<Vec3> leads = {}) const;
};

struct HullPiece {
  struct Member {
    ClippedSolid part;
    std::vector<Vec3> outline;  ///< The vertices of its hull.
  };

  std::vector<std::shared_ptr<const Member>> members;
  std::vector<Vec3> outline{};
  Box box{};
  double volume = 0;  ///< Of its hull.
  /// The largest distance from the solid that a short search found in its hull, and where.
  double gap = 0;
  Vec3 deepest{};
  bool is_confirmed = false;  ///< By a long search.

  static HullPiece of(ClippedSolid whole, const HullContext& context);
  /// Measuring stops once the gap is known to be too much.
  static HullPiece joined(const HullPiece& a, const HullPiece& b, const HullContext& context, double too_much);
  /// A half may have no members.
  [[nodiscard]] std::array<HullPiece, 2> cut(const CutPlane& plane, const HullContext& context, double too_much) const;

  /// Gaps up to `enough` are of no interest.
  [[nodiscard]] HullPiece confirmed(const HullContext& context, double enough) const;

 private:
  void measure(const HullContext& context, double too_much);
  [[nodiscard]] std::vector<Vec3> leads_in(const ConvexHull& hull, const HullContext& context) const;
};

}  // namespace eulerbsp
