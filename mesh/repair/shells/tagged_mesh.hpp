// A mesh whose parts have been closed, so that each face is in a closed shell.
#pragma once

#include "base/ordered_graph.hpp"
#include "mesh/repair/parts/skeletons.hpp"
#include "mesh/repair/steps/close_part.hpp"

namespace eulerbsp {

/// Some consecutive faces of a batch.
struct TaggedRun {
  const NumberedMesh& mesh;
  std::span<const FaceTag> tags;  ///< Of the whole batch.
  std::size_t first;
  std::size_t end;

  /// As its shell has it.
  [[nodiscard]] Corners corners(std::size_t face) const {
    Corners c = corners_of(mesh, face);
    if ((tags[face].flags() & kFlipped) != 0) std::swap(c[1], c[2]);
    return c;
  }
};

/// The store's first batches keep the bulk. A face of a skeleton has no shell there, and is in a later batch as repair
/// left it. The constructor is collective.
class TaggedMesh {
 public:
  /// Finds the parts, closes each, and adds the results to the store.
  TaggedMesh(BatchStore& store, const Workspace& workspace, double thickness, RepairLog& log);

  /// These four are the same on all ranks.
  [[nodiscard]] std::uint32_t shells() const { return shells_; }
  [[nodiscard]] bool is_changed() const { return is_changed_; }
  [[nodiscard]] bool may_touch_itself() const { return may_touch_itself_; }
  [[nodiscard]] const Box& wall_bounds() const { return wall_bounds_; }

  [[nodiscard]] std::size_t batches_as_read() const { return batches_as_read_; }
  /// By face. It is empty for a batch of walls, which are in no shell and stay as they are.
  [[nodiscard]] std::vector<FaceTag> tags_of(std::size_t batch) const;

  /// Calls `make` on any threads with the runs of the batches whose boxes pass `is_near`, and `use` with its results in
  /// their order.
  template <class IsNear, class Make, class Use>
  void for_each_run(const IsNear& is_near, const Make& make, const Use& use) const {
    using Results = std::vector<std::invoke_result_t<Make, TaggedRun>>;
    const auto results_of = [&](std::size_t batch) {
      const std::vector<FaceTag> tags = is_near(boxes_[batch]) ? tags_of(batch) : std::vector<FaceTag>();
      const SharedMesh mesh = tags.empty() ? nullptr : store_.read(batch);
      Results results(batches_for(tags.size()));
      parallel_batches(tags.size(), [&](std::size_t run, std::size_t first, std::size_t end) {
        results[run] = make(TaggedRun{*mesh, tags, first, end});
      });
      return results;
    };
    flow_in_order("shells", boxes_.size(), {batches_at_once_}, results_of,
                  [&](const Results& results) { std::ranges::for_each(results, use); });
  }

 private:
  /// Returns the tag of each patch that had a defect and has a bulk.
  std::vector<std::pair<std::uint32_t, FaceTag>> close_parts(const Skeletons& skeletons, const Workspace& workspace,
                                                             double thickness, RepairLog& log);
  void add_batches(NumberedMesh mesh, std::span<const FaceTag> tags);

  BatchStore& store_;
  std::size_t batches_as_read_;
  std::size_t batches_at_once_;
  Shuffle<FaceTag> tags_;
  std::vector<Box> boxes_;  ///< By batch.
  Box wall_bounds_;
  std::uint32_t shells_ = 0;
  std::uint32_t first_own_shell_ = 0;  ///< The added batches count from here.
  bool is_changed_ = false;
  bool may_touch_itself_ = false;
};

}  // namespace eulerbsp
