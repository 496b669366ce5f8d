// Collects nodes in any top-down order and packs them into a self-contained graft.
#pragma once

#include <span>

#include "bsp/refine/fragments/fragment.hpp"
#include "bsp/tree/formula.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

/// What the winding numbers tell about a mesh: whether its plain sums are the solid's.
struct WindingFindings {
  bool negative = false;
  bool repeated = false;       ///< Some space is wound more than once.
  bool opposed_faces = false;  ///< Faces in one plane and one cell look both ways, so they may be buried.

  void note(int winding) {
    negative |= winding < 0;
    repeated |= winding > 1;
  }
  WindingFindings& operator|=(const WindingFindings& other) {
    return *this = {negative || other.negative, repeated || other.repeated, opposed_faces || other.opposed_faces};
  }
};

inline Link leaf_for(bool inside) { return Link::to_leaf(inside ? CellKind::kIn : CellKind::kOut); }

/// Where a subtree hangs in a graft that is being built. It holds a FUZZY leaf until something is put there.
struct NodePlace {
  Link parent;  ///< A leaf stands for "no parent".
  std::size_t side = 0;
};
inline constexpr NodePlace kRootPlace{Link(), 0};

/// A job's part of the tree. Its graft has one root, whose target is left to the caller.
struct BuiltGraft {
  /// The rough volumes of the cells below and above a node of a step. They are zero where they are not needed: beyond
  /// a wall that cuts off empty space, and within any wall.
  struct Volumes {
    std::uint32_t node;
    std::array<double, 2> sides;
  };
  Graft graft;
  std::vector<Volumes> volumes;  ///< By ascending node.
  WindingFindings findings;
};

class GraftBuilder {
 public:
  GraftBuilder() = default;
  /// A Boolean's grafts own no triangles, since its file holds the operands whole.
  explicit GraftBuilder(bool owns_triangles) : owns_triangles_(owns_triangles) {}

  Link add(NodePlace place, const Plane& plane, bool starts_level, const std::array<double, 2>& volumes);
  /// Puts the next node there, and returns its number. `add_face` then adds it and those that it leads to, in order.
  std::size_t begin_faces(NodePlace place) {
    at(place) = Link::to_node(drafts_.size());
    return drafts_.size();
  }
  void add_face(std::uint32_t triangle, bool starts_level, const std::array<Link, 2>& child) {
    // In place, here and in the other hot loops: copying a record just after its fields were stored stalls the load.
    Draft& draft = drafts_.emplace_back();
    draft.kind = Kind::kFace;
    draft.starts_level = starts_level;
    draft.plane = triangle;
    draft.child[kBelow] = child[kBelow];
    draft.child[kAbove] = child[kAbove];
  }
  void set_leaf(NodePlace place, bool inside) { at(place) = leaf_for(inside); }
  void set_leaf(NodePlace place, const Formula& formula, std::span<const int> windings) {
    findings_.note(windings[0]);
    set_leaf(place, formula.holds(windings));
  }
  void own(std::uint32_t triangle) {
    if (owns_triangles_) owned_.push_back(triangle);
  }
  /// The triangles of those that are owners.
  void own(std::span<const FragmentRef> fragments);

  [[nodiscard]] WindingFindings& findings() { return findings_; }

  /// Triangle indices refer to `mesh`. Drops the planes that only part two IN cells or two OUT cells.
  [[nodiscard]] BuiltGraft pack(const NumberedMesh& mesh);

 private:
  enum class Kind : std::uint8_t { kFree, kFace, kPoints };
  struct Draft {
    Kind kind;
    bool starts_level;
    std::uint32_t plane;  ///< A triangle of the mesh for a face plane, else an index into `other_planes_`.
    std::array<Link, 2> child;
  };

  Link& at(NodePlace place) { return place.parent.is_leaf() ? root_ : drafts_[place.parent.node()].child[place.side]; }
  void prune();

  bool owns_triangles_ = true;
  WindingFindings findings_;
  Link root_ = kFuzzyLeaf;
  std::vector<Draft> drafts_;
  std::vector<Plane> other_planes_;
  std::vector<std::array<double, 2>> volumes_;  ///< For each of those.
  std::vector<std::uint32_t> owned_;
};

}  // namespace eulerbsp
