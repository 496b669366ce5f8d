// Which of Highway's compiled targets runs. Its own dispatch needs its shared library, which spends several
// milliseconds of every start on calibrating a timer.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>

namespace eulerbsp {

/// 0 is the compiler's baseline, and then come SSE4, AVX2 and AVX-512.
std::size_t best_vector_target();

/// The best, unless a test has lowered it. It is 0 until the program's static objects are made.
extern std::atomic<std::size_t> vector_target;

/// A target that was not compiled has a null pointer.
template <class Function>
Function* for_vector_target(const std::array<Function*, 4>& versions) {
  std::size_t target = vector_target.load(std::memory_order_relaxed);
  while (versions[target] == nullptr) --target;
  return versions[target];
}

}  // namespace eulerbsp

/// For a function in HWY_NAMESPACE, once all targets have been compiled.
#define EULERBSP_DISPATCH(name)                                                                           \
  ([] {                                                                                                   \
    static constexpr std::array<decltype(&HWY_STATIC_DISPATCH(name)), 4> kVersions{                       \
        &HWY_STATIC_DISPATCH(name), HWY_CHOOSE_SSE4(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_AVX3(name)}; \
    return ::eulerbsp::for_vector_target(kVersions);                                                      \
  }())
