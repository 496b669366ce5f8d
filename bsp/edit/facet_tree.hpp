// A tree from the boundary of a solid, after Thibault and Naylor, "Set operations on polyhedra using binary space
// partitioning trees" (1987): a half that has no facet left takes its label from the facets in the plane.
#pragma once

#include "bsp/walk/facets.hpp"

namespace eulerbsp {

struct FacetTreeOptions {
  /// Says whether a cell that has no facet is IN.
  std::function<bool(const Clipper::Shape&)> is_inside;
  /// Whether its free planes are to stay for good, between buckets.
  bool makes_buckets = false;
  /// If it is not null, the volumes of the IN cells are added to it.
  CompensatedSum* volume = nullptr;
};

/// The facets must be all of the boundary that passes through the cell's interior.
Subtree tree_of_facets(FacetClipper& clipper, Clipper::Shape cell, std::vector<Facet> facets,
                       const FacetTreeOptions& options);

/// The label of a point that is strictly inside the cell, though it may be no double. The tree must have no FUZZY leaf.
bool is_inside_within(Clipper& clipper, const Clipper::Shape& cell, Subtree tree);

}  // namespace eulerbsp
