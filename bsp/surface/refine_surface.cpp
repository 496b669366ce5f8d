#include "bsp/surface/refine_surface.hpp"

#include "bsp/refine/step.hpp"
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

/// Works depth first, so all cells share one list of planes and one arena, each used as a stack.
class SurfaceRefiner {
 public:
  SurfaceRefiner(const SurfaceOperands& operands, Cell cell, bool to_the_end, ForEach for_each)
      : operands_(operands), path_(std::move(cell)), to_the_end_(to_the_end), for_each_(for_each) {
    first_line_ = kFirstPlaneLine + operands.triangles();
    while (lines_.size() < path_.planes.size()) lines_.push_back(first_line_++);
  }

  SurfaceRefinement run(WorkItem item) && {
    // The outlines of the first fragments must outlast the blocks that hold them.
    std::vector<std::vector<FragmentVertex>> first_outlines;
    if (to_the_end_) {
      for (FragmentBlock& block : item.fragments.blocks) first_outlines.push_back(std::exchange(block.outlines, {}));
    }
    refine(item);
    while (!pending_.empty()) {
      Pending next = std::move(pending_.back());
      pending_.pop_back();
      arena_.rewind(next.checkpoint);
      path_.planes.resize(next.depth);
      path_.sides.resize(next.depth);
      lines_.resize(next.depth);
      path_.sides.back() = next.side;
      refine(next.item);
    }
    return std::move(result_);
  }

 private:
  struct Pending {
    WorkItem item;
    std::size_t depth;
    std::uint8_t side;
    OutlineArena::Checkpoint checkpoint;
  };

  void refine(WorkItem& item) {
    std::swap(path_, item.state.cell);
    const bool is_small = item.fragments.size() <= kSurfaceLeaf || is_stalled(item.state);
    if (is_small || !split(item)) classify(item, nullptr);
    std::swap(path_, item.state.cell);
  }

  bool split(WorkItem& item) {
    auto& [state, fragments] = item;
    const PrincipalBox box = fit_box(fragments, for_each_, Trimming::kOff);
    std::optional<Step> step = plan_step(state, WithFarTriangles(item, operands_), box, for_each_, Trimming::kOff);
    if (!step) return false;
    const Plane plane = step->split.plane;
    const std::uint32_t line = first_line_ + static_cast<std::uint32_t>(result_.kept.walls.size());
    result_.kept.walls.push_back(plane);
    // Faces in the plane go to neither half, so this is their turn.
    if (fragments.has_one_in(plane, step->split.counts)) classify(item, &plane);

    enter_planes(*step, state.cell);
    lines_.push_back(line);
    SetHalves sets = std::move(fragments).split(state.cell.planes, std::move(step->split.counts), box.centre(),
                                                for_each_, {kSurfaceLeaf, to_the_end_ ? &arena_ : nullptr});
    for (const std::size_t side : {kBelow, kAbove}) {
      const std::size_t size = sets.side[side].size();
      if (size == 0) continue;
      WorkItem half{take_half(*step, state, side, size), std::move(sets.side[side])};
      if (narrow_around_fragments(half, operands_, size > kSurfaceLeaf) || settle(half)) continue;
      if (to_the_end_) {
        pending_.push_back({std::move(half), lines_.size(), static_cast<std::uint8_t>(side), arena_.checkpoint()});
      } else {
        half.state.cell = state.cell.on_side(side);
        result_.children.push_back(std::move(half));
      }
    }
    return true;
  }

  bool settle(const WorkItem& item) {
    if (item.state.anchor.windings.size() > 1) return false;
    item.fragments.list_all(listed_);
    return keep_if_alone(
        item.state.formula, operands_.fronts, listed_.size(), [&](std::size_t i) { return listed_[i].triangle; },
        [&](std::size_t i, bool reversed) {
          result_.kept.add(signed_triangle(listed_[i].triangle, reversed), listed_[i].outline,
                           [&](std::uint32_t plane) { return lines_[plane]; });
        });
  }

  void classify(const WorkItem& item, const Plane* only_in) {
    thread_local std::unique_ptr<FaceClassifier> idle;
    // One that an exception leaves half way is not used again.
    std::unique_ptr<FaceClassifier> classifier = idle ? std::move(idle) : std::make_unique<FaceClassifier>();
    item.fragments.list_all(listed_);
    classifier->classify(operands_, item, listed_, lines_, first_line_, only_in, result_.kept);
    // Nor does a thread hold on to the room for a large cell.
    if (listed_.size() <= FragmentSet::kBlockRows) idle = std::move(classifier);
  }

  const SurfaceOperands& operands_;
  Cell path_;
  bool to_the_end_;
  ForEach for_each_;
  std::uint32_t first_line_;
  std::vector<std::uint32_t> lines_;
  OutlineArena arena_;
  std::vector<Pending> pending_;
  std::vector<FragmentRef> listed_;
  SurfaceRefinement result_;
};

}  // namespace

SurfaceRefinement refine_surface(WorkItem item, const SurfaceOperands& operands, bool to_the_end, ForEach for_each) {
  SurfaceRefiner refiner(operands, std::exchange(item.state.cell, {}), to_the_end,
                         to_the_end ? serial_for_each : for_each);
  return std::move(refiner).run(std::move(item));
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
