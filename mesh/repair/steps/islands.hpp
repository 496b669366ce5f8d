// A loop that runs backwards inside a larger one is an island: the cap is the ring between them.
#pragma once

#include "base/index_table.hpp"
#include "mesh/repair/steps/border.hpp"

namespace eulerbsp {

struct Hole {
  Loop loop;
  std::vector<Loop> islands{};
  bool is_flat = false;  ///< With its islands.
};

/// The unit normal of the face beside each edge that the caps must have.
class RimNormals {
 public:
  explicit RimNormals(std::size_t most) : table_(most) {}

  void add(const BorderEdge& edge, const Vec3& normal);
  /// Zero for an edge that has none.
  [[nodiscard]] std::vector<Vec3> along(const Loop& loop) const;

 private:
  IndexTable table_;
  std::vector<std::pair<BorderEdge, Vec3>> entries_;
};

/// What is within `tolerance` of a plane is flat.
std::vector<Hole> holes_with_islands(const Mesh& mesh, std::vector<Loop> loops, const RimNormals& normals,
                                     double tolerance);

}  // namespace eulerbsp
