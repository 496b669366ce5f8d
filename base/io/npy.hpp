#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace eulerbsp {

inline constexpr std::string_view kNpySignature = "\x93NUMPY";

/// What precedes the values in a .npy file. `type` is NumPy's code, such as "<f8".
std::string npy_header(std::string_view type, const std::vector<std::size_t>& shape);

}  // namespace eulerbsp
