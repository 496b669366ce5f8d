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

void Tiling::for_each_tile(const ThickSegment& segment, const std::function<void(std::uint32_t)>& visit) const {
  // Each cut rounds an end of the segment.
  const double slack = 0x1p-40 * (max_norm(segment.from) + max_norm(segment.to) + segment.reach);
  visit_below(1, {segment.from, segment.to, segment.reach + slack}, visit);
}

// NOLINTNEXTLINE(misc-no-recursion): it is as deep as the tree.
void Tiling::visit_below(std::size_t node, const ThickSegment& segment,
                         const std::function<void(std::uint32_t)>& visit) const {
  if (node >= tiles()) return visit(static_cast<std::uint32_t>(node - tiles()));
  const Cut& cut = cuts_[node];
  for (const std::size_t side : {0U, 1U}) {
    // How far each end is from reaching that side.
    const auto gap = [&](const Vec3& end) {
      return (side == 0 ? end[cut.axis] - cut.at : cut.at - end[cut.axis]) - segment.reach;
    };
    const auto [from, to] = std::pair(gap(segment.from), gap(segment.to));
    if (from > 0 && to > 0) continue;
    ThickSegment near = segment;
    if (from > 0 || to > 0)
      (from > 0 ? near.from : near.to) = segment.from + from / (from - to) * (segment.to - segment.from);
    visit_below(2 * node + side, near, visit);
  }
}

}  // namespace eulerbsp
