#include "geometry/convex_hull.hpp"

#include <libqhull_r/qhull_ra.h>

#include <memory>

#include "base/index_table.hpp"
#include "geometry/numeric.hpp"

namespace eulerbsp {
namespace {

class QhullRun {
 public:
  QhullRun(std::span<const Vec3> points, std::string command) : messages_(std::fopen("/dev/null", "we"), std::fclose) {
    coordinates_.reserve(3 * points.size());
    for (const Vec3& p : points) coordinates_.insert(coordinates_.end(), {p.x, p.y, p.z});
    qh_zero(state_.get(), messages_.get());
    status_ = qh_new_qhull(state_.get(), 3, static_cast<int>(points.size()), coordinates_.data(), False, command.data(),
                           nullptr, messages_.get());
  }
  QhullRun(const QhullRun&) = delete;
  QhullRun& operator=(const QhullRun&) = delete;
  ~QhullRun() {
    int blocks = 0;
    int bytes = 0;
    qh_freeqhull(state_.get(), False);
    qh_memfreeshort(state_.get(), &blocks, &bytes);
  }

  [[nodiscard]] int status() const { return status_; }

  [[nodiscard]] ConvexHull hull(std::span<const Vec3> points) const {
    ConvexHull result;
    IndexMap vertices(static_cast<std::size_t>(state_->num_vertices));
    for (const facetT* facet = state_->facet_list; facet->next != nullptr; facet = facet->next) {
      Triangle triangle{};
      for (std::size_t k = 0; k < 3; ++k) {
        auto* const vertex = static_cast<vertexT*>(SETelem_(facet->vertices, k));
        triangle[k] = vertices.index_of(static_cast<std::uint32_t>(qh_pointid(state_.get(), vertex->point)));
      }
      if (facet->toporient != 0) flip(triangle);
      result.mesh.triangles.push_back(triangle);
      result.walls.push_back({{facet->normal[0], facet->normal[1], facet->normal[2]}, -facet->offset});
    }
    for (const std::uint32_t point : vertices.keys()) result.mesh.vertices.push_back(points[point]);
    for (std::size_t t = 0; t < result.walls.size(); ++t) {
      const Corners c = corners_of(result.mesh, t);
      result.volume += dot(c[0] - result.mesh.vertices[0], area_normal(c)) / 6;
      // After joggling, Qhull's planes are those of the joggled points.
      ConvexHull::Wall& wall = result.walls[t];
      for (const Vec3& corner : c) wall.offset = std::min(wall.offset, dot(wall.normal, corner));
    }
    return result;
  }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> messages_;
  std::unique_ptr<qhT> state_ = std::make_unique<qhT>();
  std::vector<double> coordinates_;
  int status_ = 0;
};

}  // namespace

std::optional<ConvexHull> ConvexHull::of(std::span<const Vec3> points) {
  if (points.size() < 4) return std::nullopt;
  // Merging nearly coplanar facets can fail, and joggling the points cannot.
  for (const char* command : {"qhull Qt Pp", "qhull QJ Pp"}) {
    const QhullRun run(points, command);
    if (run.status() == qh_ERRmem) throw std::bad_alloc();
    if (run.status() == qh_ERRsingular || run.status() == qh_ERRinput) break;
    if (run.status() != qh_ERRnone) continue;
    ConvexHull hull = run.hull(points);
    if (hull.volume > 0) return hull;
  }
  return std::nullopt;
}

Vec3 ConvexHull::middle() const {
  const Vec3& apex = mesh.vertices[0];
  Vec3 moment;
  double total = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Corners c = corners_of(mesh, triangle);
    const double weight = dot(c[0] - apex, area_normal(c));
    moment += weight * ((c[0] - apex) + (c[1] - apex) + (c[2] - apex));
    total += weight;
  }
  return apex + moment / (4 * total);
}

void ConvexHull::grow_to_hold(std::span<const Vec3> points, double clearance) {
  const Vec3 centre = middle();
  double factor = 1;
  for (const Wall& wall : walls) {
    double reach = wall.offset;
    for (const Vec3& point : points) reach = std::max(reach, dot(wall.normal, point));
    const double base = dot(wall.normal, centre);
    factor = std::max(factor, (reach + clearance - base) / (wall.offset - base));
  }
  for (Vec3& vertex : mesh.vertices) vertex = centre + factor * (vertex - centre);
  for (Wall& wall : walls) wall.offset += (factor - 1) * (wall.offset - dot(wall.normal, centre));
  volume *= factor * factor * factor;
}

}  // namespace eulerbsp
