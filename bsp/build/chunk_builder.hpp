// Collects nodes in any top-down order and packs them into a self-contained chunk.
#pragma once

#include <span>

#include "bsp/tree/formula.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// What the winding numbers tell about a mesh that was too large to be repaired first.
struct Findings {
  bool positive = false;
  bool negative = false;
  bool cancelled_faces = false;  ///< Faces with no material on either side.

  Findings& operator|=(const Findings& other) {
    return *this = {positive || other.positive, negative || other.negative, cancelled_faces || other.cancelled_faces};
  }
};

class ChunkBuilder {
 public:
  /// A place for a child. Until something is put there it holds a FUZZY leaf.
  struct Slot {
    Link parent;  ///< A leaf stands for "no parent".
    std::size_t side = 0;
  };
  static constexpr Slot kRoot{Link(), 0};

  /// A Boolean's chunks own no triangles, since its file holds the operands whole.
  explicit ChunkBuilder(bool owns_triangles = true) : owns_triangles_(owns_triangles) {}

  Link add(Slot slot, const Plane& plane, bool starts_level);
  Link add_face(Slot slot, std::uint32_t triangle, bool starts_level) {
    return add_node(slot, {Kind::kFace, starts_level, triangle, {kFuzzyLeaf, kFuzzyLeaf}});
  }
  void set_leaf(Slot slot, bool inside) { at(slot) = Link::to_leaf(inside ? CellKind::kIn : CellKind::kOut); }
  void set_leaf(Slot slot, const Formula& formula, std::span<const int> windings) {
    findings_.positive |= windings[0] > 0;
    findings_.negative |= windings[0] < 0;
    set_leaf(slot, formula.holds(windings));
  }
  void own(std::uint32_t triangle) {
    if (owns_triangles_) owned_.push_back(triangle);
  }

  [[nodiscard]] Findings& findings() { return findings_; }

  /// Triangle indices refer to `mesh`. Drops the planes that only part two IN cells or two OUT cells.
  [[nodiscard]] Chunk pack(const Mesh& mesh);

 private:
  enum class Kind : std::uint8_t { kFree, kFace, kPoints };
  struct Draft {
    Kind kind;
    bool starts_level;
    std::uint32_t plane;  ///< A triangle of the mesh for a face plane, else an index into `other_planes_`.
    std::array<Link, 2> child;
  };

  Link& at(Slot slot) { return slot.parent.is_leaf() ? root_ : drafts_[slot.parent.node()].child[slot.side]; }
  Link add_node(Slot slot, const Draft& draft) {
    drafts_.push_back(draft);
    return at(slot) = Link::to_node(drafts_.size() - 1);
  }
  void prune();

  bool owns_triangles_;
  Findings findings_;
  Link root_ = kFuzzyLeaf;
  std::vector<Draft> drafts_;
  std::vector<Plane> other_planes_;
  std::vector<std::uint32_t> owned_;
};

}  // namespace eulerbsp
