#include "bsp/refine/refine.hpp"

#include "bsp/refine/leaves/finish.hpp"
#include "bsp/refine/step_walker.hpp"

namespace eulerbsp {
namespace {

/// The levels that make the first picture of a model get walls, however few fragments they have.
constexpr std::uint32_t kLevelsAlwaysTrimmed = 6;

bool are_within_walls(const FragmentSet& set, const Cell& cell, std::span<const Plane> walls) {
  std::vector<FragmentRef> fragments;
  set.list_all(fragments);
  return std::ranges::all_of(walls, [&](const Plane& wall) {
    return std::ranges::all_of(fragments, [&](const FragmentRef& fragment) {
      return lies_strictly(*set.mesh, fragment, cell.planes, wall, kBelow);
    });
  });
}

/// The StepWalker's mode for a tree whose fragments are in memory. `Reach` says how far it goes.
template <class Reach>
class TreeMode : public GraftMode {
 public:
  using Item = WorkItem;

  static Refinement run(WorkItem item, Reach reach) {
    const std::shared_ptr<const NumberedMesh> mesh = item.fragments.mesh;
    TreeMode mode(reach);
    mode.graft = GraftBuilder(item.fragments.operands.ends.empty());
    std::vector<WorkItem> children = StepWalker(mode).walk(std::move(item));
    return {mode.graft.pack(*mesh), std::move(children)};
  }

  static bool is_small(const WorkItem& item) {
    EULERBSP_CHECK(item.state.cell.strictly_contains(item.state.anchor.point));
    EULERBSP_CHECK(item.state.anchor.windings.size() == item.state.formula.operands().size());
    return is_ready_to_finish(item.state, item.fragments.size());
  }
  void finish(WorkItem& item, NodePlace place) { eulerbsp::finish(item, graft, place); }
  PrincipalBox fit_box(WorkItem& item) const { return eulerbsp::fit_box(item.fragments, for_each()); }

  [[nodiscard]] std::optional<Step> plan(const WorkItem& item, const PrincipalBox& box) const {
    std::optional<Step> step = plan_step(item.state, item.fragments, box, for_each(), trimming(item));
    EULERBSP_CHECK(!step || are_within_walls(item.fragments, item.state.cell, step->walls));
    return step;
  }

  Parted<FragmentSet> split(WorkItem& item, Step& step, const PrincipalBox& box, OutlineArena& arena) {
    item.state.progress.is_smooth = step.split.is_smooth;
    // Halves that are handed back outlast the walker's arena.
    SetHalves sets = std::move(item.fragments)
                         .split(item.state.cell.planes, std::move(step.split.counts), box.centre(), for_each(),
                                {finishing_size(item.state), kIsWhole ? &arena : nullptr});
    for (const std::uint32_t triangle : sets.consumed) graft.own(triangle);
    graft.findings().opposed_faces |= sets.facings == 3;
    const SplitCounts found{{sets.side[kBelow].size(), sets.side[kAbove].size()}};
    return {std::move(sets.side), found};
  }

  Fate fate_of(WorkItem& half, NodePlace place) {
    if (const std::optional<bool> inside = narrow(half)) {
      graft.set_leaf(place, *inside);
      return Fate::kDone;
    }
    const std::uint32_t level = half.state.progress.level;
    if constexpr (kIsOneLevel) {
      return Fate::kOpen;
    } else if constexpr (kIsWhole) {
      return level < reach_.level_limit ? Fate::kRefine : Fate::kDone;
    } else {
      return level < reach_.level_limit && half.fragments.size() > reach_.down_to ? Fate::kRefine : Fate::kOpen;
    }
  }

 private:
  static constexpr bool kIsOneLevel = std::is_same_v<Reach, OneLevel>;
  static constexpr bool kIsWhole = std::is_same_v<Reach, WholeSubtree>;

  explicit TreeMode(Reach reach) : reach_(reach) {}

  [[nodiscard]] ForEach for_each() const {
    if constexpr (kIsOneLevel) return reach_.for_each;
    return serial_for_each;
  }

  [[nodiscard]] Trimming trimming(const WorkItem& item) const {
    // Deep in a subtree, walls around halves that are finished next would only add nodes.
    const bool is_last_split = kIsWhole && item.state.progress.level >= kLevelsAlwaysTrimmed &&
                               item.fragments.size() <= 2 * finishing_size(item.state);
    return is_last_split ? Trimming::kOff : Trimming::kOn;
  }

  Reach reach_;
};

}  // namespace

Refinement refine(WorkItem item, OneLevel reach) {
  if (item.fragments.blocks.size() == 1) item.fragments.blocks[0].rows.prefetch();
  return TreeMode<OneLevel>::run(std::move(item), reach);
}

Refinement refine(WorkItem item, UpperLevels reach) { return TreeMode<UpperLevels>::run(std::move(item), reach); }

Refinement refine(WorkItem item, WholeSubtree reach) {
  const auto first_outlines = item.fragments.release_outlines();
  return TreeMode<WholeSubtree>::run(std::move(item), reach);
}

}  // namespace eulerbsp
