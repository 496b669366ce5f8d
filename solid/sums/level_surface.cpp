// Space is divided into tetrahedra by Maubach's bisection, until in each the linear blend of its corners' distances is
// proven to be within the error of the true distance wherever that matters. The surface is the level of that blend.
//
// Let x be the blend of corners v with weights w, and R the radius of a ball around them, so that sum w |v - x|^2 <=
// R^2. Below: d(x)^2 - |x|^2 is concave, so d(x)^2 >= sum w d(v)^2 - R^2, and the sum is at least the square of the
// blend. Above: the distance to one triangle is convex, so with T_j nearest to corner j, d(x) exceeds the blend by at
// most sum w_i w_j (dist(v_i, T_j) - d(v_i)), and by at most any one j's largest such term. It also does by at most R.
#include "solid/sums/level_surface.hpp"

#include "base/parallel.hpp"
#include "geometry/search/closest_points.hpp"
#include "geometry/search/nearest.hpp"
#include "geometry/search/rays.hpp"
#include "solid/shapes/shape_state.hpp"
#include "solid/sums/creases.hpp"

namespace eulerbsp {
namespace {

/// Numbers 64-bit keys in the order of their first use.
class KeyNumbers {
 public:
  [[nodiscard]] std::uint32_t find(std::uint64_t key) const { return slots_[place_of(key)].number; }
  /// Also whether it is new.
  std::pair<std::uint32_t, bool> add(std::uint64_t key) {
    if (2 * count_ > slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.number != kNoIndex) slots_[place_of(slot.key)] = slot;
      }
    }
    Slot& slot = slots_[place_of(key)];
    if (slot.number != kNoIndex) return {slot.number, false};
    slot = {key, static_cast<std::uint32_t>(count_++)};
    return {slot.number, true};
  }

 private:
  struct Slot {
    std::uint64_t key = 0;
    std::uint32_t number = kNoIndex;
  };
  [[nodiscard]] std::size_t place_of(std::uint64_t key) const {
    std::size_t at = scramble(key) & (slots_.size() - 1);
    while (slots_[at].number != kNoIndex && slots_[at].key != key) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(1024);
  std::size_t count_ = 0;
};

class LevelFinder {
 public:
  LevelFinder(const Mesh& triangles, double distance, double error, LevelSide side)
      : bvh_(triangles), finder_(bvh_), distance_(distance), error_(error), side_(side) {
    const double reach = max_norm(bvh_.bounds().size()) * 1.0137 + 4 * (distance + error);
    step_ = reach / kSide;
    // At odd fractions, so that no corner lies on a level that is parallel to the axes.
    origin_ = bvh_.bounds().centre() - 0.5 * reach * Vec3{1.0031831, 0.9942278, 1.0073909};
    for (std::uint32_t corner = 0; corner < 8; ++corner)
      add_corner({(corner & 1) * kSide, (corner >> 1 & 1) * kSide, (corner >> 2) * kSide}, kNoIndex);
    std::array<std::uint32_t, 3> axes{1, 2, 4};
    do fresh_.push_back({{0, axes[0], axes[0] + axes[1], 7}, 3});
    while (std::ranges::next_permutation(axes).found);
  }

  OffsetSurface run(const std::function<void(double)>& progress) && {
    // Each round halves the volumes, and the work about doubles with every second one.
    const double rounds = 3 * std::log2(step_ * kSide / error_);
    for (int round = 0; !fresh_.empty(); ++round) {
      measure_new_corners();
      // The settled ones are looked over only when no other is left, as few of them have to split.
      split_where_corners_are(judge_fresh(), numbers_);
      if (fresh_.empty()) split_settled();
      check_triangles(static_cast<double>(settled_.size() + fresh_.size()) / 4);
      if (progress) progress(std::min(std::exp2((round - rounds) / 3), 1.0));
    }
    std::vector<std::uint32_t> hints;
    OffsetSurface surface = contour(hints);
    settled_ = std::vector<Tetrahedron>();
    // The curved creases of a soup are so many that they would double the time of its wrap.
    sharpen_creases(surface, {bvh_, finder_, distance_, hints},
                    side_ == LevelSide::kBoth ? Creases::kBetweenFlatFaces : Creases::kAll, error_);
    return surface;
  }

 private:
  static constexpr std::uint32_t kSide = 1 << 20;
  static constexpr std::uint64_t kNoMiddle = ~std::uint64_t{0};
  using Place = std::array<std::uint32_t, 3>;

  struct Corner {
    Place place;
    std::uint32_t nearest;  ///< A triangle's slot. Until it is measured, a guess.
    double distance = 0;
  };
  enum class Verdict : std::uint8_t { kClear, kCloseEnough, kTooLarge };
  /// It is split across the edge from its first corner to corner `far`, which is its longest.
  struct Tetrahedron {
    std::array<std::uint32_t, 4> corners;
    std::uint8_t far;
    bool is_on_wanted_side = false;
    Verdict verdict = Verdict::kTooLarge;
    float error = 0;           ///< Over the one that is allowed.
    std::uint64_t middle = 0;  ///< The key of the place where it would be split.
  };

  static std::uint64_t key_of(const Place& p) { return std::uint64_t{p[0]} << 42 | std::uint64_t{p[1]} << 21 | p[2]; }
  static Place place_of(std::uint64_t key) {
    const auto field = [&](unsigned shift) { return static_cast<std::uint32_t>(key >> shift) & (2 * kSide - 1); };
    return {field(42), field(21), field(0)};
  }
  [[nodiscard]] Vec3 position(std::uint32_t corner) const {
    const Place& p = corners_[corner].place;
    return origin_ + step_ * Vec3{1.0 * p[0], 1.0 * p[1], 1.0 * p[2]};
  }
  /// Empty if the lattice is too coarse to have it.
  [[nodiscard]] std::optional<Place> middle_of(const Tetrahedron& t) const {
    Place middle = corners_[t.corners[0]].place;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      middle[axis] += corners_[t.corners[t.far]].place[axis];
      if (middle[axis] % 2 != 0) return std::nullopt;
      middle[axis] /= 2;
    }
    return middle;
  }

  bool add_corner(const Place& place, std::uint32_t guess) {
    const bool is_new = numbers_.add(key_of(place)).second;
    if (is_new) corners_.push_back({place, guess});
    return is_new;
  }

  /// Adds the middle of an edge, and those of the coarser edges that must be split first for all the tetrahedra around
  /// that edge to exist. The lowest bits of a place tell whether it is the middle of a cube, a face or an edge.
  void add_with_forerunners(const Place& first, std::uint32_t guess) {
    for (std::vector<Place>& pending = places_to_add_ = {first}; !pending.empty();) {
      const Place place = pending.back();
      pending.pop_back();
      if (std::ranges::max(place) > kSide || !add_corner(place, guess)) continue;
      const std::uint32_t bit = 1U << std::countr_zero(place[0] | place[1] | place[2]);
      const bool is_of_cube = (place[0] & place[1] & place[2] & bit) != 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        Place other = place;
        if (is_of_cube) {
          // The corners of its cube that are the middles of edges of the next larger one.
          for (std::size_t k = 0; k < 3; ++k)
            other[k] = (((place[k] + bit) & 2 * bit) != 0) == (k == axis) ? place[k] + bit : place[k] - bit;
          pending.push_back(other);
        }
        for (const std::uint32_t shift : {bit, 0 - bit}) {
          other[axis] = place[axis] + shift;
          if ((place[axis] & bit) == 0) pending.push_back(other);
        }
      }
    }
  }

  void measure_new_corners() {
    const std::size_t start = std::exchange(measured_, corners_.size());
    parallel_batches(corners_.size() - start, [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = start + first; i < start + end; ++i) {
        const Nearest nearest = finder_.find(position(static_cast<std::uint32_t>(i)), corners_[i].nearest);
        corners_[i].nearest = nearest.slot;
        corners_[i].distance = nearest.distance;
      }
    });
  }

  /// How far the true distance may be above the blend. It stops at any bound that is small enough.
  [[nodiscard]] double excess_in(const Tetrahedron& t, const std::array<Vec3, 4>& at, double radius,
                                 double enough) const {
    std::array<std::array<double, 4>, 4> gaps{};
    double by_one_triangle = radius;
    for (std::size_t j = 0; j < 4; ++j) {
      const std::uint32_t triangle = corners_[t.corners[j]].nearest;
      for (std::size_t i = 0; i < 4; ++i) {
        const Corner& corner = corners_[t.corners[i]];
        if (corner.nearest != triangle)
          gaps[j][i] = length(finder_.closest_on(triangle, at[i]) - at[i]) - corner.distance;
      }
      by_one_triangle = std::min(by_one_triangle, std::ranges::max(gaps[j]));
      if (by_one_triangle <= enough) return by_one_triangle;
    }
    // The sum over pairs of w_i w_j |v_i - v_j|^2 is that of w |v - x|^2.
    double steepest = 0;
    for (std::size_t j = 1; j < 4; ++j) {
      for (std::size_t i = 0; i < j; ++i)
        steepest = std::max(steepest, (gaps[j][i] + gaps[i][j]) / squared_length(at[i] - at[j]));
    }
    return std::min(by_one_triangle, steepest * radius * radius);
  }

  void judge(Tetrahedron& t) const {
    std::array<Vec3, 4> at{};
    std::array<double, 4> distances{};
    for (std::size_t k = 0; k < 4; ++k) {
      at[k] = position(t.corners[k]);
      distances[k] = corners_[t.corners[k]].distance;
    }
    const auto [least, most] = std::ranges::minmax(distances);
    // Two of the three shapes fit the ball on their longest edge, and the third needs 0.531 of it.
    const double radius = (t.far == 1 ? 0.54 : 0.501) * length(at[0] - at[t.far]);
    const auto lowest = [&](double blend) { return std::sqrt(std::max(blend * blend - radius * radius, 0.0)); };
    t.verdict = Verdict::kClear;
    if (lowest(least) > distance_ || most + radius < distance_) return;
    if (side_ != LevelSide::kBoth && !t.is_on_wanted_side && least > radius) {
      if (surrounds(bvh_, at[0]) != (side_ == LevelSide::kInside)) return;
      t.is_on_wanted_side = true;
    }
    t.verdict = Verdict::kTooLarge;
    const std::optional<Place> middle = middle_of(t);
    t.middle = middle ? key_of(*middle) : kNoMiddle;
    const double shortfall = most < distance_ ? 0 : distance_ - lowest(std::max(least, distance_));
    // One that is larger could reach across the triangles, to the side that is not wanted.
    if (shortfall > error_ || (side_ != LevelSide::kBoth && radius > distance_ / 3)) return;
    const double spare = distance_ - std::min(most, distance_);
    const double overshoot =
        least >= distance_ ? 0 : excess_in(t, at, radius, spare > error_ ? spare : error_ + spare) - spare;
    if (overshoot > error_) return;
    t.verdict = most < distance_ && overshoot < 0 ? Verdict::kClear : Verdict::kCloseEnough;
    t.error = static_cast<float>(std::max({shortfall, overshoot, 0.0}) / error_);
  }

  /// Returns those that are too large.
  std::vector<Tetrahedron> judge_fresh() {
    std::vector<Tetrahedron> large;
    parallel_batches(fresh_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) judge(fresh_[i]);
    });
    for (const Tetrahedron& t : fresh_) {
      if (t.verdict == Verdict::kCloseEnough) settled_.push_back(t);
      if (t.verdict != Verdict::kTooLarge) continue;
      large.push_back(t);
      if (t.middle == kNoMiddle)
        throw InputError("the error is less than a millionth of the model's size, which is the limit");
      add_with_forerunners(place_of(t.middle), corners_[t.corners[0]].nearest);
    }
    fresh_.clear();
    return large;
  }

  [[nodiscard]] std::uint32_t corner_in_middle_of(const Tetrahedron& t) const {
    const std::optional<Place> middle = middle_of(t);
    return middle ? numbers_.find(key_of(*middle)) : kNoIndex;
  }

  /// Only the corners that are new since the last time can split one, and a table of those few stays in the cache.
  void split_settled() {
    KeyNumbers recent;
    const std::size_t start = std::exchange(looked_over_, corners_.size());
    for (std::size_t i = start; start > 0 && i < corners_.size(); ++i) recent.add(key_of(corners_[i].place));
    settled_ = split_where_corners_are(std::move(settled_), start > 0 ? recent : numbers_);
  }

  /// No tetrahedron then has a corner of another in the middle of an edge, so the surface has no crack. The
  /// halves are fresh, and those that stay whole are returned.
  std::vector<Tetrahedron> split_where_corners_are(std::vector<Tetrahedron> all, const KeyNumbers& middles) {
    std::vector<std::vector<Tetrahedron>> halves(batches_for(all.size()));
    parallel_batches(all.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
      std::vector<Tetrahedron> pending;
      for (std::size_t i = first; i < end; ++i) {
        if (middles.find(all[i].middle) == kNoIndex) continue;
        pending.push_back(all[i]);
        all[i].verdict = Verdict::kClear;
        while (!pending.empty()) {
          Tetrahedron near = pending.back();
          pending.pop_back();
          const std::uint32_t middle = corner_in_middle_of(near);
          if (middle == kNoIndex) {
            halves[batch].push_back(near);
            continue;
          }
          const std::size_t far = std::exchange(near.far, static_cast<std::uint8_t>(near.far == 1 ? 3 : near.far - 1));
          Tetrahedron other = near;
          std::copy_n(near.corners.begin() + 1, far, other.corners.begin());
          near.corners[far] = other.corners[far] = middle;
          pending.insert(pending.end(), {near, other});
        }
      }
    });
    std::erase_if(all, [](const Tetrahedron& t) { return t.verdict == Verdict::kClear; });
    for (const std::vector<Tetrahedron>& own : halves) fresh_.insert(fresh_.end(), own.begin(), own.end());
    return all;
  }

  /// `hints` gets a triangle near each vertex.
  OffsetSurface contour(std::vector<std::uint32_t>& hints) const {
    OffsetSurface surface{{}, 0};
    KeyNumbers crossings;
    const auto crossing = [&](std::uint32_t inner, std::uint32_t outer) {
      const auto [number, is_new] = crossings.add(std::uint64_t{inner} << 32 | outer);
      const double share =
          (distance_ - corners_[inner].distance) / (corners_[outer].distance - corners_[inner].distance);
      if (is_new) hints.push_back(corners_[inner].nearest);
      if (is_new)
        surface.mesh.vertices.push_back(position(inner) +
                                        std::clamp(share, 1e-9, 1 - 1e-9) * (position(outer) - position(inner)));
      return number;
    };
    for (const Tetrahedron& t : settled_) {
      // The float's rounding, and the clamp above.
      surface.error = std::max(surface.error, error_ * (t.error + 1e-6) + 1e-9 * distance_);
      std::array c = t.corners;
      const auto inner =
          std::ranges::partition(c, [&](std::uint32_t corner) { return corners_[corner].distance < distance_; })
              .begin() -
          c.begin();
      if (inner == 0 || inner == 4) continue;
      if (dot(area_normal({position(c[0]), position(c[1]), position(c[2])}), position(c[3]) - position(c[0])) < 0)
        inner == 1 ? std::swap(c[2], c[3]) : std::swap(c[0], c[1]);
      std::vector<Triangle>& faces = surface.mesh.triangles;
      if (inner == 1) faces.push_back({crossing(c[0], c[1]), crossing(c[0], c[2]), crossing(c[0], c[3])});
      if (inner == 3) faces.push_back({crossing(c[0], c[3]), crossing(c[1], c[3]), crossing(c[2], c[3])});
      if (inner != 2) continue;
      const std::array quad{crossing(c[0], c[2]), crossing(c[0], c[3]), crossing(c[1], c[3]), crossing(c[1], c[2])};
      faces.insert(faces.end(), {{quad[0], quad[1], quad[2]}, {quad[0], quad[2], quad[3]}});
    }
    return surface;
  }

  TriangleBvh bvh_;
  NearestFinder finder_;
  double distance_;
  double error_;
  LevelSide side_;
  Vec3 origin_;
  double step_;
  KeyNumbers numbers_;
  std::vector<Corner> corners_;
  std::size_t measured_ = 0;
  std::size_t looked_over_ = 0;
  std::vector<Place> places_to_add_;
  std::vector<Tetrahedron> fresh_;    ///< Not yet judged.
  std::vector<Tetrahedron> settled_;  ///< Near the level.
};

}  // namespace

double triangles_of_level(double area, double distance, double share) {
  // Measured on scans and vehicles, whose creases take about as many again as their smooth parts.
  return 8 * area / (distance * distance * share);
}

OffsetSurface level_surface(const Mesh& triangles, double distance, double share, LevelSide side,
                            const std::function<void(double)>& progress) {
  if (triangles.triangles.empty()) return {{}, 0};
  return LevelFinder(triangles, distance, 0.999 * share * distance, side).run(progress);
}

}  // namespace eulerbsp
