// The core loop, after DiCarlo and Paoluzzi, "Fast computation of inertia through affinely extended Euler tensor",
// section 4.3. Every tree and every closed mesh is refined by it.
//
// What differs between its users is given by a mode: a class with these members.
//
//   Item                                A CellWork, whose fragments may be in memory, on disk or only sampled.
//   is_small(item)                      True if the cell should be finished without another step.
//   finish(item, place)                 Deals with a cell that is small, or too thin to split.
//   fit_box(item)                       Sums the tensors of the fragments, and returns their PrincipalBox.
//   plan(item, box)                     Chooses the walls and the split. Empty if the cell is too thin.
//   split(item, step, box, arena)       Cuts the fragments, and returns them as Parted.
//   record(step, state, counts, place)  Adds the step to the result, and returns the node of its split.
//   fate_of(half, place)                Says what happens to a half that has fragments.
#pragma once

#include "bsp/refine/step.hpp"

namespace eulerbsp {

/// A cell's fragments after a split, by side.
template <class Fragments>
struct Parted {
  std::array<Fragments, 2> side;
  SplitCounts counts;
};

enum class Fate : std::uint8_t {
  kDone,    ///< Nothing more is to be done for it.
  kRefine,  ///< This walk takes the next step in it.
  kOpen,    ///< It is handed back, for a later walk.
};

/// The members for a mode that takes one step and makes no nodes.
struct StepMode {
  static bool is_small(const auto& /*item*/) { return false; }
  static void finish(const auto& /*item*/, NodePlace /*place*/) {}
  static Link record(const Step& /*step*/, const CellState& /*state*/, SplitCounts /*counts*/, NodePlace /*place*/) {
    return Link::to_node(0);
  }
  static Fate fate_of(const auto& /*half*/, NodePlace /*place*/) { return Fate::kOpen; }
};

/// The base of a mode that makes a graft of the tree.
struct GraftMode : StepMode {
  GraftBuilder graft;

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): modes are template arguments, so nothing is virtual.
  Link record(const Step& step, const CellState& state, SplitCounts counts, NodePlace place) {
    return add_nodes(step, state, counts, graft, place);
  }
};

template <class Mode>
class StepWalker {
 public:
  using Item = typename Mode::Item;

  explicit StepWalker(Mode& mode) : mode_(mode) {}

  /// Takes at least one step, unless the root is finished at once. Returns the open halves, in the order of the
  /// graft's FUZZY leaves.
  std::vector<Item> walk(Item root) && {
    // The walk goes depth first, so all cells share one list of planes and one arena, each used as a stack.
    Cell path = std::exchange(root.state.cell, {});
    pending_.push_back({std::move(root), kRootPlace, path.planes.size(), {}});
    while (!pending_.empty()) {
      Waiting next = std::move(pending_.back());
      pending_.pop_back();
      arena_.rewind(next.checkpoint);
      if (!next.place.parent.is_leaf()) path.go_back_to(next.depth, next.place.side);
      std::swap(path, next.item.state.cell);
      if (mode_.is_small(next.item) || !take_step(next.item, next.place)) mode_.finish(next.item, next.place);
      std::swap(path, next.item.state.cell);
    }
    // Nodes were added in preorder, which is the order that they are packed in.
    std::ranges::sort(open_, {},
                      [](const Waiting& half) { return std::pair(half.place.parent.node(), half.place.side); });
    std::vector<Item> items;
    items.reserve(open_.size());
    for (Waiting& half : open_) items.push_back(std::move(half.item));
    return items;
  }

 private:
  struct Waiting {
    Item item;
    NodePlace place;
    std::size_t depth;                    ///< The number of its cell's planes.
    OutlineArena::Checkpoint checkpoint;  ///< Where the arena stood when it was made.
  };

  /// False, with the item untouched, if the cell is too thin to split.
  bool take_step(Item& item, NodePlace place) {
    const PrincipalBox box = mode_.fit_box(item);      // Sum the tensors, and fit the box.
    std::optional<Step> step = mode_.plan(item, box);  // Trim the cell to it, and choose the split.
    if (!step) return false;
    Cell& cell = item.state.cell;
    enter_planes(*step, cell);
    auto [fragments, counts] = mode_.split(item, *step, box, arena_);  // Split.
    const Link node = mode_.record(*step, item.state, counts, place);

    for (const std::size_t side : {kAbove, kBelow}) {
      if (counts.sizes[side] == 0) continue;
      Item half{take_half(*step, item.state, side, counts.sizes[side]), std::move(fragments[side])};
      const Fate fate = mode_.fate_of(half, {node, side});
      if (fate == Fate::kDone) continue;
      if (fate == Fate::kOpen) half.state.cell = cell.on_side(side);
      (fate == Fate::kOpen ? open_ : pending_)
          .push_back({std::move(half), {node, side}, cell.planes.size(), arena_.checkpoint()});
    }
    return true;
  }

  Mode& mode_;
  OutlineArena arena_;
  std::vector<Waiting> pending_;
  std::vector<Waiting> open_;
};

}  // namespace eulerbsp
