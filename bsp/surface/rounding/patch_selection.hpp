// Rounding works on a patch around the places that a Boolean touched, so that its cost follows those.
#pragma once

#include "bsp/surface/rounding/patch.hpp"
#include "bsp/surface/tiled_surface.hpp"

namespace eulerbsp {

/// A patch, and where its first vertices and faces are in the surface.
struct SelectedPatch {
  Patch patch;
  std::vector<std::uint32_t> vertices;
  std::vector<std::uint32_t> triangles;
};

/// The touched triangles, those within the tolerance of them, those at seams and at irregular vertices, and one more
/// ring. Vertices of the seams that coincide are joined.
SelectedPatch select_patch(const TiledSurface& surface, const Tolerance& tolerance);

/// Triangles that the patch has left alone keep their order.
void put_back(SelectedPatch selected, TiledSurface& surface);

/// Joins the surrounded vertices that coincide, and links the patch.
void weld_patch(Patch& patch);

}  // namespace eulerbsp
