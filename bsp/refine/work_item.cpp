#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

Box root_box(const Box& bounds) {
  if (bounds.low.x > bounds.high.x) return {{-1, -1, -1}, {1, 1, 1}};
  // The second term keeps the margin 128 roundings wide far from the origin.
  const double margin = max_norm(bounds.size()) / 64 + 0x1p-46 * std::max(max_norm(bounds.low), max_norm(bounds.high)) +
                        8 * kSmallestCoordinate;
  const Vec3 all{margin, margin, margin};
  return {flush_tiny(bounds.low - all), flush_tiny(bounds.high + all)};
}

CellState root_state(const Header& header, Formula formula) {
  const Box& box = header.box;
  // A point of the margin, at odd fractions of it so that it is in line with no edge of a regular mesh.
  const double margin = (root_box(box).high.x - box.high.x) / 2;
  Anchor outside{flush_tiny(box.low + margin * Vec3{0.5772156649, 0.3183098862, 0.7390851332}),
                 RecycledVector<int>(formula.operands().size())};
  const double goal = 5 * std::log2(static_cast<double>(std::max<std::uint64_t>(header.triangles, 1))) + 10;
  return {{box, {}, {}},
          RoughShape(box),
          std::move(outside),
          std::move(formula),
          {0, static_cast<std::uint32_t>(goal), 0, header.triangles}};
}

std::optional<bool> narrow(WorkItem& item) {
  if (item.state.anchor.windings.size() == 1 && !item.fragments.blocks.empty()) return std::nullopt;
  return narrow_to(item, item.fragments.present_operands());
}

std::optional<bool> narrow_to(WorkItem& item, std::span<const std::uint32_t> present) {
  CellState& state = item.state;
  const std::vector<std::uint32_t> operands = state.formula.operands();
  if (present.size() == operands.size()) return std::nullopt;

  std::vector<std::optional<int>> known(state.anchor.windings.begin(), state.anchor.windings.end());
  for (const std::uint32_t operand : present) known[slot_of(operands, operand)].reset();
  std::variant<bool, Formula> rest = state.formula.given(known);
  if (const bool* const label = std::get_if<bool>(&rest)) return *label;

  state.formula = std::get<Formula>(std::move(rest));
  const std::vector<std::uint32_t> kept = state.formula.operands();
  for (std::size_t slot = 0; slot < kept.size(); ++slot)
    state.anchor.windings[slot] = state.anchor.windings[slot_of(operands, kept[slot])];
  state.anchor.windings.resize(kept.size());
  if (kept.size() < present.size()) item.fragments.keep_operands(kept);
  return std::nullopt;
}

}  // namespace eulerbsp
