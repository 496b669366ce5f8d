#pragma once

#include <cstdint>

namespace eulerbsp {

/// The bytes that this process may use: the least of the machine's memory, its own limits and its container's.
std::uint64_t memory_limit();

/// The most bytes that this program has had resident, or zero where that cannot be told.
std::uint64_t peak_memory();

}  // namespace eulerbsp
