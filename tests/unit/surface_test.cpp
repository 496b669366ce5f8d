#include <set>

#include "bsp/surface/partial_formula.hpp"
#include "geometry/polygons/short_outline.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

namespace {

/// Outlines along the lines of a grid, where doubles are exact.
struct GridOutlines {
  static constexpr std::uint32_t kCells = 6;
  std::vector<Point2> points{{-20, -20}, {60, -20}, {-20, 60}};
  std::vector<Arc> arcs;
  std::array<std::array<int, kCells + 2>, kCells + 2> windings{};

  explicit GridOutlines(Random& random) {
    for (std::uint32_t x = 1; x <= kCells; ++x) {
      for (std::uint32_t y = 1; y <= kCells; ++y) windings[x][y] = static_cast<int>(random.below(4)) - 1;
    }
    for (std::uint32_t x = 1; x <= kCells + 1; ++x) {
      for (std::uint32_t y = 1; y <= kCells + 1; ++y) {
        add_arcs({1.0 * x, 1.0 * y}, {x + 1.0, 1.0 * y}, windings[x][y] - windings[x][y - 1]);
        add_arcs({1.0 * x, 1.0 * y}, {1.0 * x, y + 1.0}, windings[x - 1][y] - windings[x][y]);
      }
    }
  }

  std::uint32_t index_of(const Point2& point) {
    if (std::ranges::count(points, point) == 0) points.push_back(point);
    return static_cast<std::uint32_t>(std::ranges::find(points, point) - points.begin());
  }
  void add_arcs(const Point2& from, const Point2& to, int times) {
    for (int i = 0; i < std::abs(times); ++i)
      arcs.push_back(times > 0 ? Arc{index_of(from), index_of(to)} : Arc{index_of(to), index_of(from)});
  }
};

double doubled_area(std::span<const Point2> p, const Triangle& t) {
  return (p[t[1]][0] - p[t[0]][0]) * (p[t[2]][1] - p[t[0]][1]) - (p[t[1]][1] - p[t[0]][1]) * (p[t[2]][0] - p[t[0]][0]);
}

ExactTurn turn_among(std::span<const Point2> points) {
  return [points](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return sign_of(doubled_area(points, {a, b, c}));
  };
}

Formula random_formula(Random& random, std::uint32_t operands) {
  using Kind = Formula::Kind;
  std::vector<Formula::Term> terms;
  for (std::uint32_t left = operands, depth = 0; left > 0 || depth > 1;) {
    const bool pushes = left > 0 && (depth < 2 || random.below(2) == 0);
    terms.push_back({pushes ? Kind::kOperand : std::array{Kind::kAnd, Kind::kOr, Kind::kXor}[random.below(3)]});
    if (random.below(4) == 0) terms.push_back({Kind::kNot});
    left -= static_cast<std::uint32_t>(pushes);
    depth = pushes ? depth + 1 : depth - 1;
  }
  return Formula(std::move(terms));
}

/// By trying every value of the unknown operands.
PartialFormula::Value result_of(const Formula& formula, std::span<const PartialFormula::Value> values) {
  std::set<bool> results;
  std::vector<int> windings(values.size());
  for (unsigned bits = 0; bits < 1U << values.size(); ++bits) {
    for (std::size_t i = 0; i < values.size(); ++i)
      windings[i] = values[i] == PartialFormula::kUnknown ? static_cast<int>(bits >> i & 1) : values[i];
    results.insert(formula.holds(windings));
  }
  return results.size() == 2 ? PartialFormula::kUnknown : static_cast<PartialFormula::Value>(*results.begin());
}

}  // namespace

TEST_CASE("outlines that nest and touch are tiled with the right winding numbers") {
  Random random(30);
  for (int trial = 0; trial < 100; ++trial) {
    const GridOutlines grid(random);
    const auto triangles = triangulate_outlines(grid.points, grid.arcs, turn_among(grid.points));
    std::map<int, double> missing;
    for (const auto& column : grid.windings) {
      for (const int winding : column) missing[winding] += winding != 0 ? 2 : 0;
    }
    for (const auto& [corners, winding] : triangles.value_or(std::vector<WoundTriangle>())) {
      const auto cell = [&](std::size_t axis) {
        return static_cast<std::size_t>(
            (grid.points[corners[0]][axis] + grid.points[corners[1]][axis] + grid.points[corners[2]][axis]) / 3);
      };
      REQUIRE(doubled_area(grid.points, corners) > 0);
      REQUIRE(grid.windings[cell(0)][cell(1)] == winding);
      missing[winding] -= doubled_area(grid.points, corners);
    }
    for (const auto& [winding, area] : missing) REQUIRE(area == 0);
  }
}

TEST_CASE("outlines that cross are refused") {
  const std::vector<Point2> points{{-20, -20}, {60, -20}, {-20, 60}, {0, 0}, {2, 2}, {2, 0}, {0, 2}};
  REQUIRE_FALSE(triangulate_outlines(points, std::vector<Arc>{{3, 4}, {4, 5}, {5, 6}, {6, 3}}, turn_among(points)));
}

TEST_CASE("the ears of a short outline cover it once") {
  Random random(31);
  const std::vector<Point2> rays{{1, 0}, {2, 1}, {1, 1}, {0, 1}, {-1, 2}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}};
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<Point2> points;
    std::vector<std::uint32_t> loop;
    for (const auto& [x, y] : rays) {
      const double reach = 1 + random.below(3);
      loop.push_back(static_cast<std::uint32_t>(points.size()));
      points.push_back({reach * x, reach * y});
    }
    points.push_back({0, 0});
    std::vector<Triangle> triangles;
    REQUIRE(clip_short_outline(points, loop, turn_among(points), triangles));
    double missing = 0;
    for (const std::uint32_t i : loop) missing += doubled_area(points, {10, i, (i + 1) % 10});
    for (const Triangle& triangle : triangles) {
      REQUIRE(doubled_area(points, triangle) > 0);
      missing -= doubled_area(points, triangle);
    }
    REQUIRE(missing == 0);
    std::ranges::reverse(loop);
    REQUIRE_FALSE(clip_short_outline(points, loop, turn_among(points), triangles));
    REQUIRE(triangles.size() == 8);
  }
}

TEST_CASE("a partial formula is decided just when every completion agrees, and can be taken back") {
  Random random(32);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector values(1 + random.below(7), PartialFormula::kUnknown);
    const Formula formula = random_formula(random, static_cast<std::uint32_t>(values.size()));
    PartialFormula partial;
    partial.reset(formula);
    const std::size_t start = partial.checkpoint();
    for (int step = 0; step < 15; ++step) {
      const std::size_t slot = random.below(values.size());
      partial.set(slot, values[slot] = static_cast<PartialFormula::Value>(random.below(3)));
      REQUIRE(partial.result() == result_of(formula, values));
    }
    partial.rewind(start);
    for (std::size_t slot = 0; slot < values.size(); ++slot) REQUIRE(partial.matters(slot));
  }
}

}  // namespace eulerbsp::test
