#include "solid/local_edits.hpp"

#include "bsp/edit/local_edit.hpp"
#include "bsp/walk/cell_search.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

std::unique_ptr<LocalEdits> LocalEdits::for_boolean(Operation operation, std::span<const Solid> solids) {
  constexpr std::size_t kMostWaiting = 256;
  constexpr std::uint64_t kAlwaysSmall = 4000;
  const SolidState& stock = SolidState::of(solids[0]);
  if (stock.edits() == nullptr && !stock.is_worth_editing()) return nullptr;
  History history = stock.edits() != nullptr ? stock.edits()->history() : History{solids[0]};
  if (history.waiting.size() + solids.size() > kMostWaiting) return nullptr;
  for (const Solid& tool : solids.subspan(1)) history.waiting.push_back({operation, tool});
  std::uint64_t triangles = 0;
  for (const Edit& edit : history.waiting) triangles += edit.tool.input_triangles();
  if (triangles > std::max(kAlwaysSmall, stock.input_triangles() / 4)) return nullptr;
  auto edits = std::make_unique<LocalEdits>();
  edits->history_ = std::move(history);
  return edits;
}

LocalEdits::History LocalEdits::history() const {
  const std::scoped_lock lock(mutex_);
  return history_;
}

const LocalEdits::History& LocalEdits::finished() const {
  return finished_.get([&] {
    History own = history();
    own.steps = 0;
    if (!own.tree) own.tree = SolidState::of(*own.origin).whole_tree();
    for (const auto& [operation, solid] : std::exchange(own.waiting, {})) {
      const SolidState& tool = SolidState::of(solid);
      const CsgDefinition& definition = tool.definition();
      const bool has_boundary = definition.is_plain() && definition.operands[0]->is_own_boundary();
      LocalEdit edit = edited(
          *own.tree, {has_boundary ? &definition.operands[0]->mesh() : nullptr, [&] { return tool.whole_tree(); }},
          formula_of(operation));
      if (!edit.keeps_the_rest) own = {.origin = std::nullopt, .steps = own.steps};
      own.tree = std::move(edit.tree);
      own.change.add(edit.change);
      own.turnover += std::abs(edit.change);
      own.steps += edit.steps;
    }
    const std::scoped_lock lock(mutex_);
    return history_ = std::move(own);
  });
}

double LocalEdits::volume() const {
  // Beyond this, the difference of the sums would keep fewer than ten digits.
  constexpr double kMostCancellation = 1e3;
  const History& own = finished();
  const double first = own.origin ? SolidState::of(*own.origin).whole_volume() : 0;
  const double volume = first + own.change.value();
  if (kMostCancellation * volume >= first + own.turnover) return volume;
  Clipper clipper(own.tree->box, corner_tolerance(*own.tree));
  return volume_within(clipper, Clipper::root_shape(), own.tree->root, CellKind::kIn);
}

}  // namespace eulerbsp
