#include "geometry/search/rays.hpp"
#include "geometry/filter/row_kernels.hpp"

namespace eulerbsp {
namespace {

/// Looks along a line, sheared so that it becomes a point (Woop, Benthin and Wald, 2013).
class LineSight {
 public:
  /// In the frame. A corner's place in this view has six float32 roundings of numbers below 4, or else is far off
  /// and right in proportion. The padding is eight times that, which also covers the roundings of the products.
  LineSight(const Vec3& origin, const Vec3& direction, double padding)
      : along_(dominant_axis(direction)), padding_(in_all_lanes(static_cast<float>(padding))) {
    for (std::size_t k = 0; k < 2; ++k) {
      across_[k] = (along_ + 1 + k) % 3;
      const double slope = direction[across_[k]] / direction[along_];
      slopes_[k] = in_all_lanes(static_cast<float>(slope));
      offsets_[k] = in_all_lanes(padding < 64 ? static_cast<float>(origin[across_[k]] - slope * origin[along_]) : 0);
    }
  }

  /// A bit for each triangle that the line certainly passes by.
  [[nodiscard]] unsigned misses(const TriangleBvh::LeafCorners& corners) const {
    Lanes u[3];
    Lanes v[3];
    Lanes size = padding_;
    for (std::size_t k = 0; k < 3; ++k) {
      u[k] = corners.at[k][across_[0]] - slopes_[0] * corners.at[k][along_] - offsets_[0];
      v[k] = corners.at[k][across_[1]] - slopes_[1] * corners.at[k][along_] - offsets_[1];
      size += magnitude_of(u[k]) + magnitude_of(v[k]);
    }
    const Lanes turns[3]{u[0] * v[1] - v[0] * u[1], u[1] * v[2] - v[1] * u[2], u[2] * v[0] - v[2] * u[0]};
    const Lanes lowest = lower_of(lower_of(turns[0], turns[1]), turns[2]);
    const Lanes highest = higher_of(higher_of(turns[0], turns[1]), turns[2]);
    return lanes_at_most(padding_ * (size + padding_), lower_of(-lowest, highest));
  }

 private:
  std::size_t along_;
  std::size_t across_[2]{};
  Lanes slopes_[2]{};
  Lanes offsets_[2]{};
  Lanes padding_;
};

/// Calls `visit(slot)` for each triangle that the ray may meet before `limit`, which the visits may lower.
template <class Visit>
void along_ray(const TriangleBvh& bvh, const Line& ray, const double& limit, const Visit& visit) {
  if (bvh.empty()) return;
  const Vec3& direction = ray.direction();
  Vec3 origin = bvh.frame().local(ray.origin());
  // Float32 has its digits near the frame's cube, so a distant origin moves up to there first. That errs by a few
  // roundings of its distance. What is left has a dozen float32 roundings of numbers below 8.
  const double padding = std::min(0x1p-17 + 16 * kRoundoff * max_norm(origin), 64.0);
  double skipped = 0;
  if (max_norm(origin) > 2) {
    const double square = dot(direction, direction);
    const double middle = -dot(origin, direction) / square;
    if (padding < 64 && (middle < 0 || max_norm(origin + middle * direction) > 2 + padding)) return;
    skipped = std::max(middle - 2 / std::sqrt(square), 0.0);
    origin = padding < 64 ? origin + skipped * direction : Vec3{};
  }
  const Float3 heading = to_floats(direction);
  const Float3 start = to_floats(origin);
  const Lanes ahead{heading[0], heading[1], heading[2], 1};
  const Lanes signs = ahead < 0 ? in_all_lanes(-1) : in_all_lanes(1);
  const Lanes inverse = signs / higher_of(magnitude_of(ahead), in_all_lanes(1e-20F));
  const Lanes from{start[0], start[1], start[2], 0};
  const Lanes lead = signs * static_cast<float>(padding);
  const unsigned backward = ~lanes_at_most(Lanes{}, signs);
  Lanes rates[3];
  Lanes near[3];
  Lanes far[3];
  std::size_t entry_side[3];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    entry_side[axis] = backward >> axis & 1;
    rates[axis] = in_all_lanes(inverse[axis]);
    near[axis] = in_all_lanes((from + lead)[axis]);
    far[axis] = in_all_lanes((from - lead)[axis]);
  }
  const LineSight sight(origin, direction, padding);
  const double to_frame = 1 / bvh.frame().radius();
  float reach = 1e6F;

  struct Entry {
    float key;
    TriangleBvh::Child child;
    std::uint32_t leaf;
  };
  NearFirstStack<Entry> stack;
  for (Entry here{0, {0}, 0};;) {
    if (!here.child.is_leaf()) {
      const TriangleBvh::Node& node = bvh.nodes()[here.child.code];
      Lanes enters{};
      Lanes leaves = in_all_lanes(reach);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        enters = higher_of(enters, (node.sides[entry_side[axis]][axis] - near[axis]) * rates[axis]);
        leaves = lower_of(leaves, (node.sides[1 - entry_side[axis]][axis] - far[axis]) * rates[axis]);
      }
      const auto entry_at = [&](std::size_t lane) {
        const Entry entry{enters[lane], node.children[lane], node.leaf_numbers[lane]};
        const char* const data = entry.child.is_leaf() ? reinterpret_cast<const char*>(&bvh.leaf_corners()[entry.leaf])
                                                       : reinterpret_cast<const char*>(&bvh.nodes()[entry.child.code]);
        for (const int offset : {0, 64, 128}) __builtin_prefetch(data + offset);
        return entry;
      };
      const unsigned mask = lanes_at_most(enters, leaves);
      const unsigned others = mask & (mask - 1);
      if (mask != 0 && (others & (others - 1)) == 0) {
        auto lane = static_cast<std::size_t>(std::countr_zero(mask));
        if (others != 0) {
          const auto second = static_cast<std::size_t>(std::countr_zero(others));
          // Without a branch, since which is nearer cannot be predicted.
          const std::size_t swap = (lane ^ second) * static_cast<std::size_t>(enters[second] < enters[lane]);
          stack.push(entry_at(second ^ swap));
          lane ^= swap;
        }
        here = entry_at(lane);
        continue;
      }
      stack.push(mask, entry_at);
    } else {
      const std::uint32_t first = here.child.first();
      __builtin_prefetch(&bvh.triangles()[first]);
      __builtin_prefetch(&bvh.triangles()[here.child.end() - 1]);
      unsigned mask = ~sight.misses(bvh.leaf_corners()[here.leaf]) & ((1U << (here.child.end() - first)) - 1);
      for (; mask != 0; mask &= mask - 1) {
        visit(first + static_cast<std::uint32_t>(std::countr_zero(mask)));
        // A meeting is only known to 2^-42 of its distance.
        reach = static_cast<float>(std::clamp((limit * to_frame * (1 + 0x1p-40) - skipped) + padding, 0.0, 1e6));
      }
    }
    do {
      if (stack.empty()) return;
      here = stack.pop();
    } while (here.key > reach);
  }
}

[[gnu::noinline]] std::array<int, 3> exact_sides(const Line& ray, const Corners& c) {
  return {ray.side(c[0], c[1]), ray.side(c[1], c[2]), ray.side(c[2], c[0])};
}

/// On which hand the line passes each edge. Empty if that is both hands, so that it misses.
[[gnu::always_inline]] inline std::optional<std::array<int, 3>> sides_of_edges(const Line& ray, const Corners& c) {
  const Vec3 a = c[0] - ray.origin();
  const Vec3 b = c[1] - ray.origin();
  const Vec3 d = c[2] - ray.origin();
  const Vec3 turned_a = cross(ray.direction(), a);
  const Vec3 turned_b = cross(ray.direction(), b);
  const std::array values{dot(turned_a, b), dot(turned_b, d), -dot(turned_a, d)};
  // As in Line::passing, with the six terms of each value bounded all at once.
  const double size = std::max(std::max(max_norm(a), max_norm(b)), max_norm(d));
  const double error = 16 * kRoundoff * size * size * sum_norm(ray.direction());
  const double lowest = std::min(std::min(values[0], values[1]), values[2]);
  const double highest = std::max(std::max(values[0], values[1]), values[2]);
  const auto exact = [&] { return exact_sides(ray, c); };
  const auto misses = [](const std::array<int, 3>& sides) {
    return std::ranges::min(sides) * std::ranges::max(sides) < 0;
  };
  if (std::min(-lowest, highest) > error) {
    EULERBSP_CHECK(misses(exact()));
    return std::nullopt;
  }
  if (lowest > error || highest < -error) {
    const std::array sides{sign_of(lowest), sign_of(lowest), sign_of(lowest)};
    EULERBSP_CHECK(sides == exact());
    return sides;
  }
  const std::array<int, 3> sides = exact();
  return misses(sides) ? std::nullopt : std::optional(sides);
}

/// 1 if the perturbed line leaves through the triangle, -1 if it enters, and 0 if it misses.
int perturbed_crossing(const Line& ray, const Corners& c, std::array<int, 3> sides) {
  for (std::size_t k = 0; k < 3; ++k) {
    if (sides[k] == 0) sides[k] = ray.perturbed_side(c[k], c[(k + 1) % 3]);
  }
  return sides[0] == sides[1] && sides[1] == sides[2] ? sides[0] : 0;
}

constexpr std::array<int, 3> kInPlane{};

}  // namespace

FirstContact first_contact(const TriangleBvh& bvh, const Line& ray) {
  FirstContact first;
  along_ray(bvh, ray, first.t, [&](std::uint32_t slot) {
    const Corners& c = bvh.triangles()[slot];
    const std::optional<std::array<int, 3>> sides = sides_of_edges(ray, c);
    if (!sides) return;
    double t = -1;
    if (*sides != kInPlane) {
      t = ray.meeting(c);
    } else if (const auto span = ray.span_within(c); span && (*span)[0] < 0 && (*span)[1] >= 0) {
      // A ray that reaches a face's plane later on does so at a triangle that it crosses.
      t = 0;
    }
    if (t >= 0 && (t < first.t || (t == first.t && slot < first.slot))) first = {t + 0.0, slot};
  });
  return first;
}

std::vector<std::array<double, 2>> material_spans(const TriangleBvh& bvh, const Line& ray) {
  struct Crossing {
    double t;
    int change;
    std::uint32_t slot;
  };
  std::vector<Crossing> crossings;
  std::vector<std::array<double, 2>> spans;
  bool grazes = false;
  along_ray(bvh, ray, Box::kInfinity, [&](std::uint32_t slot) {
    const Corners& c = bvh.triangles()[slot];
    const std::optional<std::array<int, 3>> sides = sides_of_edges(ray, c);
    if (!sides) return;
    grazes |= std::ranges::count(*sides, 0) > 0;
    if (*sides == kInPlane) {
      if (const auto span = ray.span_within(c)) spans.push_back({std::max((*span)[0], 0.0), (*span)[1]});
    } else if (const int change = perturbed_crossing(ray, c, *sides); change != 0) {
      crossings.push_back({0, change, slot});
    }
  });
  for (Crossing& crossing : crossings) {
    const Corners& c = bvh.triangles()[crossing.slot];
    crossing.t = grazes ? ray.rounded_meeting(c) : ray.meeting(c);
  }
  // Back from infinity, where the winding number is known.
  std::ranges::sort(crossings, std::greater(), &Crossing::t);
  int winding = 0;
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    winding += crossings[i].change;
    if (winding > 0)
      spans.push_back({std::max(i + 1 < crossings.size() ? crossings[i + 1].t : 0, 0.0), crossings[i].t});
  }
  std::ranges::sort(spans);
  std::vector<std::array<double, 2>> joined;
  for (const auto& [from, to] : spans) {
    if (to <= from) continue;
    if (joined.empty() || from > joined.back()[1]) joined.push_back({from + 0.0, to});
    joined.back()[1] = std::max(joined.back()[1], to);
  }
  return joined;
}

bool surrounds(const TriangleBvh& bvh, const Vec3& point) {
  if (!strictly_inside(bvh.bounds(), point)) return false;
  // It leans, so that it runs along no face of an ordinary part, and it heads for the nearer end of the box.
  const Vec3 offset = point - bvh.frame().origin();
  const Line ray(flush_tiny(point),
                 {std::copysign(0.59, offset.x), std::copysign(0.53, offset.y), std::copysign(0.61, offset.z)});
  int winding = 0;
  along_ray(bvh, ray, Box::kInfinity, [&](std::uint32_t slot) {
    const Corners& c = bvh.triangles()[slot];
    const std::optional<std::array<int, 3>> sides = sides_of_edges(ray, c);
    if (!sides) return;
    const int change = perturbed_crossing(ray, c, *sides);
    if (change != 0 && Plane::through(c).side(ray.origin()) == -change) winding += change;
  });
  return winding > 0;
}

}  // namespace eulerbsp
