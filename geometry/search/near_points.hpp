// Which points are near which segments. Points and segments are divided together, so nothing is built and no search
// starts from the top. That is several times faster than a BoxTree that is used once.
#pragma once

#include <functional>
#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Its ends may be the same.
struct ThickSegment {
  Vec3 from;
  Vec3 to;
  double reach;
};

/// Calls `visit(segment, point)` at least for each point within a segment's reach, and for none outside its box. It
/// runs on any threads, but on only one for each point.
void for_each_near_point(std::span<const ThickSegment> segments, std::span<const Vec3> points,
                         const std::function<void(std::uint32_t, std::uint32_t)>& visit);

}  // namespace eulerbsp
