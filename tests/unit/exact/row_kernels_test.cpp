#include "geometry/filter/row_kernels.hpp"
#include "bsp/refine/fragments/fragment_block.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

#include <numeric>

namespace eulerbsp::test {

namespace {

/// Triangles whose corners are near a plane, by margins on both sides of what float32 can tell.
struct RowsNearPlane {
  Cluster cluster;
  Plane plane = cluster.plane();
  Mesh mesh{};
  Frame frame{};
  FragmentBlock block{};

  explicit RowsNearPlane(Random& random) : cluster(random) {
    std::vector<std::uint32_t> all(1 + random.below(50));
    std::iota(all.begin(), all.end(), 0);
    for (std::size_t i = 0; i < all.size(); ++i) {
      const Vec3 lift = cluster.size() * std::exp2(-14.0 - random.below(20)) * random.point();
      const auto corner = [&] { return flush_tiny(cluster.point_near(plane) + lift); };
      append_triangle(mesh, {corner(), corner(), corner()});
    }
    frame = Frame(bounds_of(mesh.vertices));
    block = FragmentBlock::from(mesh, frame, all);
  }

  /// 1 or -1 if all corners are strictly on that side.
  [[nodiscard]] int side(std::size_t row) const {
    int total = 0;
    for (const Vec3& corner : corners_of(mesh, row)) total += sgn(value_of(plane, exactly(corner)));
    return total / 3;
  }
};

bool has_bit(std::span<const std::uint16_t> words, std::size_t row) { return (words[row / 16] >> row % 16 & 1) != 0; }

}  // namespace

TEST_CASE("rows that the vector passes call clear of a plane are, and the copies are the chosen rows", "[exact]") {
  on_each_vector_target([] {
    Random random(10);
    SignTally calls;
    for (int trial = 0; trial < 40; ++trial) {
      const RowsNearPlane near(random);
      const Rows& rows = near.block.rows;
      const FloatPlane local = near.frame.floats(near.plane);
      std::array<std::uint16_t, 4> below{};
      std::array<std::uint16_t, 4> above{};
      std::array<std::uint16_t, 4> at_line{};
      classify_rows(rows.columns(), local, near.frame.margin(0), below.data(), above.data());
      rows_near_line(rows.columns(), {FloatPlane{}, local}, near.frame.margin(0), at_line.data());
      Rows chosen(rows.size());
      chosen.append(rows, 0, rows.size(), above);
      std::size_t next = 0;
      for (std::size_t row = 0; row < rows.size(); ++row) {
        const int called = calls(static_cast<int>(has_bit(above, row)) - static_cast<int>(has_bit(below, row)));
        if (called != 0) REQUIRE(called == near.side(row));
        REQUIRE(has_bit(at_line, row) == (called == 0));
        if (called <= 0) continue;
        REQUIRE(chosen.triangle(next) == row);
        for (std::size_t k = 0; k < 9; ++k)
          REQUIRE(chosen.columns().column(k / 3, k % 3)[next] == rows.columns().column(k / 3, k % 3)[row]);
        ++next;
      }
      REQUIRE(chosen.size() == next);

      // A count may miss a corner that is too close to tell, but never has one too many.
      std::array<std::uint16_t, 4> flat{};
      const RowReach reach = reach_of_rows(rows.columns(), local, near.frame.margin(0), flat.data());
      std::map<int, std::uint32_t> reaching;
      std::uint32_t flat_rows = 0;
      for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const int sign : {-1, 1}) {
          reaching[sign] += std::ranges::any_of(corners_of(near.mesh, row), [&](const Vec3& corner) {
            return sgn(value_of(near.plane, exactly(corner))) == sign;
          });
        }
        flat_rows += has_bit(flat, row);
      }
      REQUIRE((reach.below <= reaching[-1] && reach.above <= reaching[1] && reach.above >= next));
      REQUIRE(reach.below + reach.above - reach.across + flat_rows == rows.size());
    }
    calls.require_each(30);
  });
}

TEST_CASE("extents are within the float32 error of the true ones", "[exact]") {
  on_each_vector_target([] {
    Random random(11);
    for (int trial = 0; trial < 10; ++trial) {
      const RowsNearPlane near(random);
      std::array<Float3, 3> axes{};
      for (std::size_t i = 0; i < 9; ++i) axes[i / 3][i % 3] = static_cast<float>(random.between(-1, 1) / 3);
      const Extents extents = extents_along(near.block.rows.columns(), axes);
      for (std::size_t k = 0; k < 3; ++k) {
        std::vector<Rational> values;
        for (const Vec3& vertex : near.mesh.vertices)
          values.emplace_back(inner(exactly(to_doubles(axes[k])), exactly(vertex) - exactly(near.frame.origin())) /
                              near.frame.radius());
        const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
        REQUIRE(is_within(extents.low[k], *lowest, kFloatError));
        REQUIRE(is_within(extents.high[k], *highest, kFloatError));
      }
    }
  });
}

}  // namespace eulerbsp::test
