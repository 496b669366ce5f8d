#include "mesh/repair/batch_store.hpp"

#include "base/parallel.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

bool tidy(NumberedMesh& batch, RepairLog& log) {
  const auto is_tiny = [](const Vec3& p) { return flush_tiny(p) != p; };
  const bool has_tiny = parallel_count(batch.vertices, is_tiny) > 0;
  for (std::size_t t = 0; has_tiny && t < batch.triangles.size(); ++t) {
    if (std::ranges::any_of(corners_of(batch, t), is_tiny)) log.note(RepairKind::kTinyCoordinates, batch.face(t), {1});
  }
  if (has_tiny) std::ranges::transform(batch.vertices, batch.vertices.begin(), flush_tiny);
  const std::size_t vertices = batch.vertices.size();
  weld(batch);
  if (parallel_count(batch.triangles, repeats_a_vertex) == 0) return has_tiny || batch.vertices.size() != vertices;
  batch.erase_triangles([&](std::size_t t) {
    if (!repeats_a_vertex(batch.triangles[t])) return false;
    log.note(RepairKind::kZeroArea, batch.face(t), {1});
    return true;
  });
  drop_unused_vertices(batch);
  return true;
}

}  // namespace eulerbsp
