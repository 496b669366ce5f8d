#include "base/io/npy.hpp"

#include <fmt/core.h>

#include "base/io/bytes.hpp"

namespace eulerbsp {

std::string npy_header(std::string_view type, const std::vector<std::size_t>& shape) {
  constexpr std::size_t kDictionaryBytes = 118;
  std::string header = std::string(kNpySignature) + '\1' + '\0';
  append(header, static_cast<std::uint16_t>(kDictionaryBytes));
  std::string sizes;
  for (const std::size_t size : shape) sizes += fmt::format("{},", size);
  const std::string dictionary = fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}", type, sizes);
  return header + fmt::format("{:{}}\n", dictionary, kDictionaryBytes - 1);
}

}  // namespace eulerbsp
