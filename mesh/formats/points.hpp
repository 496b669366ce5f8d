// Tables of query points.
#pragma once

#include <functional>
#include <span>

#include "base/io/input_stream.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Reads text with three numbers a line, or a NumPy array of shape (n, 3), and hands it over in batches.
void read_points(InputStream& input, std::size_t batch_size, const std::function<void(std::span<const Vec3>)>& take);

/// The same with six columns: an origin and a direction.
void read_rays(InputStream& input, const std::function<void(const Vec3&, const Vec3&)>& take);

}  // namespace eulerbsp
