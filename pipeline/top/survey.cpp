#include "pipeline/top/survey.hpp"

#include "geometry/convex/polytope.hpp"
#include "geometry/filter/mesh_kernels.hpp"
#include "geometry/search/box_tree.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

namespace {

std::uint64_t stride_for(std::uint64_t triangles) {
  constexpr std::uint64_t kLargestSample = 16384;
  return std::bit_ceil(std::max<std::uint64_t>(triangles, kSmallestSurveyed) / kLargestSample);
}

}  // namespace

BatchSurvey BatchSurvey::of(const MeshBatch& batch) {
  const std::span vertices(batch.mesh->vertices);
  const std::span triangles = batch.triangles();
  if (triangles.empty()) return {};
  BatchSurvey survey{triangles.size(), bounds_along(vertices, triangles, kIdentity, {}), {}, {}};
  const Vec3 centre = survey.bounds.centre();
  survey.tensor = triangle_moments(vertices, triangles, centre, Measure::kSurface);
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
  const Box own = grown(bounds_along(vertices, triangles, axes, centre), padding);
  for (std::uint32_t k = 0; k < 8; ++k) survey.corners[k] = centre + transposed(axes) * box_corner(own, k);
  return survey;
}

void Survey::add(const BatchSource& source) {
  thin_for(triangles += source.triangles);
  const std::uint64_t stride = stride_for(triangles);
  const std::size_t before = batches.size();
  batches.resize(before + source.batches);
  std::vector<std::vector<Pick>> picks(source.batches);
  parallel_for_each(source.batches, [&](std::size_t number) {
    const MeshBatch batch = source.read(number);
    batches[before + number] = BatchSurvey::of(batch);
    // Each batch starts at a place of its own, since meshes are often periodic.
    const std::uint64_t start = scramble(before + number + 1);
    for (std::size_t i = start % stride; batch.first + i < batch.end; i += stride)
      picks[number].push_back({corners_of(*batch.mesh, batch.first + i), i - start});
  });
  sample.reserve(triangles / stride + batches.size());
  for (const std::vector<Pick>& own : picks) sample.insert(sample.end(), own.begin(), own.end());
  // A batch without triangles has no box.
  std::erase_if(batches, [](const BatchSurvey& batch) { return batch.triangles == 0; });
}

void Survey::thin_for(std::uint64_t in_all) {
  std::erase_if(sample, [mask = stride_for(in_all) - 1](const Pick& pick) { return (pick.key & mask) != 0; });
}

Survey Survey::joined(const Team& team) && {
  if (team.size() == 1) return std::move(*this);
  const std::uint64_t in_all = team.total(triangles);
  thin_for(in_all);
  return {team.all_items(batches), team.all_items(sample), in_all};
}

Survey survey_of(const BatchSource& source) {
  Survey survey;
  if (source.triangles >= kSmallestSurveyed) survey.add(source);
  return survey;
}

Moments in_frame_units(Moments surface, const Frame& frame) {
  for (std::size_t i = 0; i < kMomentCount; ++i)
    surface.integrals[i] *= std::pow(1 / frame.radius(), i == 0 ? 2 : (i < 4 ? 3 : 4));
  return surface;
}

}  // namespace eulerbsp
