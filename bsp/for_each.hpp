#pragma once

#include <cstddef>
#include <functional>

namespace eulerbsp {

/// Calls the body once for each index below the count, in any order and on any threads. This module does no
/// scheduling of its own: its callers lend it one of these.
using ForEach = void (*)(std::size_t count, const std::function<void(std::size_t)>& body);

inline void serial_for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
  for (std::size_t i = 0; i < count; ++i) body(i);
}

}  // namespace eulerbsp
