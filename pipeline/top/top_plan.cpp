#include "pipeline/top/top_plan.hpp"

#include "bsp/refine/step_walker.hpp"

namespace eulerbsp {
namespace {

/// Fewer sampled fragments give poor axes.
constexpr std::size_t kSmallestSample = 192;
/// Even so they are better than a split that all ranks must wait for.
constexpr std::size_t kSmallestSampleForRanks = 32;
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
  const auto mesh = std::make_shared<NumberedMesh>();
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

/// The StepWalker's mode for one step on the sample.
class TopPlan::Planner : public StepMode {
 public:
  using Item = WorkItem;

  Planner(TopPlan& plan, const FirstLevel& first, const RefineOptions& options, std::size_t smallest, std::size_t cell)
      : plan_(plan),
        first_(first),
        options_(options),
        smallest_(smallest),
        cell_(cell),
        weight_(first.survey.triangles / std::max<std::size_t>(first.survey.sample.size(), 1)) {}

  /// Plans the step of this cell, and then those of its halves in parallel.
  void plan_all(WorkItem item) {
    std::vector<WorkItem> halves = StepWalker(*this).walk(std::move(item));
    parallel_for_each(halves.size(), [&](std::size_t i) {
      const std::size_t half = half_of(cell_, halves[i].state.cell.sides.back());
      Planner(plan_, first_, options_, smallest_, half).plan_all(std::move(halves[i]));
    });
  }

  [[nodiscard]] bool is_small(const WorkItem& item) const {
    const BranchProgress& progress = item.state.progress;
    return cell_ != 0 && (progress.level >= std::min<std::size_t>(options_.levels.value_or(~0U), kMostLevels) ||
                          progress.idle_steps > 0 || item.fragments.size() < smallest_);
  }
  [[nodiscard]] PrincipalBox fit_box(const WorkItem& item) const {
    return cell_ == 0 ? first_.box : PrincipalBox(WeightedSample(item.fragments, weight_), parallel_for_each);
  }
  [[nodiscard]] std::optional<Step> plan(const WorkItem& item, const PrincipalBox& box) const {
    if (cell_ == 0) return first_.step;
    if (box.largest_width() < kNarrowestPlanned) return std::nullopt;
    return plan_step(item.state, WeightedSample(item.fragments, weight_), box, parallel_for_each, Trimming::kOn);
  }
  Parted<FragmentSet> split(WorkItem& item, const Step& step, const PrincipalBox& box, OutlineArena& /*arena*/) {
    plan_.steps_[cell_] =
        planned_step(box, step, item.state, cell_ == 0 ? std::vector<Plane>() : plan_.step(parent_of(cell_))->splits);
    SideCounts counts = item.fragments.count_sides(step.split.plane, parallel_for_each);
    SetHalves sets =
        std::move(item.fragments).split(item.state.cell.planes, std::move(counts), box.centre(), parallel_for_each);
    const SplitCounts weighted{{weight_ * sets.side[kBelow].size(), weight_ * sets.side[kAbove].size()}};
    return {std::move(sets.side), weighted};
  }

 private:
  TopPlan& plan_;
  const FirstLevel& first_;
  const RefineOptions& options_;
  std::size_t smallest_;  ///< The fewest sampled fragments of a cell that gets a step.
  std::size_t cell_;
  std::size_t weight_;  ///< How many triangles of the mesh each sampled one stands for.
};

TopPlan::TopPlan(const FirstLevel& first, const RefineOptions& options, std::size_t least_cells)
    : steps_((1U << kMostLevels) - 1) {
  const std::size_t sampled = first.survey.sample.size();
  const std::size_t usual = std::max(kSmallestSample, kSmallestPlanned * sampled / first.survey.triangles);
  // A cell's sample may be a quarter smaller than its true share.
  const std::size_t smallest = std::clamp(3 * sampled / (4 * least_cells), kSmallestSampleForRanks, usual);
  Planner(*this, first, options, smallest, 0)
      .plan_all({first.root, sampled_fragments(first.survey.sample, Frame(first.root.cell.box))});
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
