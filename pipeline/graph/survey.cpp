#include "pipeline/graph/survey.hpp"

#include "base/parallel.hpp"
#include "geometry/box_tree.hpp"
#include "geometry/polytope.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

BatchSurvey BatchSurvey::of(const TriangleBatch& batch) {
  const auto bounds_in = [&](const auto& coordinates) {
    Box box;
    if (batch.uses_every_vertex) {
      for (const Vec3& vertex : batch.vertices) box.include(coordinates(vertex));
      return box;
    }
    for (const Triangle& triangle : batch.triangles) {
      for (const std::uint32_t vertex : triangle) box.include(coordinates(batch.vertices[vertex]));
    }
    return box;
  };
  BatchSurvey survey{batch.triangles.size(), bounds_in(std::identity()), {}, {}};
  const Vec3 centre = survey.bounds.centre();
  survey.tensor = triangle_moments(batch.vertices, batch.triangles, centre, Measure::kSurface);
  Matrix3 axes = kIdentity;
  if (const double area = survey.tensor.mass(); area > 0) {
    const Matrix3 found = eigen_system(survey.tensor.about(survey.tensor.first() / area).second()).vectors;
    const Matrix3 square = found * transposed(found);
    if (sum_norm(square[0] - axes[0]) + sum_norm(square[1] - axes[1]) + sum_norm(square[2] - axes[2]) < 0x1p-40)
      axes = found;
  }
  // The first term covers the axes' skew and the roundings of offsets, and the second those of the corners themselves.
  const double padding =
      0x1p-36 * max_norm(survey.bounds.size()) + 4 * kRoundoff * max_norm(centre) + 2 * kSmallestCoordinate;
  const Box own = grown(bounds_in([&](const Vec3& vertex) { return axes * (vertex - centre); }), padding);
  for (std::uint32_t k = 0; k < 8; ++k) survey.corners[k] = centre + transposed(axes) * box_corner(own, k);
  return survey;
}

BatchObserver Surveyor::observer() {
  return [this](const TriangleBatch& batch) {
    if (batch.triangles_in_all < kSmallestSurveyed) return;
    const BatchSurvey survey = BatchSurvey::of(batch);
    const std::scoped_lock lock(mutex_);
    batches_.resize(batches_for(batch.triangles_in_all));
    batches_[batch.number] = survey;
  };
}

}  // namespace eulerbsp
