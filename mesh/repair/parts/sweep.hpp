// A part may have a defect at nearly every face: its triangles are loose, wound at random, all there twice, or
// full of pinholes. Then its skeleton is as large as itself. So a plane is swept through it, and the faces that it has
// mended wait as bulk.
#pragma once

#include "mesh/repair/parts/front.hpp"
#include "mesh/repair/parts/skeletons.hpp"
#include "mesh/repair/steps/close_part.hpp"

namespace eulerbsp {

class SweptPart {
 public:
  /// It depends on the part alone, so that every budget gives the same solid.
  static bool is_worth_it(const Skeletons::Job& job);
  /// Null if the part must be closed whole after all. One that the workspace does not hold whole may claim more of it.
  static std::unique_ptr<SweptPart> of(const Skeletons& skeletons, const Skeletons::Job& job,
                                       const Workspace& workspace, const RepairLog& empty_log);

  explicit SweptPart(const Workspace& workspace) : behind_(workspace, 0) {}

  /// The faces that stayed to the end. Its `bulk_tags` are those of `patches`.
  ClosedPart rest;
  std::vector<std::uint32_t> patches;  ///< Numbered as in the PatchMap.

  [[nodiscard]] std::size_t batches() const { return behind_.buckets(); }
  /// Some of the other faces. Its shells are those of `rest`.
  ClosedPart take_batch(std::size_t batch);

 private:
  class Slabs;
  /// False if it gave up.
  bool sweep(const Slabs& slabs, Front& front, const Skeletons::Job& job, const Workspace& workspace);
  bool close(Front& front, const Slabs& slabs);

  Shuffle<SkeletonFace> behind_;
  std::vector<FaceTag> tag_of_patch_;  ///< Of the front's.
};

}  // namespace eulerbsp
