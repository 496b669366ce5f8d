#include "geometry/search/query_order.hpp"

#include "base/parallel.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

constexpr std::uint32_t kKeyBits = 21;

/// Each number with its bits this far apart.
template <std::size_t kCount>
constexpr std::array<std::uint32_t, kCount> spread_bits(std::uint32_t stride) {
  std::array<std::uint32_t, kCount> spread{};
  for (std::uint32_t i = 1; i < kCount; ++i) spread[i] = spread[i / 2] << stride | (i & 1);
  return spread;
}

std::vector<std::uint32_t> order_of(std::span<const std::uint32_t> keys) {
  std::vector<std::uint32_t> order(keys.size());
  constexpr std::uint32_t kLowBits = 12;
  const auto bucket_of = [&](std::size_t i) { return keys[i] >> kLowBits; };
  parallel_buckets(keys.size(), 1 << (kKeyBits - kLowBits), bucket_of,
                   [&](std::size_t, std::size_t start, std::span<const std::uint32_t> members) {
                     if (members.empty()) return;
                     std::array<std::uint32_t, (1 << kLowBits) + 1> places{};
                     for (const std::uint32_t i : members) ++places[keys[i] % (1 << kLowBits) + 1];
                     for (std::size_t k = 1; k < places.size(); ++k) places[k] += places[k - 1];
                     for (const std::uint32_t i : members) order[start + places[keys[i] % (1 << kLowBits)]++] = i;
                   });
  return order;
}

}  // namespace

std::vector<std::uint32_t> spatial_order(std::span<const Vec3> points) {
  static constexpr std::array kSpread = spread_bits<128>(3);
  const Box box = bounds_of(points);
  const double scale = (kSpread.size() - 1) / std::max(max_norm(box.size()), kSmallestCoordinate);
  std::vector<std::uint32_t> keys(points.size());
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      const Vec3 place = scale * (points[i] - box.low);
      for (std::size_t axis = 0; axis < 3; ++axis) keys[i] |= kSpread[static_cast<std::size_t>(place[axis])] << axis;
    }
  });
  return order_of(keys);
}

std::vector<std::uint32_t> ray_order(std::size_t count, const std::function<std::array<Vec3, 2>(std::size_t)>& ray_at,
                                     const Box& box) {
  static constexpr std::array kSpread = spread_bits<16>(6);
  const Vec3 size = box.size();
  const Vec3 scale{16 / size.x, 16 / size.y, 16 / size.z};
  std::vector<std::uint32_t> keys(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      const auto [origin, direction] = ray_at(i);
      std::array<double, 2> span{0, Box::kInfinity};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const double rate = 1 / direction[axis];
        const double low = (box.low[axis] - origin[axis]) * rate;
        const double high = (box.high[axis] - origin[axis]) * rate;
        span = {std::max(span[0], std::min(low, high)), std::min(span[1], std::max(low, high))};
      }
      if (!(span[0] <= span[1])) continue;
      std::uint32_t key = 0;
      for (std::size_t k = 0; k < 6; ++k) {
        const double place = (origin[k % 3] + span[1 - k / 3] * direction[k % 3] - box.low[k % 3]) * scale[k % 3];
        key |= kSpread[static_cast<std::size_t>(std::min(15.0, std::max(0.0, place)))] << k;
      }
      keys[i] = key >> (24 - kKeyBits);
    }
  });
  return order_of(keys);
}

}  // namespace eulerbsp
