// A run that stops at a tolerance never takes up half of its cells. Their fragments need not be cut.
#pragma once

#include <mutex>

#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

/// The fragments of a step that has been carried out on the tree alone.
class PostponedSplit {
 public:
  /// Whether the step's chunk is known without the split: both halves have fragments, and none lies in the plane.
  static bool is_possible(const WorkItem& item, const Plane& plane, const SideCounts& counts);

  /// Takes the item's cell and fragments. The other arguments are those of `FragmentSet::split`.
  PostponedSplit(WorkItem& item, SideCounts counts, const Vec3& centre);

  /// Gives a half its cell, fragments and progress, just as an immediate split would have. Once for each side, on any
  /// threads.
  void complete(std::size_t side, WorkItem& half);

 private:
  std::size_t finishing_size_;
  BranchProgress progress_;
  Cell cell_;
  FragmentSet whole_;
  SideCounts counts_;
  Vec3 centre_;
  std::once_flag is_split_;
  std::array<FragmentSet, 2> halves_;
};

}  // namespace eulerbsp
