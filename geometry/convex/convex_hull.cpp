// Quickhull (Barber, Dobkin and Huhdanpaa, 1996) with exact visibility. Merging facets in floating point instead, as
// Qhull does, can go on for ever on a thin piece.
#include "geometry/convex/convex_hull.hpp"

#include "base/index_table.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

class ExactHullBuilder {
 public:
  explicit ExactHullBuilder(std::span<const Vec3> points) : next_(points.size()), new_face_at_(points.size()) {
    points_.reserve(points.size());
    for (const Vec3& point : points) points_.push_back(flush_tiny(point));
    const Box box = bounds_of(points_);
    centre_ = box.centre();
    // Not a bound but a choice. Four points of one plane are up to 3.5 u of their coordinates thick once rounded, and
    // this leaves room for the roundings of a transform or two, so that such points add no sliver faces.
    tolerance_ = 16 * kRoundoff * std::max(max_norm(box.low), max_norm(box.high));
    tie_weight_ = 1e-12 / length(box.size());
  }

  std::optional<ConvexHull> run() && {
    if (!start()) return std::nullopt;
    while (!pending_.empty()) {
      const std::uint32_t face = pending_.back();
      pending_.pop_back();
      if (!faces_[face].is_gone && faces_[face].first != kNoIndex) grow(face);
    }
    ConvexHull hull;
    IndexMap vertices(faces_.size());
    for (const Face& face : faces_) {
      if (face.is_gone) continue;
      const auto [a, b, c] = face.corners;
      hull.mesh.triangles.push_back({vertices.index_of(a), vertices.index_of(b), vertices.index_of(c)});
      const Vec3 normal = accurate_normal(points_[a], points_[b], points_[c]);
      hull.walls.push_back({normal / length(normal), dot(normal, points_[a]) / length(normal)});
      hull.volume += dot(points_[a] - points_[vertices.keys()[0]], normal) / 6;
    }
    for (const std::uint32_t point : vertices.keys()) hull.mesh.vertices.push_back(points_[point]);
    return hull;
  }

 private:
  struct Face {
    Triangle corners;
    Triangle beyond;  ///< The face across the edge that starts at each corner.
    Plane plane;
    double scale;                    ///< From the plane's value to a height.
    std::uint32_t first = kNoIndex;  ///< Of the points that wait above it.
    std::uint32_t furthest = 0;
    double rank = 0;
    bool is_gone = false;
  };

  /// Of points that are equally high, this prefers one that is a corner.
  [[nodiscard]] double rank_of(double height, const Vec3& point) const {
    return height + tie_weight_ * squared_length(point - centre_);
  }

  /// Zero for a point that is within the tolerance, or below.
  [[nodiscard]] double height_over(const Face& face, const Vec3& point) const {
    const Estimate f = face.plane.estimate(point);
    if ((f.value + f.error) * face.scale <= tolerance_) return 0;
    const double height = face.scale * (f.value > 4 * f.error ? f.value : face.plane.accurate_value(point));
    return height > tolerance_ ? height : 0;
  }

  [[nodiscard]] Face face_of(const Triangle& t, const Triangle& beyond) const {
    const Plane plane = Plane::through(points_[t[0]], points_[t[1]], points_[t[2]]);
    return {t, beyond, plane, 1 / length(plane.normal)};
  }

  bool start() {
    if (!std::isfinite(tie_weight_)) return false;
    const auto furthest = [&](const auto& height) {
      return static_cast<std::uint32_t>(std::ranges::max_element(points_, {},
                                                                 [&](const Vec3& p) {
                                                                   const double own = height(p);
                                                                   return own > tolerance_ ? rank_of(own, p) : 0;
                                                                 }) -
                                        points_.begin());
    };
    const std::uint32_t a = furthest([&](const Vec3& p) { return length(p - centre_); });
    std::uint32_t b = furthest([&](const Vec3& p) { return length(p - points_[a]); });
    const double base = length(points_[b] - points_[a]);
    std::uint32_t c = furthest([&](const Vec3& p) { return length(area_normal({points_[a], points_[b], p})) / base; });
    const std::array sides{face_of({a, b, c}, {}), face_of({a, c, b}, {})};
    if (sides[0].plane.is_degenerate()) return false;
    const auto height = [&](const Vec3& p) { return std::max(height_over(sides[0], p), height_over(sides[1], p)); };
    const std::uint32_t d = furthest(height);
    if (height(points_[d]) == 0) return false;
    if (sides[0].plane.side(points_[d]) > 0) std::swap(b, c);
    faces_ = {face_of({a, b, c}, {1, 2, 3}), face_of({b, a, d}, {0, 3, 2}), face_of({c, b, d}, {0, 1, 3}),
              face_of({a, c, d}, {0, 2, 1})};
    made_ = pending_ = {0, 1, 2, 3};
    for (std::uint32_t point = 0; point < points_.size(); ++point) assign(point);
    return true;
  }

  void assign(std::uint32_t point) {
    for (const std::uint32_t index : made_) {
      Face& face = faces_[index];
      const double height = height_over(face, points_[point]);
      if (height == 0) continue;
      next_[point] = std::exchange(face.first, point);
      const double rank = rank_of(height, points_[point]);
      if (rank > face.rank) face.furthest = point;
      face.rank = std::max(face.rank, rank);
      return;
    }
  }

  /// Faces in whose plane the new point lies go too, so that no vertex stays within a face or an edge.
  void grow(std::uint32_t seed) {
    const std::uint32_t apex = faces_[seed].furthest;
    faces_[seed].is_gone = true;
    seen_.assign(1, seed);
    made_.clear();
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      for (std::size_t k = 0; k < 3; ++k) {
        const std::uint32_t other = faces_[seen_[i]].beyond[k];
        if (faces_[other].is_gone) continue;
        if (faces_[other].plane.side(points_[apex]) >= 0) {
          faces_[seen_.emplace_back(other)].is_gone = true;
          continue;
        }
        const std::uint32_t from = faces_[seen_[i]].corners[k];
        const std::uint32_t to = faces_[seen_[i]].corners[(k + 1) % 3];
        const std::uint32_t made = new_face_at_[from] =
            made_.emplace_back(store(face_of({from, to, apex}, {other, 0, 0})));
        Face& kept = faces_[other];
        kept.beyond[static_cast<std::size_t>(std::ranges::find(kept.corners, to) - kept.corners.begin())] = made;
      }
    }
    for (const std::uint32_t made : made_)
      faces_[faces_[made].beyond[1] = new_face_at_[faces_[made].corners[1]]].beyond[2] = made;
    for (const std::uint32_t gone : seen_) {
      for (std::uint32_t point = faces_[gone].first; point != kNoIndex;) {
        const std::uint32_t orphan = std::exchange(point, next_[point]);
        if (orphan != apex) assign(orphan);
      }
    }
    free_.insert(free_.end(), seen_.begin(), seen_.end());
    pending_.insert(pending_.end(), made_.begin(), made_.end());
  }

  std::uint32_t store(const Face& face) {
    if (free_.empty()) {
      faces_.push_back(face);
      return static_cast<std::uint32_t>(faces_.size() - 1);
    }
    const std::uint32_t index = free_.back();
    free_.pop_back();
    faces_[index] = face;
    return index;
  }

  std::vector<Vec3> points_;
  Vec3 centre_;
  double tolerance_;
  double tie_weight_;
  std::vector<std::uint32_t> next_;
  std::vector<std::uint32_t> new_face_at_;  ///< By the vertex at which its edge of the horizon starts.
  std::vector<Face> faces_;
  std::vector<std::uint32_t> pending_;
  std::vector<std::uint32_t> seen_;
  std::vector<std::uint32_t> made_;
  std::vector<std::uint32_t> free_;
};

}  // namespace

std::optional<ConvexHull> ConvexHull::of(std::span<const Vec3> points) {
  return points.size() < 4 ? std::nullopt : ExactHullBuilder(points).run();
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
