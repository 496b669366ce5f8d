#include "base/check.hpp"

#include <fmt/core.h>

#include <cstdlib>

namespace eulerbsp {

bool checks_are_on() {
  static const bool on = std::getenv("EULERBSP_UNCHECKED") == nullptr;
  return on;
}

void check_failed(const char* condition, const char* file, int line) {
  fmt::print(stderr, "{}:{}: check failed: {}\n", file, line, condition);
  std::abort();
}

}  // namespace eulerbsp
