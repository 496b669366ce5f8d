// The checked build (EULERBSP_CHECKED) asserts the invariants, and recomputes every filtered sign exactly.
#pragma once

namespace eulerbsp {

#ifdef EULERBSP_CHECKED
inline constexpr bool kChecked = true;
#else
inline constexpr bool kChecked = false;
#endif

/// False if EULERBSP_UNCHECKED is set, so that one build with sanitizers can also run the tests that checks make slow.
bool checks_are_on();

/// Prints the place and aborts.
[[noreturn]] void check_failed(const char* condition, const char* file, int line);

}  // namespace eulerbsp

/// The condition is always compiled, and evaluated only in the checked build.
#define EULERBSP_CHECK(...)                                                                                          \
  do {                                                                                                               \
    if constexpr (::eulerbsp::kChecked) {                                                                            \
      if (::eulerbsp::checks_are_on() && !(__VA_ARGS__)) ::eulerbsp::check_failed(#__VA_ARGS__, __FILE__, __LINE__); \
    }                                                                                                                \
  } while (false)
