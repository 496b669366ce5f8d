#include "bsp/refine/step.hpp"

#include "bsp/refine/leaves/leaf_builder.hpp"

namespace eulerbsp {
namespace {

/// A box plane is used if it takes this share of the cell's width off. The root takes a tighter box, which is the
/// first picture of the solid.
constexpr double kWorthTrimming = 0.4;
constexpr double kWorthTrimmingRoot = 0.05;
/// After this many steps without progress, only face planes can part the fragments.
constexpr std::uint32_t kMostIdleSteps = 6;
constexpr std::size_t kAttempts = 5;
/// From here on they keep to centre-of-mass planes, which make the fattest cells.
constexpr std::size_t kFirstCentralAttempt = 2;

/// Below this width in frame units, float32 rows no longer resolve the fragments well.
constexpr double kRefitWidth = 0x1p-9;

/// Larger leaves make a conversion faster and its file smaller. But much of a smooth surface is convex, and there they
/// make a point near it pass more planes, and the last layers of a stream coarser.
constexpr std::size_t kLargestSmoothLeaf = 32;

double spare_depth(const CellState& state) {
  return static_cast<double>(state.progress.depth_goal) - static_cast<double>(state.cell.planes.size());
}

class Planner {
 public:
  Planner(const CellState& state, const FragmentPasses& fragments, std::size_t attempt)
      : state_(state),
        fragments_(fragments),
        size_(fragments.summary().size),
        attempt_(attempt),
        seed_(scramble(size_ * kAttempts + attempt)) {
    points_.reserve(4);
  }

  std::optional<Step> plan(const PrincipalBox& box, ForEach for_each, Trimming trimming) && {
    if (trimming != Trimming::kOff && spare_depth(state_) > 16 + 1.5 * std::log2(static_cast<double>(size_))) trim(box);
    step_.split = attempt_ < kFirstCentralAttempt ? choose_split(fragments_, box, for_each)
                                                  : central_split(fragments_, box, attempt_ % 2, for_each);
    for (const std::size_t side : {kBelow, kAbove}) {
      step_.halves[side] = shape().part(step_.split.plane, side);
      if (!add_point(step_.split.plane, side, &step_.halves[side])) return std::nullopt;
    }
    const WindingChanges changes = fragments_.winding_changes(state_.anchor.point, points_, for_each);
    if (!changes) return std::nullopt;
    step_.anchors.reserve(points_.size());
    for (const Vec3& point : points_) step_.anchors.push_back({point, state_.anchor.windings});
    // A lone operand needs no number.
    const std::vector<std::uint32_t> operands =
        state_.anchor.windings.size() == 1 ? std::vector<std::uint32_t>() : state_.formula.operands();
    for (const auto& [target, operand, change] : *changes)
      step_.anchors[target].windings[slot_of(operands, operand)] += change;
    return std::move(step_);
  }

 private:
  [[nodiscard]] const RoughShape& shape() const { return step_.walls.empty() ? state_.shape : trimmed_; }

  /// The thinnest axis comes first, since its walls take most and often leave nothing for the others.
  void trim(const PrincipalBox& box) {
    const double share = state_.progress.level == 0 ? kWorthTrimmingRoot : kWorthTrimming;
    for (std::size_t index = 6; index-- > 0;) {
      const Plane wall = box.wall(index);
      const auto [lowest, highest] = shape().range(wall);
      if (highest > share * (highest - lowest) && add_point(wall, kAbove, nullptr)) {
        trimmed_ = shape().part(wall, kBelow);
        step_.walls.reserve(2);
        step_.walls.push_back(wall);
      }
    }
  }

  /// Finds a point of the trimmed cell on one side of a plane. The anchor is free if it happens to be one. The side
  /// below needs its `part` of the cell.
  bool add_point(const Plane& plane, std::size_t side, const RoughShape* part) {
    const auto is_beyond = [&](const Vec3& point) {
      return plane.side(point) == sign_of_side(side) &&
             std::ranges::all_of(step_.walls, [&](const Plane& wall) { return wall.side(point) < 0; });
    };
    if (is_beyond(state_.anchor.point)) {
      points_.push_back(state_.anchor.point);
      return true;
    }
    seed_ = scramble(seed_);
    const std::optional<Vec3> point = part != nullptr ? part->inner_point(seed_) : shape().point_above(plane, seed_);
    if (!point || !is_beyond(*point) || !state_.cell.strictly_contains(*point)) return false;
    points_.push_back(*point);
    return true;
  }

  const CellState& state_;
  const FragmentPasses& fragments_;
  std::size_t size_;
  std::size_t attempt_;
  std::uint64_t seed_;
  RoughShape trimmed_;
  RecycledVector<Vec3> points_;
  Step step_;
};

BranchProgress next_progress(BranchProgress progress, std::size_t fragments) {
  ++progress.level;
  if (fragments < progress.size_to_beat) {
    progress.idle_steps = 0;
    progress.size_to_beat = fragments - fragments / 8;
  } else {
    ++progress.idle_steps;
  }
  return progress;
}

}  // namespace

std::size_t finishing_size(const CellState& state) {
  // The face planes of a convex patch form a chain, as long as it has fragments.
  const std::size_t most = state.progress.is_smooth ? kLargestSmoothLeaf : LeafBuilder::kCapacity;
  return static_cast<std::size_t>(std::clamp(spare_depth(state), 8.0, static_cast<double>(most)));
}

bool is_ready_to_finish(const CellState& state, std::size_t fragments) {
  return fragments <= finishing_size(state) || is_stalled(state);
}

bool is_stalled(const CellState& state) { return state.progress.idle_steps >= kMostIdleSteps; }

PrincipalBox fit_box(FragmentSet& fragments, ForEach for_each, Trimming trimming) {
  if (trimming == Trimming::kOff) {
    // Without walls, the extents only have to show that the box is neither flat nor tiny.
    const PrincipalBox rough = PrincipalBox::of_some_rows(fragments);
    if (!rough.is_flat() && rough.largest_width() >= kRefitWidth) return rough;
  }
  // The planes of a closed mesh are never stored, so they gain nothing from a lattice.
  const auto fitted = [&] { return PrincipalBox(fragments, for_each, trimming != Trimming::kOff); };
  const PrincipalBox box = fitted();
  if (box.largest_width() >= kRefitWidth) return box;
  fragments.refit_frame();
  return fitted();
}

std::optional<Step> plan_step(const CellState& state, const FragmentPasses& fragments, const PrincipalBox& box,
                              ForEach for_each, Trimming trimming) {
  for (std::size_t attempt = 0; attempt < kAttempts; ++attempt) {
    if (std::optional<Step> step = Planner(state, fragments, attempt).plan(box, for_each, trimming)) return step;
  }
  return std::nullopt;
}

std::optional<Step> plan_central_step(const CellState& state, const FragmentPasses& fragments,
                                      const PrincipalBox& box) {
  return Planner(state, fragments, kFirstCentralAttempt).plan(box, serial_for_each, Trimming::kOn);
}

CellState take_half(Step& step, const CellState& state, std::size_t side, std::size_t fragments) {
  return {Cell(), std::move(step.halves[side]), std::move(step.anchors[step.walls.size() + side]), state.formula,
          next_progress(state.progress, fragments)};
}

void enter_planes(const Step& step, Cell& cell) {
  for (const Plane& wall : step.walls) cell.restrict_to(wall, kBelow);
  cell.restrict_to(step.split.plane, kBelow);
}

Link add_nodes(const Step& step, const CellState& state, SplitCounts counts, GraftBuilder& graft, NodePlace place) {
  const auto is_material = [&](const Anchor& anchor) { return state.formula.holds(anchor.windings); };
  const std::span<const Anchor> beyond = std::span(step.anchors).first(step.walls.size());
  std::optional<RoughShape> trimmed;
  for (std::size_t i = 0; i < step.walls.size(); ++i) {
    const RoughShape& shape = trimmed ? *trimmed : state.shape;
    const double volume = is_material(beyond[i]) ? shape.part(step.walls[i], kAbove).volume() : 0;
    if (std::ranges::any_of(beyond.subspan(i + 1), is_material)) trimmed = shape.part(step.walls[i], kBelow);
    const Link node = graft.add(place, step.walls[i], i == 0, {0, volume});
    graft.set_leaf({node, kAbove}, state.formula, beyond[i].windings);
    place = {node, kBelow};
  }
  const Link node = graft.add(place, step.split.plane, step.walls.empty(),
                              {step.halves[kBelow].volume(), step.halves[kAbove].volume()});
  const std::span<const Anchor> anchors = std::span(step.anchors).last(2);
  for (const std::size_t side : {kBelow, kAbove}) {
    if (counts.sizes[side] == 0) graft.set_leaf({node, side}, state.formula, anchors[side].windings);
  }
  return node;
}

}  // namespace eulerbsp
