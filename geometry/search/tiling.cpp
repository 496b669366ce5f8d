#include "geometry/search/tiling.hpp"

#include <bit>
#include <span>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

Tiling::Tiling(std::vector<Vec3> sample, std::size_t least_tiles) : cuts_(std::bit_ceil(least_tiles)) {
  std::vector<std::span<Vec3>> shares(2 * tiles());
  shares[1] = sample;
  for (std::size_t node = 1; node < tiles(); ++node) {
    const std::span<Vec3> own = shares[node];
    if (own.empty()) continue;
    const std::size_t axis = dominant_axis(bounds_of(own).size());
    const std::size_t half = own.size() / 2;
    std::ranges::nth_element(own, own.begin() + static_cast<std::ptrdiff_t>(half), {},
                             [&](const Vec3& p) { return p[axis]; });
    cuts_[node] = {axis, own[half][axis]};
    shares[2 * node] = own.first(half);
    shares[2 * node + 1] = own.subspan(half);
  }
}

}  // namespace eulerbsp
