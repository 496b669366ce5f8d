// A loop that runs backwards inside a larger one is an island: the cap is the ring between them.
#pragma once

#include "mesh/repair/steps/border.hpp"

namespace eulerbsp {

struct Hole {
  Loop loop;
  std::vector<Loop> islands{};
  bool is_flat = false;  ///< With its islands.
};

/// The unit normal of the face that is beside each edge of a loop, or zero where there is none.
std::vector<Vec3> normals_along(const Loop& loop, const std::map<BorderEdge, Vec3>& normals);

/// What is within `tolerance` of a plane is flat.
std::vector<Hole> holes_with_islands(const Mesh& mesh, std::vector<Loop> loops,
                                     const std::map<BorderEdge, Vec3>& normals, double tolerance);

}  // namespace eulerbsp
