#pragma once

#include <cstddef>
#include <functional>

namespace eulerbsp {

/// Calls the body once for each index below the count, in any order and on any threads. The builder and the
/// queries take one from their callers, who know whether a loop is worth its threads.
using ForEach = void (*)(std::size_t count, const std::function<void(std::size_t)>& body);

inline void serial_for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
  for (std::size_t i = 0; i < count; ++i) body(i);
}

}  // namespace eulerbsp
