#include "geometry/search/near_points.hpp"

#include "base/parallel.hpp"
#include "base/recycled.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/halving.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kMostInLeaf = 32;
/// Segments for each point.
constexpr std::size_t kCrowded = 6;
constexpr std::array kBits = [] {
  std::array<std::uint32_t, kMostInLeaf> bits{};
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = 1U << i;
  return bits;
}();

class Matcher {
 public:
  struct Point {
    std::array<double, 3> at;
    std::uint32_t index;

    [[nodiscard]] Vec3 position() const { return {at[0], at[1], at[2]}; }
  };

  Matcher(std::span<const ThickSegment> segments, const std::function<void(std::uint32_t, std::uint32_t)>& visit,
          const ThinCrowd& thin)
      : segments_(segments), visit_(visit), thin_(thin), spans_(segments.size()) {
    for (std::size_t i = 0; i < segments.size(); ++i) {
      const Box box = grown(bounds_of(std::array{segments[i].from, segments[i].to}), segments[i].reach);
      spans_[i] = {{box.low.x, box.low.y, box.low.z},
                   {box.high.x, box.high.y, box.high.z},
                   max_norm(segments[i].to - segments[i].from)};
    }
  }

  // NOLINTNEXTLINE(misc-no-recursion): each call leaves at most seven eighths of the points.
  void match(std::span<Point> points, std::span<const std::uint32_t> segments) const {
    std::vector<std::uint32_t> needed;
    if (thin_ && segments.size() > kCrowded * std::max(points.size(), kMostInLeaf)) {
      std::vector<std::uint32_t> crowd(points.size());
      std::ranges::transform(points, crowd.begin(), &Point::index);
      needed.assign(segments.begin(), segments.end());
      thin_(crowd, needed);
      segments = needed;
    }
    if (segments.empty()) return;
    if (points.size() <= kMostInLeaf) return match_all(points, segments);
    Box bounds;
    for (const Point& point : points) bounds.include(point.position());
    const std::size_t axis = dominant_axis(bounds.size());
    const auto [half, middle] = halve(points, axis, bounds.centre()[axis]);
    std::array<RecycledArray<std::uint32_t>, 2> sides;
    const std::array places{sides[0].room_for(segments.size()), sides[1].room_for(segments.size())};
    std::array<std::size_t, 2> counts{};
    const double long_length = 2 * max_norm(bounds.size());
    for (const std::uint32_t i : segments) {
      // The box of a long, slanted segment holds much that is far from the segment.
      if (spans_[i].length > long_length &&
          !may_meet_segment(grown(bounds, segments_[i].reach), segments_[i].from, segments_[i].to))
        continue;
      places[0][counts[0]] = places[1][counts[1]] = i;
      counts[0] += static_cast<std::size_t>(spans_[i].low[axis] <= middle);
      counts[1] += static_cast<std::size_t>(spans_[i].high[axis] >= middle);
    }
    const std::array halves{points.first(half), points.subspan(half)};
    if (points.size() + segments.size() > kSmallBatchSize)
      return parallel_for_each(2, [&](std::size_t side) { match(halves[side], {places[side], counts[side]}); });
    for (std::size_t side = 0; side < 2; ++side) match(halves[side], {places[side], counts[side]});
  }

 private:
  struct Span {
    std::array<double, 3> low;
    std::array<double, 3> high;
    double length;
  };

  void match_all(std::span<const Point> points, std::span<const std::uint32_t> segments) const {
    // Rounding keeps the order of numbers, so float32 vectors lose no point. The few that they add are tested again.
    const std::array origin = points[0].at;
    const auto rounded = [&](const std::array<double, 3>& at, std::size_t k) {
      return static_cast<float>(std::clamp(at[k] - origin[k], -1e38, 1e38));
    };
    std::array<std::array<float, kMostInLeaf>, 3> columns{};
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (std::size_t k = 0; k < 3; ++k) columns[k][i] = rounded(points[i].at, k);
    }
    for (const std::uint32_t segment : segments) {
      const Span& span = spans_[segment];
      const std::array low{rounded(span.low, 0), rounded(span.low, 1), rounded(span.low, 2)};
      const std::array high{rounded(span.high, 0), rounded(span.high, 1), rounded(span.high, 2)};
      std::uint32_t inside = 0;
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kMostInLeaf; ++i) {
        const auto mask = [&](std::size_t k) {
          return (columns[k][i] >= low[k] ? ~0U : 0) & (columns[k][i] <= high[k] ? ~0U : 0);
        };
        inside |= mask(0) & mask(1) & mask(2) & kBits[i];
      }
      for (inside &= ~0U >> (kMostInLeaf - points.size()); inside != 0; inside &= inside - 1) {
        const Point& point = points[static_cast<std::size_t>(std::countr_zero(inside))];
        const auto is_within = [&](std::size_t k) { return point.at[k] >= span.low[k] && point.at[k] <= span.high[k]; };
        if (is_within(0) && is_within(1) && is_within(2)) visit_(segment, point.index);
      }
    }
  }

  std::span<const ThickSegment> segments_;
  const std::function<void(std::uint32_t, std::uint32_t)>& visit_;
  const ThinCrowd& thin_;
  Buffer<Span> spans_;
};

}  // namespace

void for_each_near_point(std::span<const ThickSegment> segments, std::span<const Vec3> points,
                         const std::function<void(std::uint32_t, std::uint32_t)>& visit, const ThinCrowd& thin) {
  if (points.empty()) return;
  std::vector<Matcher::Point> own(points.size());
  for (std::uint32_t i = 0; i < own.size(); ++i) own[i] = {{points[i].x, points[i].y, points[i].z}, i};
  std::vector<std::uint32_t> all(segments.size());
  std::iota(all.begin(), all.end(), 0);
  Matcher(segments, visit, thin).match(own, all);
}

}  // namespace eulerbsp
