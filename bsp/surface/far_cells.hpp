// What refinement must know of the triangles that pass through a cell without being among its fragments.
#pragma once

#include "bsp/refine/work_item.hpp"
#include "bsp/surface/operands.hpp"

namespace eulerbsp {

/// A cell's fragments, with segments that also cross the far triangles of the operands in its formula.
class WithFarTriangles final : public FragmentPasses {
 public:
  WithFarTriangles(const WorkItem& item, const SurfaceOperands& operands) : item_(item), operands_(operands) {
    frame = item.fragments.frame;
    about = item.fragments.about;
  }

  [[nodiscard]] FragmentSummary summary() const override { return item_.fragments.summary(); }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override {
    return item_.fragments.extents(axes, for_each);
  }
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override {
    return item_.fragments.count_sides(plane, for_each);
  }
  [[nodiscard]] Sample sample(std::size_t count) const override { return item_.fragments.sample(count); }
  [[nodiscard]] std::optional<OneBlock> one_block() const override { return item_.fragments.one_block(); }
  [[nodiscard]] WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                               ForEach for_each) const override;

 private:
  const WorkItem& item_;
  const SurfaceOperands& operands_;
};

/// `narrow`, for a cell that far triangles may pass through. An operand without fragments drops out if none of those
/// comes among the other fragments. True if nothing is left to refine.
bool narrow_around_fragments(WorkItem& item, const SurfaceOperands& operands, bool has_columns);

/// The fragments of the root: all the triangles but those that another stands in for.
FragmentSet near_fragments(const SurfaceOperands& operands, const Frame& frame);

}  // namespace eulerbsp
