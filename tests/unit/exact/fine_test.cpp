#include "geometry/exact/fine.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

struct Tracked {
  Fine fine;
  Rational exact;
};

/// Its true value is at the very end of its error, if it has one.
Tracked number_near(Random& random, double high) {
  const Fine fine{high, high * random.between(-0.5, 0.5) * kRoundoff,
                  random.below(2) == 0 ? 0 : std::abs(high) * std::exp2(-60.0 - random.below(50))};
  return {fine, Rational(fine.high) + fine.low + (random.below(2) == 0 ? fine.error : -fine.error)};
}

}  // namespace

TEST_CASE("double-double arithmetic stays within the error that it carries", "[exact]") {
  Random random(20);
  int rounded = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const Tracked a = number_near(random, Cluster(random).size() * random.between(-1, 1));
    // Often the sum or the difference cancels.
    const double ratio = trial % 2 == 0 ? random.between(-9, 9) : (trial % 4 == 1 ? 1 : -1);
    const Tracked b = number_near(random, a.fine.high * ratio);
    for (const auto& [fine, exact] :
         {Tracked{a.fine + b.fine, a.exact + b.exact}, Tracked{a.fine - b.fine, a.exact - b.exact},
          Tracked{a.fine * b.fine, a.exact * b.exact}, Tracked{a.fine / b.fine, a.exact / b.exact}}) {
      require_sound(fine, exact);
      if (fine.is_rounded()) REQUIRE(is_nearest(fine.high, exact));
      rounded += static_cast<int>(fine.is_rounded());
    }
  }
  REQUIRE(rounded > 10000);
}

TEST_CASE("a quotient by a number that may be zero is certain of nothing", "[exact]") {
  REQUIRE_FALSE((Fine{1} / Fine{1e-40, 0, 2e-40}).has_certain_sign());
}

TEST_CASE("a number whose error reaches past a tie is not called rounded", "[exact]") {
  Random random(31);
  int past_the_tie = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const double high = Cluster(random).size() * random.between(1, 2);
    const double tie = (std::nextafter(high, Box::kInfinity) - high) / 2;
    // Half are on the tie, with an error too small to change the low part.
    const double error = tie * std::exp2(trial % 2 == 0 ? -2.0 - random.below(48) : -70.0);
    const Fine fine{high, tie - error * random.between(0, 3), error};
    const bool is_right = is_nearest(high, Rational(high) + fine.low + error);
    past_the_tie += static_cast<int>(!is_right);
    if (fine.is_rounded()) REQUIRE(is_right);
  }
  REQUIRE(past_the_tie > 1000);
}

}  // namespace eulerbsp::test
