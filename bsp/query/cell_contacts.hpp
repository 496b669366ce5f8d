// The polygons in which cells meet. Which cells share a face, and in which corners, is decided exactly.
#pragma once

#include "bsp/query/cell_walk.hpp"

namespace eulerbsp {

struct CellContactVisit {
  std::array<CellKind, 2> kinds;  ///< Behind the polygon and in front of it.
  /// In front of the root box's own faces is an OUT cell with the slot kNoIndex.
  std::array<std::uint32_t, 2> slots;
  std::span<const CellPoint> corners;  ///< Anticlockwise from the front.
};

/// Walks one part, with its OUT cells too, and visits the contacts that lie in the planes of its nodes.
void walk_contacts(const Tree& tree, const CellWalk& walk, std::size_t part,
                   const std::function<void(const CellVisit&)>& visit_cell,
                   const std::function<void(const CellContactVisit&)>& visit_contact);

}  // namespace eulerbsp
