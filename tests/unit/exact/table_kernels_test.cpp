#include "geometry/filter/table_kernels.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the bits of points against a table of planes hold against rationals", "[exact]") {
  on_each_vector_target([] {
    Random random(12);
    SignTally calls;
    for (int trial = 0; trial < 30; ++trial) {
      Cluster cluster(random);
      PlaneTable table{};
      std::vector<Plane> planes;
      std::vector<TablePoint> points;
      // In every other trial all planes pass near one point, and the frame is small about it.
      const Vec3 hub = cluster.point();
      const double reach = cluster.size() * std::exp2(-1.0 * random.below(45));
      const std::uint32_t count = 1 + random.below(kTableSlots);
      for (std::uint32_t slot = 0; slot < count; ++slot) {
        Corners c = cluster.triangle();
        if (trial % 2 == 0) c[2] = flush_tiny(hub + (hub - 0.5 * (c[0] + c[1])));
        planes.push_back(Plane::through(c));
        for (std::size_t k = 0; k < 9; ++k) table.corner[k][slot] = c[k / 3][k % 3];
        for (std::uint32_t k = 0; k < 3; ++k) table.vertex[k][slot] = 3 * slot + k;
        if (trial % 2 == 0 || planes.back().is_degenerate()) {
          points.push_back(
              {flush_tiny(hub + reach * std::exp2(-1.0 * random.below(8)) * random.point()), {kNoIndex, kNoIndex}});
        } else {
          const Vec3 lift = cluster.size() * std::exp2(-16.0 - random.below(16)) * random.point();
          points.push_back({flush_tiny(cluster.point_near(planes.back()) + lift), {kNoIndex, kNoIndex}});
          points.push_back({c[1], {3 * slot + 1, 3 * slot + 1}});
        }
      }
      Box box;
      for (const TablePoint& point : points) box.include(point.position);
      const Frame frame(box);
      for_each_slot(fill_planes(table, count, frame), [&](std::uint32_t slot) { table.set(slot, {}); });
      std::vector<SideBits> sides(points.size());
      sides_in_table(table, frame, points, frame.margin(0), sides.data());
      for (std::size_t i = 0; i < points.size(); ++i) {
        const auto [below, above, on] = sides[i];
        for_each_slot((below | above | on) & ~0U >> (kTableSlots - count),
                      [&, below = below, above = above](std::uint32_t slot) {
                        const int called = static_cast<int>(above >> slot & 1) - static_cast<int>(below >> slot & 1);
                        REQUIRE(calls(called) == sgn(value_of(planes[slot], exactly(points[i].position))));
                      });
      }
    }
    calls.require_each(100);
  });
}

TEST_CASE("a table keeps a far triangle's plane only where its offset is accurate", "[exact]") {
  on_each_vector_target([] {
    Random random(32);
    int kept = 0;
    int refused = 0;
    for (int trial = 0; trial < 400; ++trial) {
      const double size = Cluster(random).size();
      // The triangle is about the origin, and the frame there is far smaller.
      Corners c{size * random.point(), size * random.point(), {}};
      c[2] = flush_tiny(-0.37 * c[0] - 0.59 * c[1]);
      const Vec3 reach = size * std::exp2(-15.0 - random.below(28)) * Vec3{1, 1, 1};
      const Frame frame(Box{-reach, reach});
      PlaneTable table{};
      for (std::size_t k = 0; k < 9; ++k) table.corner[k][0] = c[k / 3][k % 3];
      const bool is_refused = fill_planes(table, 1, frame) != 0;
      ++(is_refused ? refused : kept);
      if (is_refused) continue;
      const Plane plane = Plane::through(c);
      const Rational offset = -value_of(plane, exactly(frame.origin())) / sum_norm(plane.normal) / frame.radius();
      if (abs(offset) < 1) REQUIRE(is_within(table.offset[0], offset, 0x1p-23));
    }
    REQUIRE(std::min(kept, refused) > 50);
  });
}

}  // namespace eulerbsp::test
