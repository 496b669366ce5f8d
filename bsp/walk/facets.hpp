// Convex polygons whose corners are defined by planes, so that they can be cut any number of times without rounding.
#pragma once

#include "bsp/query/clipper.hpp"
#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

struct Facet {
  std::uint32_t first = 0;  ///< Of its corners in the FacetClipper.
  std::uint32_t count = 0;  ///< Zero for no facet.
  std::uint32_t plane = 0;  ///< Seen from above this, it runs anticlockwise.
  /// For a piece of a solid's boundary: on which side of the plane the material is.
  bool has_material_below = true;
};

/// A facet lasts as long as its points and planes do: until the clipper is rewound past them.
class FacetClipper : public Clipper {
 public:
  using Clipper::Clipper;

  struct Corner {
    std::uint32_t point;
    std::uint32_t wall;  ///< The plane that makes the edge to the next corner.
  };
  [[nodiscard]] std::span<const Corner> corners_of(const Facet& facet) const {
    return std::span(corners_).subspan(facet.first, facet.count);
  }
  [[nodiscard]] const Vec3& position(const Corner& corner) const { return points()[corner.point].rounded; }

  /// The triangles of a mesh that is its own boundary.
  std::vector<Facet> add_mesh(const Mesh& mesh);
  /// The face that the last plane has given to the part of a cell below it.
  Facet cap_of(const Shape& below);
  /// The parts below and above the last plane. A facet in that plane has neither.
  std::array<Facet, 2> split(const Facet& facet);
  /// Likewise for many.
  std::array<std::vector<Facet>, 2> split(std::span<const Facet> facets);
  /// The parts of a facet just beside a node's plane, on the facet's own side of that name. So one in the plane goes to
  /// one half whole.
  std::array<Facet, 2> split_beside(const Facet& facet, std::size_t side, const Plane& cutter);

  /// The boundary of a tree's solid within a cell, but for any on the cell's own faces. The tree must have no FUZZY
  /// leaf.
  std::vector<Facet> boundary_within(const Shape& cell, const Subtree& tree);

 private:
  /// Appends the pieces of a facet that have leaves of one kind on that side. Pieces are not cut apart without need.
  void pieces_beside(const Facet& facet, std::size_t side, const Subtree& tree,
                     std::array<std::vector<Facet>, 2>& by_kind);

  std::vector<Corner> corners_;
  std::vector<int> corner_sides_;
  std::array<std::vector<Corner>, 2> halves_;
};

}  // namespace eulerbsp
