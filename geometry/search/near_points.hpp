// Which points are near which segments. Points and segments are divided together, so nothing is built and no search
// starts from the top. That is several times faster than a BoxTree that is used once.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Its ends may be the same.
struct ThickSegment {
  Vec3 from;
  Vec3 to;
  double reach;
};

/// Where very many segments reach the same points, the pairs are too many to visit. So this is shown such points, and
/// may erase the segments that they do not need. Those come in rising order. It runs on any threads.
using ThinCrowd = std::function<void(std::span<const std::uint32_t> points, std::vector<std::uint32_t>& segments)>;

/// Calls `visit(segment, point)` at least for each point within a segment's reach, and for none outside its box. It
/// runs on any threads, but on only one for each point.
void for_each_near_point(std::span<const ThickSegment> segments, std::span<const Vec3> points,
                         const std::function<void(std::uint32_t, std::uint32_t)>& visit, const ThinCrowd& thin = {});

}  // namespace eulerbsp
