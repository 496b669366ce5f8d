#include "geometry/search/near_points.hpp"

#include <mutex>
#include <set>

#include "tests/unit/support.hpp"

namespace eulerbsp::test {

TEST_CASE("the points near a ball are found once each, at scales that float32 cannot resolve or hold") {
  const double scale = GENERATE(0x1p-140, 1.0, 0x1p130);
  Random random(5);
  std::vector<Vec3> points(600);
  // Clusters whose points differ far below float32's precision, on a grid so that some are exactly at the reach.
  for (Vec3& point : points) point = scale * (random.grid_point(3) + 0x1p-40 * random.grid_point(5));
  std::vector<ThickSegment> balls;
  balls.reserve(points.size());
  for (const Vec3& point : points) balls.push_back({point, point, scale * 0x1p-40 * random.below(3)});

  std::multiset<std::pair<std::uint32_t, std::uint32_t>> found;
  std::mutex mutex;
  for_each_near_point(balls, points, [&](std::uint32_t ball, std::uint32_t point) {
    const std::scoped_lock lock(mutex);
    found.emplace(ball, point);
  });
  std::multiset<std::pair<std::uint32_t, std::uint32_t>> expected;
  for (std::uint32_t ball = 0; ball < balls.size(); ++ball) {
    for (std::uint32_t point = 0; point < points.size(); ++point) {
      if (max_norm(points[point] - points[ball]) <= balls[ball].reach) expected.emplace(ball, point);
    }
  }
  REQUIRE(expected.size() > 2 * points.size());
  REQUIRE((found == expected));
}

}  // namespace eulerbsp::test
