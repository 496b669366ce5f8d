#include "bsp/surface/far_cells.hpp"

namespace eulerbsp {
namespace {

/// Empty if the segment grazes one of the operand's far triangles.
std::optional<int> far_winding_change(const SurfaceOperands& operands, std::uint32_t operand, const Vec3& from,
                                      const Vec3& to) {
  std::vector<std::uint32_t> triangles;
  if (from != to) operands.far.add_along(operand, from, to, 0, triangles);
  int total = 0;
  for (const std::uint32_t triangle : triangles) {
    const std::optional<int> change = winding_change(corners_of(*operands.mesh, triangle), from, to);
    if (!change) return std::nullopt;
    total += *change;
  }
  return total;
}

/// A point of the cell, and a box that holds it and all the fragments.
struct AmongFragments {
  Vec3 point;
  Box box;
};

std::optional<AmongFragments> place_among_fragments(const WorkItem& item) {
  const FragmentSet& set = item.fragments;
  const FragmentRef fragment = set.blocks[0].fragment(0);
  const std::array whole = whole_outline(corners_of(*set.mesh, fragment.triangle));
  const Outline outline = fragment.outline.empty() ? whole : fragment.outline;
  const Vec3 point = flush_tiny(0.23 * outline[0].position + 0.31 * outline[1].position + 0.46 * outline[2].position);
  if (!item.state.cell.strictly_contains(point)) return std::nullopt;
  Box box = set.frame.world_box(set.extents({{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, serial_for_each));
  box.include(point);
  return AmongFragments{point, grown(box, 2 * set.summary().error)};
}

}  // namespace

WindingChanges WithFarTriangles::winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                                 ForEach for_each) const {
  WindingChanges changes = item_.fragments.winding_changes(from, targets, for_each);
  if (!changes || operands_.far.operands().empty()) return changes;
  for (const std::uint32_t operand : item_.state.formula.operands()) {
    for (std::uint32_t target = 0; target < targets.size(); ++target) {
      const std::optional<int> change = far_winding_change(operands_, operand, from, targets[target]);
      if (!change) return std::nullopt;
      if (*change != 0) changes->push_back({target, operand, *change});
    }
  }
  return changes;
}

bool narrow_around_fragments(WorkItem& item, const SurfaceOperands& operands, bool has_columns) {
  if (operands.far.operands().empty() || item.state.anchor.windings.size() == 1) return narrow(item).has_value();
  const std::vector<std::uint32_t> in_formula = item.state.formula.operands();
  const std::vector<std::uint32_t> with_fragments = item.fragments.present_operands();
  std::vector<std::uint32_t> present = with_fragments;
  for (const FarTriangles::IndexedOperand& operand : operands.far.operands()) {
    if (!std::ranges::binary_search(in_formula, operand.number) ||
        std::ranges::binary_search(with_fragments, operand.number))
      continue;
    const std::optional<AmongFragments> among = has_columns ? place_among_fragments(item) : std::nullopt;
    const std::optional<int> change =
        among && !operands.far.may_meet(operand, among->box)
            ? far_winding_change(operands, operand.number, item.state.anchor.point, among->point)
            : std::nullopt;
    // This is its winding number on the fragments. No later step asks for that of the anchor.
    item.state.anchor.windings[slot_of(in_formula, operand.number)] += change.value_or(0);
    if (!change) present.push_back(operand.number);
  }
  std::ranges::sort(present);
  return narrow_to(item, present).has_value() || item.fragments.blocks.empty();
}

FragmentSet near_fragments(const SurfaceOperands& operands, const Frame& frame) {
  const std::span<const std::uint32_t> stand_ins = operands.far.stand_ins();
  std::vector<std::uint32_t> triangles;
  for (std::uint32_t t = 0; t < operands.triangles(); ++t) {
    if (stand_ins.empty() || stand_ins[t] == t) triangles.push_back(t);
  }
  FragmentSet set(operands.mesh, frame, {});
  set.operands = {operands.ends};
  set.blocks.resize(batches_for(triangles.size()));
  parallel_batches(triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    FragmentBlock& block = set.blocks[batch];
    block = FragmentBlock::from(*set.mesh, frame, std::span(triangles).subspan(first, end - first));
    block.tensor = surface_moments(block.rows.columns(), set.about);
  });
  return set;
}

}  // namespace eulerbsp
