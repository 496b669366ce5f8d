#include "base/io/npy.hpp"

#include <fmt/core.h>

#include "base/io/bytes.hpp"

namespace eulerbsp {

std::string npy_label_header(std::size_t count) {
  constexpr std::size_t kDictionaryBytes = 118;
  std::string header = std::string(kNpySignature) + '\1' + '\0';
  append(header, static_cast<std::uint16_t>(kDictionaryBytes));
  const std::string dictionary = fmt::format("{{'descr': '|i1', 'fortran_order': False, 'shape': ({},), }}", count);
  return header + fmt::format("{:{}}\n", dictionary, kDictionaryBytes - 1);
}

}  // namespace eulerbsp
