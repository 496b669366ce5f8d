// Face-plane trees for up to 32 fragments, where most of a conversion's nodes are made.
//
// Every vertex is compared with all 32 planes at once and keeps the answers as bits. Choosing a plane, sorting the
// fragments and locating points are then bit operations, and the exact code runs only for bits left undecided.
#pragma once

#include "bsp/build/face_tree.hpp"
#include "bsp/frame.hpp"

namespace eulerbsp {

/// Holds only scratch space between calls.
class Bucket {
 public:
  static constexpr std::size_t kCapacity = PlaneTable::kSize;

  /// Appends the fragments' planes to `planes` and their settled subtree to `tree`, and returns its root.
  Link build(const Mesh& mesh, const FragmentList& fragments, std::vector<Plane>& planes, FaceTree& tree);

 private:
  struct Vertex : FragmentVertex {
    SideBits bits;
  };
  struct Piece {
    std::uint32_t first;
    std::uint32_t count;
    std::uint32_t slot;     ///< Of its triangle in the table.
    std::uint32_t below;    ///< Planes that have a vertex of it strictly below them.
    std::uint32_t above;    ///< Likewise above.
    std::uint32_t decided;  ///< Planes against which all its vertices are known.
  };
  /// The pieces of one cell, as a range of `members_`, and where its node goes.
  struct Pending {
    std::uint32_t first;
    std::uint32_t count;
    Link parent;
    std::size_t side;
  };

  void load(const FragmentList& fragments, std::vector<Plane>& planes);
  std::uint32_t add_piece(std::size_t first_vertex, std::uint32_t slot);
  [[nodiscard]] std::uint32_t choose_slot(const Pending& cell) const;
  void add_node(const Pending& cell, FaceTree& tree);
  int side_of(std::uint32_t vertex, std::uint32_t own_slot, std::uint32_t slot);
  void decide(Piece& piece, std::uint32_t slot);
  std::array<std::uint32_t, 2> cut(Piece piece, std::uint32_t slot);
  [[nodiscard]] Vertex crossing(const Vertex& from, const Vertex& to, std::uint32_t own_slot, std::uint32_t slot) const;
  [[nodiscard]] int cover(const Piece& witness, std::uint32_t other_slot) const;
  void settle(FaceTree& tree, std::size_t node, const Piece& witness);
  [[nodiscard]] FragmentGeometry geometry(std::uint32_t slot) const { return {*mesh_, triangles_[slot], planes_}; }

  PlaneTable table_{};
  std::array<std::uint32_t, kCapacity> triangles_{};
  const Mesh* mesh_ = nullptr;
  std::span<const Plane> planes_;
  std::uint32_t first_plane_ = 0;
  Frame frame_;
  std::vector<Vertex> vertices_;
  std::vector<Vertex> upper_outline_;
  std::vector<Piece> pieces_;
  std::vector<std::uint32_t> members_;
  std::size_t members_used_ = 0;
  std::vector<Pending> pending_;
  std::vector<std::uint32_t> witnesses_;
  std::vector<TablePoint> points_;
  std::vector<SideBits> point_sides_;
};

}  // namespace eulerbsp
