#pragma once

#include "bsp/file/bsp_file.hpp"
#include "bsp/query/locator.hpp"

namespace eulerbsp {

/// Locates points in a model of any size. They wait at FUZZY cells, and each graft takes those of its cell further
/// down, so only the grafts that hold a point are decoded.
std::vector<KindSet> locate_in_stream(BspFile& file, std::span<const Vec3> points);

}  // namespace eulerbsp
