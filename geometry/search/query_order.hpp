// Orders in which neighbouring queries need the same part of a hierarchy, which then stays in the cache.
#pragma once

#include <functional>
#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The points' indices along a Z-order curve through their box.
std::vector<std::uint32_t> spatial_order(std::span<const Vec3> points);

/// The indices of rays, by where they enter and leave a box. `ray_at` gives an origin and a direction.
std::vector<std::uint32_t> ray_order(std::size_t count, const std::function<std::array<Vec3, 2>(std::size_t)>& ray_at,
                                     const Box& box);

}  // namespace eulerbsp
