#include "geometry/filter/table_kernels.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

void require_sides(const SideBits& bits, std::span<const Plane> planes, const RationalVec& point, SignTally& calls) {
  for_each_slot(bits.decided() & first_slots(planes.size()), [&](std::uint32_t slot) {
    const int called = static_cast<int>(bits.above >> slot & 1) - static_cast<int>(bits.below >> slot & 1);
    REQUIRE(calls(called) == sgn(value_of(planes[slot], point)));
  });
}

}  // namespace

TEST_CASE("a corner is on the planes that share its vertex", "[exact]") {
  on_each_vector_target([] {
    Random random(34);
    PlaneTable table{};
    for (auto& row : table.vertex) std::ranges::generate(row, [&] { return random.below(20); });
    std::array<Slots, 3 * kTableSlots> planes{};
    table.count = kTableSlots;
    planes_at_corners(table, planes.data());
    for (std::size_t corner = 0; corner < planes.size(); ++corner) {
      for (std::size_t slot = 0; slot < kTableSlots; ++slot) {
        const auto has_it = [&](const auto& row) { return row[slot] == table.vertex[corner % 3][corner / 3]; };
        REQUIRE((planes[corner] >> slot & 1) == std::ranges::any_of(table.vertex, has_it));
      }
    }
  });
}

TEST_CASE("the bits of points against a table of planes hold against rationals", "[exact]") {
  on_each_vector_target([] {
    Random random(12);
    SignTally calls;
    for (int trial = 0; trial < 30; ++trial) {
      Cluster cluster(random);
      PlaneTable table{};
      std::vector<Plane> planes;
      std::vector<Vec3> points;
      // In every other trial all planes pass near one point, and the frame is small about it.
      const Vec3 hub = cluster.point();
      const double reach = cluster.size() * std::exp2(-1.0 * random.below(45));
      table.count = 1 + random.below(kTableSlots);
      for (std::uint32_t slot = 0; slot < table.count; ++slot) {
        Corners c = cluster.triangle();
        if (trial % 2 == 0) c[2] = flush_tiny(hub + (hub - 0.5 * (c[0] + c[1])));
        if (slot % 3 == 1) c[0].z = c[1].z = c[2].z;
        planes.push_back(Plane::through(c));
        for (std::size_t k = 0; k < 9; ++k) table.corner[k][slot] = c[k / 3][k % 3];
        if (trial % 2 == 0 || planes.back().is_degenerate()) {
          points.push_back(flush_tiny(hub + reach * std::exp2(-1.0 * random.below(8)) * random.point()));
        } else {
          const Vec3 lift = cluster.size() * std::exp2(-16.0 - random.below(16)) * random.point();
          points.push_back(flush_tiny(cluster.point_near(planes.back()) + lift));
          points.push_back(c[1]);
        }
      }
      const Frame frame(bounds_of(points));
      for_each_slot(fill_planes(table, frame), [&](std::uint32_t slot) { table.set(slot, {}); });
      std::vector<SideBits> sides(points.size());
      sides_in_table(table, frame, points, frame.margin(0), sides.data());
      for (std::size_t i = 0; i < points.size(); ++i) {
        require_sides(sides[i], planes, exactly(points[i]), calls);
        // In doubles, the true point may be anywhere within the radius.
        const Vec3 near = cluster.point_near(planes[0].is_degenerate() ? cluster.plane() : planes[0]);
        const Vec3 radius = i % 2 == 0 ? Vec3{} : cluster.size() * std::exp2(-35.0 - random.below(20)) * Vec3{1, 0, 1};
        const Vec3 given = i % 4 < 2 ? points[i] : flush_tiny(near + Vec3{0.3 * radius.x, 0, 0});
        require_sides(sides_in_doubles(table, given, radius, i % 3 == 0 ? Slots{0x100'0001'0401} : ~Slots{0}), planes,
                      exactly(given) - exactly(random.below(2) == 0 ? radius : -radius), calls);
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
      table.count = 1;
      const bool is_refused = fill_planes(table, frame) != 0;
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
