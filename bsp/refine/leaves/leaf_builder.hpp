// Face-plane trees for up to 64 fragments, where most of a conversion's nodes are made.
//
// Every vertex is compared with all planes at once and keeps the answers as bits. Choosing a plane, sorting the
// fragments and locating points are then bit operations, and the exact code runs only for bits left undecided.
#pragma once

#include "bsp/refine/fragments/outline_arena.hpp"
#include "bsp/refine/leaves/face_tree.hpp"
#include "bsp/refine/leaves/leaf_kernels.hpp"

namespace eulerbsp {

/// Holds only scratch space between calls.
class LeafBuilder {
 public:
  static constexpr std::size_t kCapacity = kTableSlots;

  /// Appends the fragments' settled subtree to `tree`, and returns its root. `planes` are those that cut the
  /// fragments, and are added to.
  Link build(const Mesh& mesh, std::span<const FragmentRef> fragments, std::vector<Plane>& planes, FaceTree& tree);
  /// For the planes of the last subtree, by slot.
  [[nodiscard]] SideBits sides_of(const Vec3& point) const { return sides_in_doubles(table_, point, {}, slots_); }

 private:
  /// A cell and where its node goes. Its pieces are those in the table, but for the last `cut` of `set_aside_`.
  struct Pending {
    Slots members;
    std::uint32_t cut;
    Link parent;
    std::uint32_t side;
  };
  struct Vertex : FragmentVertex {
    SideBits bits;
  };

  void load(std::span<const FragmentRef> fragments);
  void sharpen(const SlotPiece& piece);
  void enter(const SlotPiece& piece, Slots planes);
  void add_node(Pending cell, FaceTree& tree);
  std::uint32_t plane_of(std::uint32_t slot);
  [[nodiscard]] FragmentVertex vertex_of(const SlotPiece& piece, std::uint32_t k) const;
  int side_of(const SlotPiece& piece, std::uint32_t k, std::uint32_t slot);
  void decide(const SlotPiece& piece, std::uint32_t slot);
  std::array<SlotPiece, 2> cut(const SlotPiece& piece, std::uint32_t slot);
  Vertex crossing(const Vertex& from, const Vertex& to, std::uint32_t own_slot, std::uint32_t slot);
  /// For the checked build.
  [[nodiscard]] bool has_right_bits(const SlotPiece& piece) const;
  int cover(const SlotPiece& witness, std::uint32_t other_slot);
  void settle(FaceTree& tree, std::size_t node, const SlotPiece& witness);
  [[nodiscard]] FragmentGeometry geometry(std::uint32_t slot) const { return {*mesh_, triangles_[slot], *planes_}; }

  PlaneTable table_{};
  PieceTable piece_table_{};
  BySlot<SlotPiece> pieces_{};
  BySlot<std::uint32_t> triangles_{};
  BySlot<std::uint32_t> exact_planes_{};  ///< Indices into `planes_`. Most are never needed, and stay `kNoIndex`.
  Slots slots_ = 0;                       ///< Those in use.
  const Mesh* mesh_ = nullptr;
  std::vector<Plane>* planes_ = nullptr;
  Box box_;
  Frame frame_;
  OutlineArena outlines_;
  std::vector<Vec3> points_;
  std::vector<SideBits> sides_;
  std::uint32_t sides_used_ = 0;
  std::array<Pending, kCapacity + 1> pending_{};  ///< At most one for each plane on a path, and the next.
  std::size_t pending_count_ = 0;
  std::vector<SlotPiece> set_aside_;
  std::vector<SlotPiece> witnesses_;
};

}  // namespace eulerbsp
