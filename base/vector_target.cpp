#include "base/vector_target.hpp"

namespace eulerbsp {

std::size_t best_vector_target() {
#ifdef __x86_64__
  // These are the features that Highway compiles each target with.
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("ssse3") || !__builtin_cpu_supports("sse4.1") || !__builtin_cpu_supports("sse4.2") ||
      !__builtin_cpu_supports("pclmul") || !__builtin_cpu_supports("aes"))
    return 0;
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2") ||
      !__builtin_cpu_supports("fma"))
    return 1;
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512vl") ||
      !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512cd"))
    return 2;
  return 3;
#else
  return 0;
#endif
}

std::atomic<std::size_t> vector_target = best_vector_target();

}  // namespace eulerbsp
