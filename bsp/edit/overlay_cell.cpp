#include "bsp/edit/overlay_cell.hpp"

#include "bsp/walk/cell_search.hpp"

namespace eulerbsp {
namespace {

/// Passes the planes that miss the cell. With `looks_ahead`, a subtree that has only one label in it becomes that leaf.
Subtree restricted(Subtree tree, const Clipper::Shape& cell, Clipper& clipper, bool looks_ahead) {
  // Giving up costs only some planes that were not needed.
  constexpr std::size_t kMostNodesAhead = 48;
  const Clipper::Checkpoint start = clipper.checkpoint();
  int where = 0;
  for (tree.resolve(); !tree.is_leaf() && (where = clipper.classify(cell, tree.plane())) != 0;)
    tree = tree.child(where > 0 ? kAbove : kBelow).resolved();
  clipper.rewind(start);
  if (tree.is_leaf() || !looks_ahead) return tree;
  std::optional<CellKind> label;
  const auto agrees = [&](CellKind kind, const CellShape&) {
    return kind != CellKind::kFuzzy && std::exchange(label, kind).value_or(kind) == kind;
  };
  return for_each_cell(clipper, cell, tree, 0xff, agrees, kMostNodesAhead) ? Subtree::leaf(label == CellKind::kIn)
                                                                           : tree;
}

}  // namespace

Subtree CellOverlayer::refine(OverlayCell cell, std::vector<OverlayCell>& postponed) const {
  // No corner is used for more than its sides, which are exact whatever this is.
  Clipper clipper(box_, 0x1p-36 * max_norm(box_.size()));
  std::vector<const OverlayCell::Turn*> turns;
  for (const OverlayCell::Turn* turn = cell.path.get(); turn != nullptr; turn = turn->above.get())
    turns.push_back(turn);
  Task task{std::move(cell), Clipper::root_shape()};
  for (; !turns.empty(); turns.pop_back()) {
    const Clipper::Shape whole = task.shape;
    clipper.classify(whole, turns.back()->plane);
    clipper.part(whole, turns.back()->side, task.shape);
  }
  std::size_t nodes_left = 4096;
  return grow(clipper, std::move(task), [&](Task& next) { return expand(next, clipper, nodes_left, postponed); });
}

std::optional<bool> CellOverlayer::narrow(Task& task, Clipper& clipper) const {
  const auto drop_decided = [&]() -> std::optional<bool> {
    if (std::ranges::none_of(task.trees, &Subtree::is_decided)) return std::nullopt;
    std::vector<std::optional<int>> known;
    for (const Subtree& tree : task.trees)
      known.push_back(tree.is_decided() ? std::optional<int>(tree.kind() == CellKind::kIn ? 1 : 0) : std::nullopt);
    std::variant<bool, Formula> rest = task.formula.given(known);
    if (const bool* const label = std::get_if<bool>(&rest)) return *label;
    const std::vector<std::uint32_t> before =
        std::exchange(task.formula, std::get<Formula>(std::move(rest))).operands();
    std::vector<Subtree> kept;
    for (const std::uint32_t operand : task.formula.operands())
      kept.push_back(std::move(task.trees[slot_of(before, operand)]));
    task.trees = std::move(kept);
    return std::nullopt;
  };
  if (const std::optional<bool> label = drop_decided()) return label;
  const std::vector<std::uint32_t> operands = task.formula.operands();
  for (std::size_t slot = 0; slot < operands.size(); ++slot) {
    if (operands[slot] != leader_)
      task.trees[slot] = restricted(task.trees[slot], task.shape, clipper, operands.size() > 1);
  }
  return drop_decided();
}

Growth<CellOverlayer::Task> CellOverlayer::expand(Task& task, Clipper& clipper, std::size_t& nodes_left,
                                                  std::vector<OverlayCell>& postponed) const {
  if (const std::optional<bool> label = narrow(task, clipper)) return Subtree::leaf(*label);
  const auto postpone = [&](std::uint32_t awaited) {
    task.awaited = awaited;
    postponed.push_back(std::move(static_cast<OverlayCell&>(task)));
    return Subtree::fuzzy(static_cast<std::uint32_t>(postponed.size() - 1));
  };
  const std::vector<std::uint32_t> operands = task.formula.operands();
  std::size_t slot = slot_of(operands, leader_);
  const bool leads =
      slot < operands.size() && operands[slot] == leader_ && (!task.trees[slot].is_fuzzy() || may_grow_(leader_));
  if (leads && operands.size() == 1) return task.trees[0].inverted(task.formula.holds(std::array{0}));
  if (leads && task.trees[slot].is_fuzzy()) return postpone(leader_);
  if (!leads) {
    slot = static_cast<std::size_t>(std::ranges::find_if_not(task.trees, &Subtree::is_leaf) - task.trees.begin());
    if (slot == operands.size()) {
      const auto growing = std::ranges::find_if(operands, may_grow_);
      return growing == operands.end() ? Subtree::fuzzy() : postpone(*growing);
    }
    if (nodes_left == 0) return postpone(kNoIndex);
    --nodes_left;
  }

  const Subtree tree = task.trees[slot];
  Division<Task> division{tree.plane(), {.starts_level = tree.starts_level()}, {}};
  if (clipper.classify(task.shape, division.plane) != 0)
    throw InputError("an operand is invalid: a plane misses its cell");
  for (const std::size_t side : {kBelow, kAbove}) {
    Task& half = division.halves[side];
    half.path = std::make_shared<const OverlayCell::Turn>(OverlayCell::Turn{division.plane, side, task.path});
    half.depth = task.depth + 1;
    half.formula = task.formula;
    half.trees = task.trees;
    half.trees[slot] = tree.child(side);
    clipper.part(task.shape, side, half.shape);
  }
  return division;
}

}  // namespace eulerbsp
