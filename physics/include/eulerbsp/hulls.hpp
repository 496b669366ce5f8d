// A few convex pieces for a simulator to collide with.
#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

struct HullOptions {
  /// At most this many hulls, from 1 to 1024. There are fewer if more would gain nothing.
  std::size_t count = 32;
  /// At most this many vertices in each, 4 or more. Meeting it only grows a hull.
  std::optional<std::size_t> max_vertices{};
};

struct Hulls {
  std::vector<Mesh> pieces;  ///< Closed and convex, the largest first. Together they hold the whole solid.
  double hull_volume = 0;    ///< Their sum, so overlaps count twice.
  double solid_volume = 0;
};

/// Throws InputError for a solid that is empty or was left with FUZZY cells.
[[nodiscard]] Hulls convex_hulls(const Solid& solid, const HullOptions& options = {});

}  // namespace eulerbsp
