// Where the other triangles of a cell cross one face.
#pragma once

#include "bsp/surface/cell_faces.hpp"

namespace eulerbsp {

inline constexpr unsigned kBothSides = 3;
inline unsigned side_bit(int sign) {
  return static_cast<unsigned>(sign < 0) << kBelow | static_cast<unsigned>(sign > 0) << kAbove;
}

/// Where a triangle meets the face's plane. Its ends are vertices in that triangle's own geometry.
struct Section {
  std::uint32_t face;
  std::array<FragmentVertex, 2> ends;
  unsigned sides;  ///< Bit kBelow or kAbove is set if the triangle reaches to that side of the plane.
};

/// One operand's sections, which are a range of all.
struct OperandSections {
  std::uint32_t first;
  std::uint32_t end;
  unsigned sides = 0;     ///< Of any of them.
  bool is_flush = false;  ///< Without a triangle in the plane, its winding number is the same on both sides.
  bool is_apart = true;   ///< Set only if none of its triangles touches the face, even on the rim.
};

class FaceSections {
 public:
  explicit FaceSections(CellFaces& cell) : cell_(cell) {}

  /// `inner_sides` has the face's side of each of the cell's own planes, and must stay valid while sections are
  /// gathered.
  void start(const Mesh& mesh, std::uint32_t face, Outline outline, std::span<const std::int8_t> inner_sides);
  /// Finds those of an operand that enter the face's interior.
  OperandSections gather(std::size_t slot);

  [[nodiscard]] const Section& operator[](std::uint32_t index) const { return sections_[index]; }
  /// Its box, with room for rounding.
  [[nodiscard]] const FloatBox& local_reach() const { return local_reach_; }
  /// Whether the box of another face was near its own.
  [[nodiscard]] bool is_close() const { return is_close_; }
  /// The earlier triangles of its own operand that lie in its plane.
  [[nodiscard]] std::span<const std::uint32_t> earlier_flush() const { return earlier_flush_; }

  /// Bit kBelow or kAbove is set if an end is strictly on that side.
  [[nodiscard]] unsigned sides_of(const Section& section, const Plane& plane) const {
    const FragmentGeometry geometry = cell_.geometry(section.face);
    return side_bit(geometry.side(section.ends[0], plane)) | side_bit(geometry.side(section.ends[1], plane));
  }
  /// Whether it has an end strictly within each edge of the piece that lies in a plane from `first_plane` on.
  [[nodiscard]] bool is_within_cuts(const Section& section, Outline piece, std::uint32_t first_plane,
                                    std::span<const std::int8_t> inner_sides) const;

 private:
  struct KnownSide {
    std::uint64_t start;  ///< It holds for that face alone.
    std::uint32_t vertex;
    int side;
  };

  void add(std::uint32_t other, OperandSections& found);
  int close_side(std::uint32_t vertex, const Plane& plane);
  bool is_within_own_edges(const Section& section);

  CellFaces& cell_;
  const Mesh* mesh_ = nullptr;
  std::uint32_t face_ = 0;
  Outline outline_;
  std::span<const std::int8_t> inner_sides_;
  Box reach_;
  FloatBox local_reach_{};
  std::array<Plane, 3> edge_walls_{};
  unsigned made_walls_ = 0;
  bool is_close_ = false;
  std::uint64_t starts_ = 0;
  std::array<KnownSide, 128> known_sides_{};
  std::vector<Section> sections_;
  std::vector<std::uint32_t> earlier_flush_;
};

}  // namespace eulerbsp
