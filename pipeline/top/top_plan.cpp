#include "pipeline/top/top_plan.hpp"

namespace eulerbsp {
namespace {

/// Fewer sampled fragments give poor axes.
constexpr std::size_t kSmallestSample = 192;
/// Smaller cells fit the cache, where steps on the true fragments cost no more.
constexpr std::size_t kSmallestPlanned = 3 * kBatchSize;
/// A narrower cell will soon need a frame of its own.
constexpr double kNarrowestPlanned = 0x1p-7;

/// A sample that poses as the whole, so that planes are judged by what they will do to that. It is not closed, so it
/// reports no crossings.
class WeightedSample final : public FragmentPasses {
 public:
  WeightedSample(const FragmentSet& sample, std::size_t weight) : sample_(sample), weight_(weight) {
    frame = sample.frame;
    about = sample.about;
  }

  [[nodiscard]] FragmentSummary summary() const override {
    FragmentSummary own = sample_.summary();
    own.size *= weight_;
    return own;
  }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override {
    return sample_.extents(axes, for_each);
  }
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override {
    SideCounts counts = sample_.count_sides(plane, for_each);
    counts.rows *= weight_;
    for (std::size_t& clear : counts.clear) clear *= weight_;
    return counts;
  }
  [[nodiscard]] Sample sample(std::size_t count) const override { return sample_.sample(count); }
  [[nodiscard]] WindingChanges winding_changes(const Vec3& /*from*/, std::span<const Vec3> /*targets*/,
                                               ForEach /*for_each*/) const override {
    return WindingChanges(std::in_place);
  }

 private:
  const FragmentSet& sample_;
  std::size_t weight_;
};

/// Those of the picks that repair would not drop at once.
FragmentSet sampled_fragments(std::span<const Survey::Pick> picks, const Frame& frame) {
  const auto mesh = std::make_shared<Mesh>();
  resize_in_parallel(mesh->vertices, 3 * picks.size());
  resize_in_parallel(mesh->triangles, picks.size());
  FragmentSet set(mesh, frame, {});
  set.blocks.resize(batches_for(picks.size()));
  parallel_batches(picks.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    std::vector<std::uint32_t> usable;
    for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
      mesh->triangles[t] = {3 * t, 3 * t + 1, 3 * t + 2};
      std::ranges::transform(picks[t].corners, &mesh->vertices[std::size_t{3} * t], flush_tiny);
      if (!has_no_area(corners_of(*mesh, t))) usable.push_back(t);
    }
    set.blocks[batch] = FragmentBlock::from(*mesh, frame, usable);
    set.blocks[batch].tensor = surface_moments(set.blocks[batch].rows.columns(), {});
  });
  std::erase_if(set.blocks, [](const FragmentBlock& block) { return block.size() == 0; });
  return set;
}

std::unique_ptr<PlannedStep> planned_step(const PrincipalBox& box, Step step, const CellState& state,
                                          std::vector<Plane> splits_above) {
  splits_above.push_back(step.split.plane);
  step.split.counts = {};
  return std::make_unique<PlannedStep>(PlannedStep{box, std::move(step), state.anchor.point, std::move(splits_above)});
}

}  // namespace

class TopPlan::Planner {
 public:
  Planner(TopPlan& plan, std::size_t weight, const RefineOptions& options)
      : plan_(plan),
        weight_(weight),
        levels_(std::min<std::size_t>(options.levels.value_or(kMostLevels), kMostLevels)),
        trimming_(trimming_for(options)) {}

  /// Enters a step, and plans its halves.
  void take(std::size_t cell, const PrincipalBox& box, Step step, WorkItem item) const {
    CellState& state = item.state;
    enter_planes(step, state.cell);
    SideCounts counts = item.fragments.count_sides(step.split.plane, parallel_for_each);
    SetHalves sets =
        std::move(item.fragments).split(state.cell.planes, std::move(counts), box.centre(), parallel_for_each);
    plan_.steps_[cell] =
        planned_step(box, step, state, cell == 0 ? std::vector<Plane>() : plan_.step(parent_of(cell))->splits);
    parallel_for_each(2, [&](std::size_t side) {
      WorkItem half{take_half(step, state, side, weight_ * sets.side[side].size()), std::move(sets.side[side])};
      half.state.cell = state.cell.on_side(side);
      plan(half_of(cell, side), std::move(half));
    });
  }

 private:
  void plan(std::size_t cell, WorkItem item) const {
    const std::size_t size = item.fragments.size();
    if (item.state.progress.level >= levels_ || item.state.progress.idle_steps > 0 || size < kSmallestSample ||
        weight_ * size < kSmallestPlanned)
      return;
    const WeightedSample sample(item.fragments, weight_);
    const PrincipalBox box(sample, parallel_for_each);
    if (box.largest_width() < kNarrowestPlanned) return;
    if (std::optional<Step> step = plan_step(item.state, sample, box, parallel_for_each, trimming_))
      take(cell, box, std::move(*step), std::move(item));
  }

  TopPlan& plan_;
  std::size_t weight_;
  std::size_t levels_;
  Trimming trimming_;
};

TopPlan::TopPlan(const FirstLevel& first, const RefineOptions& options) : steps_((1U << kMostLevels) - 1) {
  const Survey& survey = first.survey;
  const Planner planner(*this, survey.triangles / std::max<std::size_t>(survey.sample.size(), 1), options);
  planner.take(0, first.box, first.step, {first.root, sampled_fragments(survey.sample, Frame(first.root.cell.box))});
  while (!steps_.back()) steps_.pop_back();
}

std::optional<TopPlan> TopPlan::of_first_level(const FirstLevel& first, std::uint64_t attempt) {
  Step step = first.step;
  Cell cell = first.root.cell;
  enter_planes(step, cell);
  for (const std::size_t side : {kBelow, kAbove}) {
    const std::optional<Vec3> point = step.halves[side].inner_point(attempt);
    if (!point || !cell.on_side(side).strictly_contains(*point)) return std::nullopt;
    step.anchors[step.walls.size() + side].point = *point;
  }
  TopPlan plan;
  plan.steps_.push_back(planned_step(first.box, std::move(step), first.root, {}));
  return plan;
}

}  // namespace eulerbsp
