// What a closed mesh says about itself, before any other operand is looked at.
#pragma once

#include "base/disjoint_sets.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// For a triangle that another of its own mesh crosses or touches.
inline constexpr std::int8_t kTangled = -128;

struct FrontWindings {
  /// For each triangle, the mesh's winding number all over its front, or kTangled. Behind it, that is one more.
  std::vector<std::int8_t> of_triangle;
  /// For each vertex, nonzero if its triangles certainly make one closed fan.
  std::vector<std::uint8_t> is_regular;
};

/// Whether some point certainly sees all the triangles from behind, and only once in each direction.
bool is_star_shaped(const Mesh& mesh);

/// Whether any two triangles of a closed, welded mesh meet beyond the corners and edges that they share.
bool touches_itself(const Mesh& mesh);

/// For a closed, welded mesh without zero-area triangles that `is_star_shaped`.
FrontWindings star_windings(const Mesh& mesh);

/// Likewise for any other. Its triangles are joined into patches, which have one winding number unless they are
/// tangled.
class Patches {
 public:
  explicit Patches(const Mesh& mesh);

  /// Then the mesh is one shell.
  [[nodiscard]] bool is_one() const { return is_one_; }
  [[nodiscard]] FrontWindings front_windings() &&;

 private:
  const Mesh& mesh_;
  FrontWindings fronts_;
  DisjointSets sets_;
  bool is_one_ = true;
};

}  // namespace eulerbsp
