// Work that several threads share. scripts/races runs these under ThreadSanitizer.

#include <numbers>
#include <thread>

#include "base/parallel.hpp"
#include "base/recycled.hpp"
#include "eulerbsp/queries.hpp"
#include "tests/unit/support.hpp"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>

TEST_CASE("AddressSanitizer sees a recycled block that is stale or overrun") {
  char* const block = static_cast<char*>(eulerbsp::take_block(40));
  REQUIRE((__asan_region_is_poisoned(block, 40) == nullptr && __asan_address_is_poisoned(block + 40) != 0));
  eulerbsp::give_back_block(block, 40);
  REQUIRE(__asan_address_is_poisoned(block) != 0);
}
#endif
#endif

namespace eulerbsp::test {

TEST_CASE("a block is used again by the thread that gave it back, whichever took it", "[threads]") {
  void* const block = take_block(100);
  bool is_reused = false;
  std::jthread([&] {
    give_back_block(block, 100);
    void* const again = take_block(128);
    is_reused = again == block;
    give_back_block(again, 128);
  }).join();
  REQUIRE(is_reused);
}

TEST_CASE("threads that ask one solid for its lazy parts at once all get the same answers", "[threads]") {
  const Solid ring = Solid::torus(2, 0.5, 96);
  const Solid cut = ring - Solid::box({3, 3, 3});
  const Solid stored = Solid::from_bytes(Solid::torus(2, 0.5, 24).to_bytes());
  const Vec3 point{-2, 0.01, 0.02};
  const std::vector<std::function<double(const Solid&)>> questions{
      [](const Solid& solid) { return solid.volume(); },
      [](const Solid& solid) { return solid.area(); },
      [&](const Solid& solid) { return solid.contains(point) && !solid.is_empty() ? 1 : 0; },
      [&](const Solid& solid) {
        return signed_distances(solid, {&point, 1})[0];
      },
      [](const Solid& solid) { return static_cast<double>(solid.to_bytes().size()); },
      [&](const Solid& solid) { return (solid & ring).bounds().low.x; }};
  for (const Solid& solid : {ring, cut, stored}) {
    std::vector<double> answers(2 * questions.size());
    std::vector<std::jthread> threads(answers.size());
    for (std::size_t i = 0; i < answers.size(); ++i)
      threads[i] = std::jthread([&, i] { answers[i] = questions[i % questions.size()](solid); });
    threads.clear();
    for (std::size_t i = 0; i < answers.size(); ++i) REQUIRE(answers[i] == questions[i % questions.size()](solid));
    REQUIRE(answers[2] == 1);
    require_close(answers[3], -0.47, 0.03);
  }
}

TEST_CASE("tasks of one arena may share an operand without waiting for each other for ever", "[threads]") {
  const Solid ring = Solid::torus(2, 0.5, 96);
  std::vector<double> areas(16);
  with_threads(4, [&] {
    parallel_for_each(areas.size(), [&](std::size_t i) { areas[i] = (i % 2 == 0 ? ring : ring | Solid(ring)).area(); });
  });
  for (const double area : areas) REQUIRE(area == Approx(4 * std::numbers::pi * std::numbers::pi).epsilon(2e-3));
}

}  // namespace eulerbsp::test
