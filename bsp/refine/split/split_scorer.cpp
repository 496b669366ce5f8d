#include "bsp/refine/split/split_scorer.hpp"

namespace eulerbsp {
namespace {

using Counts = std::array<std::uint32_t, SplitScorer::kMostPlanes>;

void count_slots(Counts& counts, Slots slots) {
  constexpr Counts kBits = [] {
    Counts bits{};
    for (std::size_t slot = 0; slot < bits.size(); ++slot) bits[slot] = 1U << slot;
    return bits;
  }();
  for (std::size_t slot = 0; slot < counts.size(); ++slot)
    counts[slot] += static_cast<std::uint32_t>((static_cast<std::uint32_t>(slots) & kBits[slot]) != 0);
}

}  // namespace

void RowScorer::enter(const Plane& plane) {
  if (plane.is_degenerate()) return;
  const auto [below, above, across] = reach_of_rows(rows_.columns(), frame_.floats(plane), margin_, flat_.data());
  const auto cost_with = [&, below = below, above = above, across = across](double cut) {
    return split_cost(below + cut, above + cut, across + cut, static_cast<double>(rows_.size()));
  };
  if (cost_with(0) >= best_cost_) return;
  // Only an exactly coplanar fragment is consumed. A nearly coplanar one is likely to be cut. The first of those in
  // each word stands for the rest.
  std::uint32_t cut = 0;
  for (std::size_t word = 0; word * kColumnStep < rows_.size(); ++word) {
    if (flat_[word] == 0) continue;
    const Corners c = corners_of(mesh_, rows_.triangle(word * kColumnStep + lowest_slot(flat_[word])));
    if (std::ranges::any_of(c, [&](const Vec3& corner) { return plane.estimate(corner).has_certain_sign(); }))
      cut += static_cast<std::uint32_t>(std::popcount(flat_[word]));
  }
  if (cost_with(cut) >= best_cost_) return;
  best_cost_ = cost_with(cut);
  best_ = plane;
  best_reach_ = {below, above, across};
  nearly_flat_ = cut;
}

SplitScorer::SplitScorer(const Mesh& mesh, std::vector<FragmentRef> sample, std::span<const Plane> cutting_planes)
    : mesh_(mesh), sample_(std::move(sample)), cutting_planes_(cutting_planes) {
  Box box;
  double error = 0;
  points_.reserve(4 * sample_.size());
  for (const FragmentRef& fragment : sample_) {
    for (const FragmentVertex& vertex : fragment.outline) {
      points_.push_back(vertex.position);
      box.include(vertex.box());
      error = std::max(error, vertex.error);
    }
  }
  frame_ = Frame(box);
  margin_ = frame_.margin(error);
}

std::optional<std::size_t> SplitScorer::enter(std::span<const Plane> planes) {
  FloatTable table{{}, {}, planes.size()};
  Slots valid = 0;
  for (std::uint32_t slot = 0; slot < planes.size(); ++slot) {
    if (planes[slot].is_degenerate()) continue;
    table.set(slot, frame_.floats(planes[slot]));
    valid |= slot_bit(slot);
  }
  std::vector<SideBits> sides(points_.size());
  sides_in_table(table, frame_, points_, margin_, sides.data());

  Counts below{};
  Counts above{};
  Counts across{};
  const SideBits* own = sides.data();
  for (const FragmentRef& fragment : sample_) {
    const auto [lower, upper] = place(fragment, std::exchange(own, own + fragment.outline.size()), planes, valid);
    count_slots(below, lower);
    count_slots(above, upper);
    count_slots(across, lower & upper);
  }
  std::optional<std::size_t> leader;
  for_each_slot(valid, [&](std::uint32_t slot) {
    const double cost = split_cost(below[slot], above[slot], across[slot], static_cast<double>(sample_.size()));
    if (cost >= best_cost_) return;
    best_cost_ = cost;
    best_ = planes[slot];
    leader = slot;
  });
  return leader;
}

std::array<Slots, 2> SplitScorer::place(const FragmentRef& fragment, const SideBits* sides,
                                        std::span<const Plane> planes, Slots valid) const {
  Slots below = 0;
  Slots above = 0;
  for (const SideBits& bits : std::span(sides, fragment.outline.size())) {
    below |= bits.below;
    above |= bits.above;
  }
  const FragmentGeometry geometry(mesh_, fragment.triangle, cutting_planes_);
  for (const FragmentVertex& vertex : fragment.outline) {
    const SideBits& bits = *sides++;
    // A plane that only just misses the hub of a fan cuts a speck off every triangle there.
    const bool can_tell = vertex.error == 0 || !cutting_planes_.empty();
    for_each_slot(valid & ~(bits.below | bits.above | (below & above)), [&](std::uint32_t slot) {
      const Estimate f = planes[slot].estimate(vertex.position, vertex.error);
      const int side = f.has_certain_sign() ? sign_of(f.value) : (can_tell ? geometry.side(vertex, planes[slot]) : 0);
      if (side != 0) (side > 0 ? above : below) |= slot_bit(slot);
    });
  }
  // Only an exactly coplanar fragment is consumed. A nearly coplanar one is likely to be cut.
  for_each_slot(valid & ~(below | above), [&](std::uint32_t slot) {
    const auto is_on_it = [&](const Vec3& corner) { return planes[slot].side(corner) == 0; };
    if (std::ranges::all_of(corners_of(mesh_, fragment.triangle), is_on_it)) return;
    below |= slot_bit(slot);
    above |= slot_bit(slot);
  });
  return {below, above};
}

}  // namespace eulerbsp
