#include "bsp/surface/face_points.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

struct KnownPoint {
  FacePoint point;
  RationalVec exact;
};

/// Triangle 0 and planes that cross it, most of them nearly through one point.
class CrossedTriangle {
 public:
  explicit CrossedTriangle(Random& random) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    mesh_ = {{c[0], c[1], c[2]}, {{0, 1, 2}}};
    const Vec3 hub = flush_tiny(0.5 * c[0] + 0.25 * c[1] + 0.25 * c[2]);
    for (int i = 0; i < 4; ++i) walls_.push_back(cluster.plane_at(cluster.nudged(hub)));
    // Lines this close to parallel meet where double-double numbers cannot say.
    if (const Plane& first = walls_[0]; first.through_points && random.below(2) == 0) {
      const Plane twin = Plane::through(first.origin, cluster.nudged(first.second), cluster.nudged(first.third));
      if (!twin.is_degenerate()) walls_[1] = twin;
    }
  }

  [[nodiscard]] SurfaceLines lines() const { return {mesh_, walls_}; }

  /// Where pairs of lines meet within the triangle.
  [[nodiscard]] std::vector<KnownPoint> points(const FacePoints& face) const {
    const Corners c = corners_of(mesh_, 0);
    const Plane own = Plane::through(c);
    const std::array walls{inward_wall(face.view(), c, 0),
                           inward_wall(face.view(), c, 1),
                           inward_wall(face.view(), c, 2),
                           walls_[0],
                           walls_[1],
                           walls_[2],
                           walls_[3]};
    // The triangle's own plane has the number after its edges.
    const auto line = [](std::uint32_t i) { return i < kFirstPlaneLine ? i : i + 1; };
    std::vector<KnownPoint> points;
    for (std::uint32_t i = 0; i < walls.size(); ++i) {
      for (std::uint32_t j = i + 1; j < walls.size(); ++j) {
        if (inner(normal_of(own), outer(normal_of(walls[i]), normal_of(walls[j]))) == 0) continue;
        const RationalVec exact = meeting_of(own, walls[i], walls[j]);
        const auto admits = [&](const Plane& wall) { return value_of(wall, exact) >= 0; };
        if (std::ranges::all_of(std::span(walls).first(3), admits))
          points.push_back({face.point({line(i), line(j)}), exact});
      }
    }
    return points;
  }

 private:
  Mesh mesh_;
  std::vector<Plane> walls_;
};

}  // namespace

TEST_CASE("points of a face are rounded to nearest, and their orders and turns are exact", "[exact]") {
  Random random(23);
  SignTally orders;
  SignTally turns;
  for (int trial = 0; trial < 250; ++trial) {
    const CrossedTriangle triangle(random);
    const SurfaceLines lines = triangle.lines();
    const FacePoints face(lines, 0);
    const auto [across, along] = face.view();
    const std::vector<KnownPoint> points = triangle.points(face);
    for (const auto& [point, exact] : points) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        require_sound(point.fine[axis], exact[axis]);
        REQUIRE((abs(exact[axis]) < kSmallestCoordinate || is_nearest(point.rounded[axis], exact[axis])));
      }
    }
    for (int triple = 0; triple < 60; ++triple) {
      const auto pick = [&]() -> const KnownPoint& { return points[random.below(points.size())]; };
      const KnownPoint& a = pick();
      const KnownPoint& b = pick();
      const KnownPoint& c = pick();
      const RationalVec u = b.exact - a.exact;
      const RationalVec v = c.exact - a.exact;
      REQUIRE(face.compare(b.point, a.point) == orders(sgn(u[across] != 0 ? u[across] : u[along])));
      const int expected = turns(sgn(u[across] * v[along] - u[along] * v[across]));
      REQUIRE(face.turn(a.point, b.point, c.point) == expected);
      const int clear = face.clear_turn(a.point, b.point, c.point);
      REQUIRE((clear == 0 || clear == expected));
    }
  }
  orders.require_each(500);
  turns.require_each(500);
}

}  // namespace eulerbsp::test
