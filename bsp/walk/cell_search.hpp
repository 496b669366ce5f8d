// Searches over the cells of a Subtree, which go only where the answer can be.
#pragma once

#include "bsp/query/cell_walk.hpp"
#include "bsp/query/clipper.hpp"
#include "bsp/query/locator.hpp"
#include "bsp/tree/subtree.hpp"
#include "geometry/search/nearest.hpp"

namespace eulerbsp {

/// How far the walks may place a cell's corner from the true one, in each coordinate.
inline double corner_tolerance(const RootedTree& tree) { return 0x1p-47 * tree.magnitude(); }

/// The nearest point of the cells of these kinds, none of which may hold the point. All beyond the box is OUT.
Nearest nearest_cell(const RootedTree& tree, KindSet kinds, const Vec3& point);

/// The least of `direction . x` over the cells of these kinds, or infinity.
double lowest_along(const RootedTree& tree, KindSet kinds, const Vec3& direction);

/// Calls `visit` with each cell of these kinds that `tree` has within a shape of the clipper, until it returns false.
/// The clipper is left as it was. Returns false if it was stopped, or if it would pass more than `most_nodes`.
bool for_each_cell(Clipper& clipper, const Clipper::Shape& within, const Subtree& tree, KindSet kinds,
                   const std::function<bool(CellKind, const CellShape&)>& visit,
                   std::size_t most_nodes = ~std::size_t{0});

/// Of the cells of one kind.
double volume_within(Clipper& clipper, const Clipper::Shape& within, const Subtree& tree, CellKind kind);

}  // namespace eulerbsp
