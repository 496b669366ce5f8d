#include "geometry/exact/unbounded.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a quotient of unbounded numbers is within its bound, even beyond the range of doubles", "[exact]") {
  Random random(7);
  for (int trial = 0; trial < 2000; ++trial) {
    const double size = Cluster(random).size();
    std::array<unbounded::Number, 2> numbers{1, 1};
    std::array<Rational, 2> exact{1, 1};
    for (std::size_t i = 0; i < 2 + 2 * static_cast<std::size_t>(trial % 9); ++i) {
      const double factor = size * random.between(0.5, 2);
      numbers[i % 2] = numbers[i % 2] * unbounded::Number(factor);
      exact[i % 2] *= factor;
    }
    const double quotient = unbounded::quotient(numbers[0], numbers[1]);
    REQUIRE(is_within(quotient, exact[0] / exact[1], 8 * kRoundoff * quotient));
    REQUIRE(is_nearest(unbounded::nearest_quotient(numbers[0], numbers[1]), exact[0] / exact[1]));
  }
}

}  // namespace eulerbsp::test
