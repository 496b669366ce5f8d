// Which plane splits a cell. Nothing here needs to be exact.
#pragma once

#include "bsp/refine/split/principal_box.hpp"

namespace eulerbsp {

struct Split {
  Plane plane;
  SideCounts counts;
  bool is_smooth = false;  ///< The first plane that was tried cut as few fragments as it would of a scan.
};

/// The plane through the centre of mass, normal to the longest axis. If that one cuts many fragments or parts them
/// unevenly, the best of: the other axes, planes along triangles' edges, and triangles' own planes.
Split choose_split(const FragmentPasses& fragments, const PrincipalBox& box, ForEach for_each);

/// The plane through the centre of mass, normal to the given axis.
Split central_split(const FragmentPasses& fragments, const PrincipalBox& box, std::size_t axis, ForEach for_each);

/// The triangle among a few of these fragments whose own plane parts them best.
std::uint32_t choose_face(const Mesh& mesh, const FragmentList& fragments, std::span<const Plane> planes);

}  // namespace eulerbsp
