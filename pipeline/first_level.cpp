#include "pipeline/first_level.hpp"

#include "base/parallel.hpp"
#include "geometry/polytope.hpp"
#include "pipeline/graph/build.hpp"

namespace eulerbsp {
namespace {

/// Stands in for fragments that are not there yet. It knows of no crossings, so only OUT labels can come of it.
class SurveyedFragments final : public FragmentPasses {
 public:
  SurveyedFragments(std::span<const BatchSurvey> batches, const Header& header) : batches_(batches) {
    frame = Frame(header.box);
    for (const BatchSurvey& batch : batches)
      summary_.tensor += batch.tensor.about(frame.origin() - batch.bounds.centre());
    summary_ = {header.triangles, 0, in_frame_units(summary_.tensor, frame)};
  }

  [[nodiscard]] FragmentSummary summary() const override { return summary_; }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach /*for_each*/) const override {
    const Matrix3 onto_axes{to_doubles(axes[0]), to_doubles(axes[1]), to_doubles(axes[2])};
    Extents total = kNoExtents;
    for (const BatchSurvey& batch : batches_) {
      // Either of its two boxes may be the tighter.
      Box turned;
      Box upright;
      for (std::uint32_t k = 0; k < 8; ++k) {
        turned.include(onto_axes * frame.local(batch.corners[k]));
        upright.include(onto_axes * frame.local(box_corner(batch.bounds, k)));
      }
      Extents own{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        own.low[axis] = static_cast<float>(std::max(turned.low[axis], upright.low[axis]));
        own.high[axis] = static_cast<float>(std::min(turned.high[axis], upright.high[axis]));
      }
      total = merged(total, own);
    }
    return total;
  }
  [[nodiscard]] SideCounts count_sides(const Plane& /*plane*/, ForEach /*for_each*/) const override { return {}; }
  [[nodiscard]] Sample sample(std::size_t /*count*/) const override { return {}; }
  [[nodiscard]] WindingChanges winding_changes(const Vec3& /*from*/, std::span<const Vec3> /*targets*/,
                                               ForEach /*for_each*/) const override {
    return WindingChanges(std::in_place);
  }

 private:
  std::span<const BatchSurvey> batches_;
  FragmentSummary summary_;
};

}  // namespace

std::optional<FirstLevel> FirstLevel::announce(std::span<const BatchSurvey> batches, FillRule fill,
                                               const std::string& units, const Control& control, Emitter& emitter) {
  Box bounds;
  Header header{{}, 0, 0, fill, units};
  CompensatedSum area;
  for (const BatchSurvey& batch : batches) {
    bounds.include(batch.bounds);
    header.triangles += batch.triangles;
    area.add(batch.tensor.mass());
  }
  header.area = area.value();
  // A stray speck, which repair may drop, should not stretch the root cell.
  constexpr double kMostSpread = 32;
  if (header.triangles < kSmallestSurveyed || !(max_norm(bounds.size()) < kMostSpread * std::sqrt(header.area)) ||
      control.level_limit() == 0 || control.is_stopped())
    return std::nullopt;
  header.box = root_box(bounds);

  CellState root = root_state(header, Formula(fill));
  const SurveyedFragments surveyed(batches, header);
  const PrincipalBox box(surveyed, serial_for_each);
  std::optional<Step> step = plan_central_step(root, surveyed, box);
  if (!step) return std::nullopt;
  ChunkBuilder chunk;
  carry_out(*step, root, {header.triangles, header.triangles}, false, chunk, ChunkBuilder::kRoot);
  emitter.begin(header);
  emitter.emit(chunk.pack({}), {}, 0, 0);
  return FirstLevel(std::move(root), std::move(*step), box.centre());
}

Anchor FirstLevel::anchor_in(const Cell& cell, std::size_t side, const FragmentPasses& fragments) const {
  constexpr std::uint64_t kAttempts = 64;
  for (std::uint64_t attempt = 0; attempt < kAttempts; ++attempt) {
    const std::optional<Vec3> point = step_.halves[side].inner_point(attempt);
    if (!point || !cell.strictly_contains(*point)) continue;
    const WindingChanges changes = fragments.winding_changes(root_.anchor.point, {&*point, 1}, parallel_for_each);
    if (!changes) continue;
    Anchor anchor{*point, {0}};
    for (const WindingChange& crossing : *changes) anchor.windings[0] += crossing.change;
    return anchor;
  }
  throw Error("no point of a half of the model's box could be placed against the mesh");
}

std::vector<HeldCell> FirstLevel::route(const Header& header, HeldFragments fragments, Team& team, Control& control,
                                        Emitter& emitter) const {
  Step step = step_;
  Cell cell = root_.cell;
  enter_planes(step, cell);
  const FragmentPasses& all = team.combined(fragments);
  for (const std::size_t side : {kBelow, kAbove})
    step.anchors[step.walls.size() + side] = anchor_in(cell.on_side(side), side, all);
  HeldHalves parted = std::move(fragments).split(cell.planes, std::nullopt, centre_);
  const std::array sizes{team.total(parted.side[kBelow].summary().size),
                         team.total(parted.side[kAbove].summary().size)};
  emitter.mend(header.triangles, header.area, team.joined(std::move(parted.consumed)));

  const double share = pass_on_share(1, sizes[kBelow] + sizes[kAbove], control);
  std::vector<HeldCell> halves;
  for (const std::size_t side : {kBelow, kAbove}) {
    halves.push_back({1 + side, take_half(step, root_, side, sizes[side]), std::move(parted.side[side]), sizes[side],
                      share * static_cast<double>(sizes[side])});
    halves.back().state.cell = cell.on_side(side);
  }
  return halves;
}

std::vector<HeldCell> first_cells(const std::optional<FirstLevel>& first, const Header& header, HeldFragments fragments,
                                  Team& team, Control& control, Emitter& emitter) {
  if (first) return first->route(header, std::move(fragments), team, control, emitter);
  emitter.begin(header);
  std::vector<HeldCell> root;
  root.push_back({0, root_state(header, Formula(header.fill)), std::move(fragments), header.triangles, 1});
  return root;
}

}  // namespace eulerbsp
