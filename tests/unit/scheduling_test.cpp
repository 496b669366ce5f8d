#include "base/dealing.hpp"
#include "base/timeline.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

struct TeamOf final : Team {
  explicit TeamOf(std::size_t size) { size_ = size; }
};

/// A stage that forks in two, and another after it.
double path_of_fork(Timeline& timeline, const char* last_stage) {
  const Strand strand(&timeline, "main", 0);
  {
    Fork fork;
    for (int branch = 0; branch < 2; ++branch) fork.run([] {});
  }
  { const Strand last(last_stage); }
  return strand.path();
}

}  // namespace

TEST_CASE("no rank is dealt more than the least plus the smallest of its own items") {
  Random random(3);
  const TeamOf team(GENERATE(1U, 5U, 64U));
  std::vector<std::uint64_t> sizes(300);
  for (std::uint64_t& size : sizes) size = random.below(std::size_t{1} << random.below(20));
  const std::vector<std::size_t> owners = dealt_evenly(sizes, team);
  std::vector<std::uint64_t> loads(team.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) loads.at(owners[i]) += sizes[i] + 1;
  for (std::size_t i = 0; i < sizes.size(); ++i) REQUIRE(loads[owners[i]] <= std::ranges::min(loads) + sizes[i] + 1);
}

TEST_CASE("a repeated run takes no step longer than the earlier one did, and knows its course") {
  Timeline first(std::vector<float>{});
  const double first_path = path_of_fork(first, "last");
  REQUIRE(first_path > 0);
  const Timeline::Steps steps = std::move(first).steps();

  Timeline again(steps.seconds);
  REQUIRE(path_of_fork(again, "last") <= first_path + 1e-12);
  Timeline instant(std::vector<float>(steps.seconds.size()));
  REQUIRE(path_of_fork(instant, "other") == 0);
  const std::uint64_t same_course = std::move(again).steps().course;
  const std::uint64_t other_course = std::move(instant).steps().course;
  REQUIRE(same_course == steps.course);
  REQUIRE(other_course != steps.course);
}

}  // namespace eulerbsp::test
