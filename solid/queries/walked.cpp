#include "solid/queries/walked.hpp"

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "bsp/walk/ray_walk.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/closest_points.hpp"

namespace eulerbsp {

std::optional<RootedTree> complete_tree_to_walk(const Solid& solid, std::size_t questions, double cost) {
  const SolidState& state = SolidState::of(solid);
  state.require_complete();
  return state.tree_to_walk(static_cast<double>(questions) * cost);
}

std::optional<RootedTree> tree_with_faces_to_walk(const Solid& solid, std::size_t questions, double cost) {
  const StoredModel::Shared& file = SolidState::of(solid).file();
  return file && file->owns_its_boundary() ? complete_tree_to_walk(solid, questions, cost) : std::nullopt;
}

void for_each_question(std::size_t count, const Progress& progress, const std::function<void(std::size_t)>& answer) {
  // Neighbours in a table are often neighbours in space, and then share their chunks.
  const std::size_t run = std::clamp<std::size_t>(count / 64, 1, 256);
  ProgressCounter counter(progress, count);
  parallel_for_all((count + run - 1) / run, [&](std::size_t i) {
    const std::size_t end = std::min(count, (i + 1) * run);
    for (std::size_t k = i * run; k < end; ++k) answer(k);
    counter.add(end - i * run);
  });
}

Nearest signed_nearest(const RootedTree& tree, KindSet material, const Vec3& point) {
  const KindSet kinds = kinds_at(tree, point);
  const auto others = static_cast<KindSet>(~material);
  const bool is_inside = (kinds & material) != 0;
  if (is_inside && (kinds & others) != 0) return {0, point};
  Nearest nearest = nearest_cell(tree, is_inside ? others : material, point);
  nearest.distance = std::max(nearest.distance, std::numeric_limits<double>::min()) * (is_inside ? -1 : 1);
  return nearest;
}

void name_face(const Solid& solid, SurfacePoint& found) {
  if (std::isinf(found.distance)) return;
  double least = Box::kInfinity;
  // A graft's box has a 65,535th of the model to spare, which is far more than the point can be off.
  SolidState::of(solid).file()->for_each_owned({found.point, found.point}, [&](const NumberedMesh& mesh) {
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
      const Corners corners = corners_of(mesh, t);
      if (!overlap(grown(bounds_of(corners), least), {found.point, found.point})) continue;
      const Vec3 normal = unit_normal(corners);
      const double distance = length(closest_on_triangle(corners, normal, found.point) - found.point);
      if (distance >= least) continue;
      least = distance;
      found.normal = normal + Vec3{};
      found.source = {0, mesh.face(t)};
    }
  });
}

}  // namespace eulerbsp
