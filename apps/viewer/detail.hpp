// The cells of a tree that a camera needs: fine where they look large, and coarse elsewhere.
#pragma once

#include <string>

#include "bsp/tree/tree.hpp"

namespace eulerbsp::cli {

/// As renderer.js has it, in the unit ball. A point is seen at turn * point + shift, by an eye that looks down -z.
struct Camera {
  Matrix3 turn;
  Vec3 shift;
  std::array<double, 2> lens;  ///< The view's edges are where lens * (x, y) / -z is 1 or -1.
  double explode;
};

struct Detail {
  std::string cells;  ///< By `pack_cell`.
  std::uint64_t fuzzy_in_view = 0;
};

Detail cells_for(const Tree& tree, const Camera& camera, std::uint32_t last_level, std::size_t most_cells);

}  // namespace eulerbsp::cli
