#include "geometry/search/near_points.hpp"

#include <mutex>
#include <set>

#include "geometry/search/tiling.hpp"
#include "mesh/repair/steps/border.hpp"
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

TEST_CASE("a crowd that needs only one segment costs a visit for each point, and not for each pair") {
  Random random(6);
  std::vector<Vec3> points(20000);
  for (Vec3& point : points) point = random.grid_point(1000);
  const std::vector<ThickSegment> balls(points.size(), {{}, {}, 1e4});
  std::atomic<std::size_t> visits = 0;
  for_each_near_point(
      balls, points, [&](std::uint32_t, std::uint32_t) { ++visits; },
      [](std::span<const std::uint32_t>, std::vector<std::uint32_t>& segments) { segments.resize(1); });
  REQUIRE(visits == points.size());
}

TEST_CASE("the copies in a crowd are those that a search of all pairs finds") {
  const double tolerance = GENERATE(60.0, 150.0, 500.0);
  Random random(7);
  std::vector<Vec3> points(3000);
  for (Vec3& point : points) point = random.grid_point(100);
  const auto far = static_cast<std::uint32_t>(points.size());
  points.push_back({1e6, 0, 0});
  std::vector<BorderEdge> spokes(far);
  for (std::uint32_t i = 0; i < far; ++i) spokes[i] = {i, far};

  std::vector<std::uint32_t> expected(far, kNoIndex);
  for (std::uint32_t j = 0; j < far; ++j) {
    for (std::uint32_t i = 0, tried = 0; i < j && tried < 6 && expected[j] == kNoIndex; ++i) {
      if (length(points[j] - points[i]) > tolerance) continue;
      ++tried;
      if (expected[i] == kNoIndex) expected[j] = i;
    }
  }
  std::vector<std::uint32_t> found(far, kNoIndex);
  for (const Border::Copy& copy : Border(points, spokes).near_copies(tolerance)) found.at(copy.vertex) = copy.original;
  REQUIRE(std::ranges::count(expected, kNoIndex) < far / 2);
  REQUIRE((found == expected));
}

TEST_CASE("a slanted segment meets the tile of each point within its reach, and few of the others") {
  Random random(8);
  std::vector<Vec3> sample(16000);
  for (Vec3& point : sample) point = random.grid_point(1000);
  const Tiling tiling(sample, 1000);
  for (int trial = 0; trial < 50; ++trial) {
    const ThickSegment segment{random.grid_point(1000), random.grid_point(1000), 30};
    std::set<std::uint32_t> tiles;
    tiling.for_each_tile(segment, [&](std::uint32_t tile) { REQUIRE(tiles.insert(tile).second); });
    REQUIRE(tiles.size() < tiling.tiles() / 10);
    for (int step = 0; step <= 64; ++step) {
      const Vec3 point = segment.from + step / 64.0 * (segment.to - segment.from) + random.grid_point(30);
      REQUIRE(tiles.contains(tiling.tile_of(point)));
    }
  }
}

TEST_CASE("a search for other groups finds them all, and does not enter its own") {
  std::vector<Box> boxes(4096);
  std::vector<std::uint32_t> groups(boxes.size());
  for (std::size_t i = 0; i < boxes.size(); ++i) boxes[i].include(Vec3{static_cast<double>(i), 0, 0});
  groups[5] = groups[3000] = 1;
  const BoxTree tree(boxes);
  std::size_t tested = 0;
  std::set<std::uint32_t> found;
  tree.search_others(
      tree.common_groups(groups), 0, [&](const Box&) { return ++tested > 0; },
      [&](std::uint32_t i) { found.insert(i); });
  REQUIRE((found == std::set<std::uint32_t>{5, 3000}));
  REQUIRE(tested <= 26);
}

}  // namespace eulerbsp::test
