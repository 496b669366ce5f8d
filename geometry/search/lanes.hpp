// Four floats in one register. Every target has these, so code that branches between a few such operations needs no
// dispatch, and gives the same result everywhere.
#pragma once

#include <array>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace eulerbsp {

using Lanes = float __attribute__((vector_size(16)));

inline Lanes in_all_lanes(float value) { return Lanes{value, value, value, value}; }
inline Lanes lower_of(Lanes a, Lanes b) { return a < b ? a : b; }
inline Lanes higher_of(Lanes a, Lanes b) { return a > b ? a : b; }

inline Lanes magnitude_of(Lanes a) { return higher_of(a, -a); }

/// Bit i is set if a[i] <= b[i].
inline unsigned lanes_at_most(Lanes a, Lanes b) {
#ifdef __SSE__
  return static_cast<unsigned>(_mm_movemask_ps(_mm_cmple_ps(a, b)));
#else
  const auto mask = a <= b;
  return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8));
#endif
}

}  // namespace eulerbsp
