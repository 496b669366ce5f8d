// Face-plane trees for up to 32 fragments, where most of a conversion's nodes are made.
//
// Every vertex is compared with all 32 planes at once and keeps the answers as bits. Choosing a plane, sorting the
// fragments and locating points are then bit operations, and the exact code runs only for bits left undecided.
#pragma once

#include "bsp/build/bucket_kernels.hpp"
#include "bsp/build/face_tree.hpp"
#include "bsp/build/outline_arena.hpp"

namespace eulerbsp {

/// Holds only scratch space between calls.
class Bucket {
 public:
  static constexpr std::size_t kCapacity = kBucketSlots;

  /// Appends the fragments' settled subtree to `tree`, and returns its root. `planes` are those that cut the
  /// fragments, and are added to.
  Link build(const Mesh& mesh, std::span<const FragmentRef> fragments, std::vector<Plane>& planes, FaceTree& tree);

 private:
  /// A cell holds at most one piece of each slot's fragment.
  struct Piece {
    const FragmentVertex* outline;  ///< Null for a whole triangle.
    std::uint32_t first;            ///< Of its vertices in `sides_`.
    std::uint32_t count;
    std::uint32_t slot;
  };
  /// A cell and where its node goes. Its pieces are those in the table, but for the last `cut` of `set_aside_`.
  struct Pending {
    std::uint32_t members;
    std::uint32_t cut;
    Link parent;
    std::size_t side;
  };
  struct Vertex : FragmentVertex {
    SideBits bits;
  };

  void load(std::span<const FragmentRef> fragments);
  void enter(const Piece& piece);
  void add_node(const Pending& cell, FaceTree& tree);
  std::uint32_t plane_of(std::uint32_t slot);
  [[nodiscard]] FragmentVertex vertex_of(const Piece& piece, std::uint32_t k) const;
  int side_of(const Piece& piece, std::uint32_t k, std::uint32_t slot);
  void decide(const Piece& piece, std::uint32_t slot);
  std::array<Piece, 2> cut(const Piece& piece, std::uint32_t slot);
  Vertex crossing(const Vertex& from, const Vertex& to, std::uint32_t own_slot, std::uint32_t slot);
  int cover(const Piece& witness, std::uint32_t other_slot);
  void settle(FaceTree& tree, std::size_t node, const Piece& witness);
  [[nodiscard]] FragmentGeometry geometry(std::uint32_t slot) const { return {*mesh_, triangles_[slot], *planes_}; }

  PlaneTable table_{};
  PieceTable piece_table_{};
  BySlot<Piece> pieces_{};
  BySlot<std::uint32_t> triangles_{};
  BySlot<std::uint32_t> exact_planes_{};  ///< Indices into `planes_`. Most are never needed, and stay `kNoIndex`.
  const Mesh* mesh_ = nullptr;
  std::vector<Plane>* planes_ = nullptr;
  Frame frame_;
  OutlineArena outlines_;
  std::vector<TablePoint> points_;
  std::vector<SideBits> sides_;
  std::uint32_t sides_used_ = 0;
  std::vector<Pending> pending_;
  std::vector<Piece> set_aside_;
  std::vector<Piece> witnesses_;
};

}  // namespace eulerbsp
