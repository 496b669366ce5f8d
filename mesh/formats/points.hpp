// Query points in, labels out.
#pragma once

#include <functional>
#include <span>

#include "eulerbsp/geometry.hpp"
#include "mesh/io/input_stream.hpp"

namespace eulerbsp {

/// Reads text with three numbers a line, or a NumPy array of shape (n, 3), and hands it over in batches.
void read_points(InputStream& input, std::size_t batch_size, const std::function<void(std::span<const Vec3>)>& take);

/// What precedes the values in a .npy file of `count` int8 labels.
std::string npy_label_header(std::size_t count);

}  // namespace eulerbsp
