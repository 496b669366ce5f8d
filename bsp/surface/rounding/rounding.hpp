// From exact tiles to a mesh that other tools accept.
#pragma once

#include <functional>

#include "bsp/surface/tiled_surface.hpp"

namespace eulerbsp {

struct RoundingOptions {
  bool to_float32 = false;
  /// Features thinner than this are merged away. The default is 8 x 2^-24 of the coordinates in float32, and
  /// 16 x 2^-53 in doubles.
  std::optional<double> distance{};
  /// Multiplies the default.
  double coarseness = 1;
  /// Without it the mesh is closed and its sums are right, but it is not looked over for sheets or crossings.
  bool is_for_output = true;
  /// The operands went through float32, so the default is that of float32 whatever the output is.
  bool is_from_float32 = false;
  /// The default is at least this.
  double noise = 0;
  /// If given, flush faces are merged only where this is the same for their sources.
  std::function<std::uint32_t(std::uint32_t)> group_of{};
};

struct RoundedSurface {
  /// Closed, and every edge has two faces.
  Mesh mesh;
  std::vector<std::uint32_t> sources;  ///< As in TiledSurface.
  std::size_t defects = 0;             ///< Triangles that are flat, or cross another.
  double volume_change = 0;
};

RoundedSurface round_surface(TiledSurface surface, const RoundingOptions& options);

}  // namespace eulerbsp
