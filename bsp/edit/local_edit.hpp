// A Boolean with a small tool, at a cost that follows the tool and what it touches.
//
// The tool's facets go down the tree, the leaves that they reach are replaced, and the path to those is copied, so the
// tree that was edited stays as it was. A bucket that has doubled since it was built is built anew from its boundary.
// That is how Nehring-Wirxel, Trettner and Kobbelt mill, in "Fast exact Booleans for iterated CSG using octree-embedded
// BSPs" (2021).
#pragma once

#include "bsp/tree/formula.hpp"
#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

struct EditTool {
  /// Its triangles, if they are its boundary. Otherwise this is null.
  const Mesh* boundary;
  /// With triangles, it is asked for only if a cell is too thin to hold a double.
  std::function<RootedTree()> tree;
};

struct LocalEdit {
  RootedTree tree;
  /// The result's volume is `change`, plus the old volume if the edit keeps what is outside the tool.
  double change;
  bool keeps_the_rest;
  std::uint64_t steps;  ///< The nodes and leaves that it visited or built anew.
};

/// The formula has two operands, the tree and then the tool, and is false outside both. Neither may have FUZZY cells.
LocalEdit edited(const RootedTree& stock, const EditTool& tool, const Formula& formula);

}  // namespace eulerbsp
