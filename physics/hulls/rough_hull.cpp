// Quickhull without adjacency: the horizon is what is left of the visible faces' edges once opposite ones cancel. So
// rounding can bend the result, but cannot break it.
#include "physics/hulls/rough_hull.hpp"

#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

class RoughHullBuilder {
 public:
  RoughHullBuilder(std::span<const Vec3> points, double tolerance)
      : points_(points), tolerance_(tolerance), next_(points.size()) {}

  bool start() {
    const auto furthest = [&](const auto& distance) {
      return static_cast<std::uint32_t>(std::ranges::max_element(points_, {}, distance) - points_.begin());
    };
    const std::uint32_t a = furthest([&](const Vec3& p) { return squared_length(p - points_[0]); });
    const std::uint32_t b = furthest([&](const Vec3& p) { return squared_length(p - points_[a]); });
    const std::uint32_t c = furthest([&](const Vec3& p) {
      return squared_length(area_normal({points_[a], points_[b], p}));
    });
    const Vec3 normal = area_normal({points_[a], points_[b], points_[c]});
    const std::uint32_t d = furthest([&](const Vec3& p) { return std::abs(dot(p - points_[a], normal)); });
    const double height = dot(points_[d] - points_[a], normal);
    if (std::abs(height) <= 1e-12 * length(normal)) return false;
    for (Triangle t : {Triangle{a, c, b}, {a, b, d}, {b, c, d}, {c, a, d}}) {
      if (height < 0) flip(t);
      add_face(t);
    }
    for (std::uint32_t point = 0; point < points_.size(); ++point) assign(point, 0);
    return true;
  }

  bool grow() {
    const Face top = *std::ranges::max_element(faces_, {}, &Face::height);
    if (top.height == 0) return false;
    horizon_.clear();
    orphans_.clear();
    for (std::size_t f = faces_.size(); f-- > 0;) {
      const Face& face = faces_[f];
      if (dot(face.wall.normal, points_[top.furthest]) - face.wall.offset <= 1e-3 * tolerance_) continue;
      for (std::size_t k = 0; k < 3; ++k) {
        const std::array edge{face.corners[k], face.corners[(k + 1) % 3]};
        const auto opposite = std::ranges::find(horizon_, std::array{edge[1], edge[0]});
        if (opposite == horizon_.end()) {
          horizon_.push_back(edge);
        } else {
          *opposite = horizon_.back();
          horizon_.pop_back();
        }
      }
      for (std::uint32_t point = face.first; point != kNoIndex; point = next_[point]) orphans_.push_back(point);
      faces_[f] = faces_.back();
      faces_.pop_back();
    }
    const std::size_t first_new = faces_.size();
    for (const auto& [from, to] : horizon_) add_face({from, to, top.furthest});
    for (const std::uint32_t point : orphans_) assign(point, first_new);
    return !faces_.empty();
  }

  void finish(RoughHull& hull) const {
    for (const auto& [wall, t, first, furthest, height] : faces_) {
      if (wall.normal != Vec3{}) hull.walls.push_back(wall);
      hull.volume += dot(points_[t[0]] - points_[0], area_normal({points_[t[0]], points_[t[1]], points_[t[2]]})) / 6;
    }
  }

 private:
  struct Face {
    ConvexHull::Wall wall;
    Triangle corners;
    std::uint32_t first = kNoIndex;  ///< Of the points beyond it.
    std::uint32_t furthest = 0;
    double height = 0;
  };

  void add_face(const Triangle& t) {
    Vec3 normal = area_normal({points_[t[0]], points_[t[1]], points_[t[2]]});
    const double size = length(normal);
    normal = size > 1e-20 ? (1 / size) * normal : Vec3{};
    faces_.push_back({{normal, dot(normal, points_[t[0]])}, t});
  }

  void assign(std::uint32_t point, std::size_t first_face) {
    for (Face& face : std::span(faces_).subspan(first_face)) {
      const double height = dot(face.wall.normal, points_[point]) - face.wall.offset;
      if (height <= tolerance_) continue;
      next_[point] = std::exchange(face.first, point);
      if (height > face.height) face.furthest = point;
      face.height = std::max(face.height, height);
      return;
    }
  }

  std::span<const Vec3> points_;
  double tolerance_;
  std::vector<std::uint32_t> next_;
  std::vector<Face> faces_;
  std::vector<std::array<std::uint32_t, 2>> horizon_;
  std::vector<std::uint32_t> orphans_;
};

}  // namespace

double length_within(std::span<const ConvexHull::Wall> walls, const Vec3& from, const Vec3& direction) {
  double reach = walls.empty() ? 0 : 4;
  for (const auto& [normal, offset] : walls) {
    const double rate = dot(normal, direction);
    const double room = offset - dot(normal, from);
    if (rate > 1e-9 && room < reach * rate) reach = room / rate;
  }
  return std::max(reach, 0.0);
}

RoughHull::RoughHull(std::span<const Vec3> points, double tolerance, std::size_t most_vertices) {
  RoughHullBuilder builder(points, std::max(tolerance, 1e-10));
  if (points.size() < 4 || !builder.start()) return;
  for (std::size_t vertices = 4; vertices < most_vertices && builder.grow();) ++vertices;
  builder.finish(*this);
}

}  // namespace eulerbsp
