#pragma once

#include <string>
#include <string_view>

namespace eulerbsp {

inline constexpr std::string_view kNpySignature = "\x93NUMPY";

/// What precedes the values in a .npy file of `count` int8 labels.
std::string npy_label_header(std::size_t count);

}  // namespace eulerbsp
