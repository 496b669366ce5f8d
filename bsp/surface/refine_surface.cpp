#include "bsp/surface/refine_surface.hpp"

#include "bsp/refine/step_walker.hpp"
#include "bsp/surface/face_classifier.hpp"
#include "bsp/surface/far_cells.hpp"

namespace eulerbsp {

namespace {

/// With this many fragments, testing them in pairs is cheaper than another step.
constexpr std::size_t kSurfaceLeaf = 192;

/// For an untangled triangle of a formula's only operand: whether the result faces the other way, if it is on it.
std::optional<bool> lone_facing(const Formula& formula, int front) {
  const bool in_front = formula.holds(std::array{front});
  return in_front != formula.holds(std::array{front + 1}) ? std::optional(in_front) : std::nullopt;
}

/// `triangle_at(i)` is the i-th of `count` triangles, and `keep(i, reversed)` is called for those on the result. False,
/// with nothing kept, if they need a closer look.
template <class TriangleAt, class Keep>
bool keep_if_alone(const Formula& formula, const FrontWindings& fronts, std::size_t count,
                   const TriangleAt& triangle_at, const Keep& keep) {
  if (std::ranges::count(formula.terms(), Formula::Kind::kOperand, &Formula::Term::kind) > 1) return false;
  for (std::size_t i = 0; i < count; ++i) {
    if (fronts.of_triangle[triangle_at(i)] == kTangled) return false;
  }
  const std::optional<bool> usual = lone_facing(formula, 0);
  for (std::size_t i = 0; i < count; ++i) {
    const std::int8_t front = fronts.of_triangle[triangle_at(i)];
    if (const std::optional<bool> reversed = front == 0 ? usual : lone_facing(formula, front)) keep(i, *reversed);
  }
  return true;
}

/// The StepWalker's mode for a closed mesh. It makes no nodes, and keeps the pieces of triangles that bound the solid.
class SurfaceMode : public StepMode {
 public:
  using Item = WorkItem;

  KeptPieces kept;

  SurfaceMode(const SurfaceOperands& operands, std::size_t planes, bool to_the_end, ForEach for_each)
      : operands_(operands),
        to_the_end_(to_the_end),
        for_each_(to_the_end ? serial_for_each : for_each),
        first_line_(kFirstPlaneLine + operands.triangles()) {
    while (lines_.size() < planes) lines_.push_back(first_line_++);
  }

  static bool is_small(const WorkItem& item) { return item.fragments.size() <= kSurfaceLeaf || is_stalled(item.state); }
  void finish(const WorkItem& item, NodePlace /*place*/) { classify(item, nullptr); }
  PrincipalBox fit_box(WorkItem& item) const { return eulerbsp::fit_box(item.fragments, for_each_, Trimming::kOff); }

  std::optional<Step> plan(const WorkItem& item, const PrincipalBox& box) {
    std::optional<Step> step = plan_step(item.state, WithFarTriangles(item, operands_), box, for_each_, Trimming::kOff);
    if (!step) return step;
    const Plane& plane = step->split.plane;
    const std::uint32_t line = first_line_ + static_cast<std::uint32_t>(kept.walls.size());
    kept.walls.push_back(plane);
    // Faces in the plane go to neither half, so they are classified now.
    if (item.fragments.has_one_in(plane, step->split.counts)) classify(item, &plane);
    lines_.resize(item.state.cell.planes.size());
    lines_.push_back(line);
    return step;
  }

  Parted<FragmentSet> split(WorkItem& item, Step& step, const PrincipalBox& box, OutlineArena& arena) const {
    SetHalves sets = std::move(item.fragments)
                         .split(item.state.cell.planes, std::move(step.split.counts), box.centre(), for_each_,
                                {kSurfaceLeaf, to_the_end_ ? &arena : nullptr});
    const SplitCounts counts{{sets.side[kBelow].size(), sets.side[kAbove].size()}};
    return {std::move(sets.side), counts};
  }

  Fate fate_of(WorkItem& half, NodePlace /*place*/) {
    if (narrow_around_fragments(half, operands_, half.fragments.size() > kSurfaceLeaf) || settle(half))
      return Fate::kDone;
    return to_the_end_ ? Fate::kRefine : Fate::kOpen;
  }

 private:
  /// Keeps the fragments of a cell's last operand as they are. False if there are more, or if it touches itself here.
  bool settle(const WorkItem& item) {
    if (item.state.anchor.windings.size() > 1) return false;
    item.fragments.list_all(listed_);
    return keep_if_alone(
        item.state.formula, operands_.fronts, listed_.size(), [&](std::size_t i) { return listed_[i].triangle; },
        [&](std::size_t i, bool reversed) {
          kept.add(signed_triangle(listed_[i].triangle, reversed), listed_[i].outline,
                   [&](std::uint32_t plane) { return lines_[plane]; });
        });
  }

  void classify(const WorkItem& item, const Plane* only_in) {
    thread_local std::unique_ptr<FaceClassifier> idle;
    // A classifier that an exception leaves half way is not used again.
    std::unique_ptr<FaceClassifier> classifier = idle ? std::move(idle) : std::make_unique<FaceClassifier>();
    item.fragments.list_all(listed_);
    lines_.resize(item.state.cell.planes.size());
    classifier->classify(operands_, item, listed_, lines_, first_line_, only_in, kept);
    // The arrays of a large cell would stay with the thread for good.
    if (listed_.size() <= FragmentSet::kBlockRows) idle = std::move(classifier);
  }

  const SurfaceOperands& operands_;
  bool to_the_end_;
  ForEach for_each_;
  std::uint32_t first_line_;
  std::vector<std::uint32_t> lines_;  ///< The number of each of the current cell's planes, as KeptPieces has it.
  std::vector<FragmentRef> listed_;
};

}  // namespace

SurfaceRefinement refine_surface(WorkItem item, const SurfaceOperands& operands, bool to_the_end, ForEach for_each) {
  const auto first_outlines =
      to_the_end ? item.fragments.release_outlines() : std::vector<std::vector<FragmentVertex>>();
  SurfaceMode mode(operands, item.state.cell.planes.size(), to_the_end, for_each);
  std::vector<WorkItem> children = StepWalker(mode).walk(std::move(item));
  return {std::move(mode.kept), std::move(children)};
}

std::optional<KeptPieces> surface_without_refinement(const SurfaceOperands& operands) {
  KeptPieces kept;
  const auto keep = [&](std::size_t i, bool reversed) {
    kept.whole.push_back(signed_triangle(static_cast<std::uint32_t>(i), reversed));
  };
  if (operands.triangles() > 0 &&
      !keep_if_alone(operands.formula, operands.fronts, operands.triangles(), std::identity(), keep))
    return std::nullopt;
  return kept;
}

}  // namespace eulerbsp
