// Points and rays, taken down a Subtree. Every side is exact.
#pragma once

#include "bsp/query/locator.hpp"
#include "bsp/tree/subtree.hpp"
#include "geometry/exact/line.hpp"

namespace eulerbsp {

/// The kinds of cell whose closure holds the point.
KindSet kinds_at(const RootedTree& tree, const Vec3& point);

/// Bounds on the least t at which the ray is on the boundary. They are equal unless it meets a FUZZY cell before that.
std::array<double, 2> first_contact(const RootedTree& tree, const Line& ray);

/// The ascending, separate ranges of t in which the ray is in an IN cell or on one. None has zero length.
std::vector<std::array<double, 2>> material_spans(const RootedTree& tree, const Line& ray);

/// Whether any leaf is of this kind.
bool has_cell(const Subtree& tree, CellKind kind);

}  // namespace eulerbsp
