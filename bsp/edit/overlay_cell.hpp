// One cell of a Boolean of trees, in three-valued logic: after Bajaj, Paoluzzi and Scorzelli's progressive combiners.
#pragma once

#include "bsp/edit/grow.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

/// All that is needed to go on refining a cell of the result, at any later time.
struct OverlayCell {
  /// The planes from the cell up to the root, which cells share.
  struct Turn {
    Plane plane;
    std::size_t side;
    std::shared_ptr<const Turn> above;
  };
  std::shared_ptr<const Turn> path;
  std::uint64_t depth = 0;
  Formula formula = Formula();
  std::vector<Subtree> trees;  ///< For each slot of the formula.
  /// The operand whose FUZZY leaf it waits at, or kNoIndex if it was put off only to keep a graft small.
  std::uint32_t awaited = kNoIndex;

  [[nodiscard]] Subtree& tree_of(std::uint32_t operand) { return trees[slot_of(formula.operands(), operand)]; }
};

/// The result's tree is the leader's, down to the leaves where another operand matters. There it goes on with that
/// one's.
class CellOverlayer {
 public:
  /// `may_grow(operand)` says whether more of an operand's FUZZY leaves may yet be replaced.
  CellOverlayer(const Box& box, std::uint32_t leader, std::function<bool(std::uint32_t)> may_grow)
      : box_(box), leader_(leader), may_grow_(std::move(may_grow)) {}

  /// Refines a cell as far as its operands have come. It never resolves a FUZZY leaf of the leader. A FUZZY leaf of the
  /// result is one of three kinds. One with a source is the leader's own, where nothing else matters. One with a number
  /// is that entry of `postponed`, which it appends to. Any other stays FUZZY for good.
  Subtree refine(OverlayCell cell, std::vector<OverlayCell>& postponed) const;

 private:
  struct Task : OverlayCell {
    Clipper::Shape shape{};
  };

  Growth<Task> expand(Task& task, Clipper& clipper, std::size_t& nodes_left, std::vector<OverlayCell>& postponed) const;
  /// Drops the operands that are constant in the cell. Returns the label if that decides it.
  std::optional<bool> narrow(Task& task, Clipper& clipper) const;

  Box box_;
  std::uint32_t leader_;
  std::function<bool(std::uint32_t)> may_grow_;
};

}  // namespace eulerbsp
