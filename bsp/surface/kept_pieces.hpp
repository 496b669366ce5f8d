// The parts of triangles that lie on the result, as the corners of convex pieces.
//
// A corner ends one edge and starts another. Where two pieces of a triangle meet, those cancel, whichever cells they
// are from. What is left over is the outline of the triangle's part of the result.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"

namespace eulerbsp {

/// Twice a triangle's index, and one more if the result faces the other way there.
using SignedTriangle = std::uint32_t;
inline SignedTriangle signed_triangle(std::uint32_t triangle, bool reversed) {
  return 2 * triangle + (reversed ? 1 : 0);
}

/// Lines in a triangle are numbered: its three edges, the planes of all triangles, and then the walls.
struct PieceCorner {
  SignedTriangle face;
  std::array<std::uint32_t, 2> point;  ///< Where these lines meet, the lower first.
  std::uint32_t arriving;
  std::uint32_t leaving;
};

struct KeptPieces {
  std::vector<SignedTriangle> whole;
  std::vector<PieceCorner> corners;
  /// Triangles that come close to others.
  std::vector<std::uint32_t> close;
  /// Planes that cut pieces and belong to no triangle.
  std::vector<Plane> walls;

  /// `line_of` gives the number of a line of the cell's list of planes. An empty outline is the whole triangle.
  template <class LineOf>
  void add(SignedTriangle face, Outline outline, const LineOf& line_of) {
    if (outline.empty()) return whole.push_back(face);
    const auto number = [&](std::uint32_t line) {
      return line < kFirstPlaneLine ? line : line_of(line - kFirstPlaneLine);
    };
    std::uint32_t arriving = number(outline.back().next_line);
    for (const FragmentVertex& vertex : outline) {
      const std::uint32_t first = number(vertex.lines[0]);
      const std::uint32_t second = number(vertex.lines[1]);
      const std::uint32_t leaving = number(vertex.next_line);
      corners.push_back(
          {face, {std::min(first, second), std::max(first, second)}, std::exchange(arriving, leaving), leaving});
    }
  }
};

}  // namespace eulerbsp
