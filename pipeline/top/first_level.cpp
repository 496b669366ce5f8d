#include "pipeline/top/first_level.hpp"

#include "geometry/convex/polytope.hpp"

namespace eulerbsp {
namespace {

/// Stands in for fragments that are not there yet. It knows of no crossings, so only OUT labels can come of it.
class SurveyedFragments final : public FragmentPasses {
 public:
  SurveyedFragments(std::span<const BatchSurvey> batches, const Header& header) : batches_(batches) {
    frame = Frame(header.box);
    for (const BatchSurvey& batch : batches)
      summary_.tensor += batch.tensor.about(frame.origin() - batch.bounds.centre());
    summary_ = {header.triangles, 0, in_frame_units(summary_.tensor, frame)};
  }

  [[nodiscard]] FragmentSummary summary() const override { return summary_; }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach /*for_each*/) const override {
    const Matrix3 onto_axes{to_doubles(axes[0]), to_doubles(axes[1]), to_doubles(axes[2])};
    Extents total = kNoExtents;
    for (const BatchSurvey& batch : batches_) {
      // Either of its two boxes may be the tighter.
      Box turned;
      Box upright;
      for (std::uint32_t k = 0; k < 8; ++k) {
        turned.include(onto_axes * frame.local(batch.corners[k]));
        upright.include(onto_axes * frame.local(box_corner(batch.bounds, k)));
      }
      Extents own{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        own.low[axis] = static_cast<float>(std::max(turned.low[axis], upright.low[axis]));
        own.high[axis] = static_cast<float>(std::min(turned.high[axis], upright.high[axis]));
      }
      total = merged(total, own);
    }
    return total;
  }
  [[nodiscard]] SideCounts count_sides(const Plane& /*plane*/, ForEach /*for_each*/) const override { return {}; }
  [[nodiscard]] Sample sample(std::size_t /*count*/) const override { return {}; }
  [[nodiscard]] WindingChanges winding_changes(const Vec3& /*from*/, std::span<const Vec3> /*targets*/,
                                               ForEach /*for_each*/) const override {
    return WindingChanges(std::in_place);
  }

 private:
  std::span<const BatchSurvey> batches_;
  FragmentSummary summary_;
};

}  // namespace

std::optional<FirstLevel> FirstLevel::plan(Survey survey, Header header) {
  const std::span<const BatchSurvey> batches = survey.batches;
  Box bounds;
  std::uint64_t triangles = 0;
  CompensatedSum area;
  for (const BatchSurvey& batch : batches) {
    bounds.include(batch.bounds);
    triangles += batch.triangles;
    area.add(batch.tensor.mass());
  }
  header.triangles = triangles;
  header.area = area.value();
  // A stray speck, which repair may drop, should not stretch the root cell.
  constexpr double kMostSpread = 32;
  if (header.triangles < kSmallestSurveyed || !(max_norm(bounds.size()) < kMostSpread * std::sqrt(header.area)))
    return std::nullopt;
  header.box = root_box(bounds);

  CellState root = root_state(header, Formula(header.fill));
  const SurveyedFragments surveyed(batches, header);
  const PrincipalBox box(surveyed, serial_for_each);
  std::optional<Step> step = plan_central_step(root, surveyed, box);
  if (!step) return std::nullopt;
  return FirstLevel{std::move(root), box, std::move(*step), std::move(survey), std::move(header)};
}

void FirstLevel::begin(Emitter& emitter) const {
  GraftBuilder graft;
  add_nodes(step, root, {{header.triangles, header.triangles}}, graft, kRootPlace);
  emitter.begin(header);
  emitter.emit(emitter.prepare(graft.pack({}), job_cell(0, root)));
}

}  // namespace eulerbsp
