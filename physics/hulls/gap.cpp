// Branch and bound. The hull goes down the solid's tree, which drops what is IN, and what is OUT is divided further.
//
// Every bound rests on one fact: the distance to a triangle is a convex function, so over a convex piece it is largest
// at a corner, and the solid is never further than any one of its triangles. A mean of two such functions is convex
// too.
#include "physics/hulls/gap.hpp"

#include "base/interruption.hpp"
#include "geometry/convex/rough_shape.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/rays.hpp"

namespace eulerbsp {

class GapGauge::Search {
 public:
  Search(const GapGauge& gauge, const GapEffort& effort) : gauge_(gauge), finder_(gauge.finder_), effort_(effort) {}

  Gap run(const Mesh& hull, std::span<const Vec3> leads) && {
    gap_.deepest = hull.vertices[0];
    for (const Vec3& lead : leads) {
      const double distance = finder_.find(lead).distance;
      if (distance > gap_.found && !surrounds(gauge_.bvh_, lead)) note(lead, distance);
    }
    scout(hull);
    add(RoughShape(hull), gauge_.tree_.root, Box::kInfinity, kNoIndex);
    for (std::size_t step = 0; step < effort_.steps && !heap_.empty(); ++step) {
      if (heap_[0].bound <= settled() || gap_.found > effort_.too_much) break;
      InterruptionScope::check();
      if (step % 2048 == 2047 && effort_.enough < effort_.tolerable)
        effort_.enough = std::min(2 * effort_.enough, effort_.tolerable);
      std::ranges::pop_heap(heap_, {}, &Region::bound);
      const Region region = std::move(heap_.back());
      heap_.pop_back();
      divide(region);
    }
    gap_.bound = std::max({gap_.bound, gap_.found, heap_.empty() ? 0 : heap_[0].bound});
    // A plane's normal is right to 2^-28, so a piece may be on the wrong side by that share of the model.
    gap_.bound += 0x1p-27 * length(gauge_.bvh_.bounds().size()) + gauge_.rounding_;
    return gap_;
  }

 private:
  struct Region {
    RoughShape shape;
    Link link;
    double bound;
    std::uint32_t slot;  ///< Of the triangle nearest to `middle`.
    Vec3 middle;
    Vec3 worst;  ///< The corner furthest from that triangle.
  };

  [[nodiscard]] double settled() const { return std::max(effort_.enough, (1 + effort_.share) * gap_.found); }

  void note(const Vec3& point, double distance) {
    if (distance <= gap_.found) return;
    gap_.found = distance;
    gap_.deepest = point;
  }

  /// The deepest point is mostly on the hull's surface, where the same search on triangles finds it far sooner. This
  /// proves nothing, so it may guess on which side of the solid a point is.
  void scout(const Mesh& hull) {
    constexpr std::size_t kScoutingSteps = 150;
    struct Patch {
      Corners corners;
      double promise;
      std::uint32_t slot;
    };
    std::vector<Patch> patches;
    const auto look_at = [&](Corners c, std::uint32_t hint) {
      const Vec3 middle = (c[0] + c[1] + c[2]) / 3;
      const double radius = std::sqrt(
          std::max({squared_length(c[0] - middle), squared_length(c[1] - middle), squared_length(c[2] - middle)}));
      if (hint == kNoIndex && radius <= settled()) return;
      const Nearest nearest = finder_.find(middle, hint);
      const bool seems_inside = dot(middle - nearest.point, finder_.normal(nearest.slot)) < -0.7 * nearest.distance;
      if (!seems_inside && nearest.distance > gap_.found && !surrounds(gauge_.bvh_, middle))
        note(middle, nearest.distance);
      const double distance = seems_inside ? -nearest.distance : nearest.distance;
      const double bound =
          std::min(distance + radius, std::max({distance_to(nearest.slot, c[0]), distance_to(nearest.slot, c[1]),
                                                distance_to(nearest.slot, c[2])}));
      if (bound <= settled()) return;
      patches.push_back({c, distance + 0.4 * (bound - distance), nearest.slot});
      std::ranges::push_heap(patches, {}, &Patch::promise);
    };
    for (std::size_t t = 0; t < hull.triangles.size() && gap_.found <= effort_.too_much; ++t)
      look_at(corners_of(hull, t), kNoIndex);
    for (std::size_t step = 0; step < kScoutingSteps && !patches.empty() && gap_.found <= effort_.too_much; ++step) {
      std::ranges::pop_heap(patches, {}, &Patch::promise);
      auto [c, promise, slot] = patches.back();
      patches.pop_back();
      while (squared_length(c[1] - c[0]) < std::max(squared_length(c[2] - c[1]), squared_length(c[0] - c[2])))
        c = {c[1], c[2], c[0]};
      look_at({c[0], 0.5 * (c[0] + c[1]), c[2]}, slot);
      look_at({0.5 * (c[0] + c[1]), c[1], c[2]}, slot);
    }
  }

  void add(RoughShape shape, Link link, double bound, std::uint32_t hint) {
    const auto corners = shape.corners();
    if (corners.empty()) return;
    Vec3 sum;
    for (const Vec3& corner : corners) sum += corner - corners[0];
    const Vec3 middle = corners[0] + sum / static_cast<double>(corners.size());
    const Nearest nearest = finder_.find(middle, hint);
    // Between two nearly equal planes, rounding can take a sliver of the solid's inside to an OUT leaf.
    const bool is_in_doubt = !link.is_leaf() || nearest.distance > gap_.found ||
                             dot(middle - nearest.point, finder_.normal(nearest.slot)) < 0;
    const bool is_inside = is_in_doubt && surrounds(gauge_.bvh_, middle);
    if (!is_inside) note(middle, nearest.distance);

    double radius = 0;
    for (const Vec3& corner : corners) radius = std::max(radius, squared_length(corner - middle));
    bound = std::min(bound, std::sqrt(radius) + (is_inside ? -nearest.distance : nearest.distance));
    Vec3 worst = middle;
    if (bound > settled()) {
      distances_.clear();
      for (const Vec3& corner : corners) distances_.push_back(distance_to(nearest.slot, corner));
      const auto furthest = std::ranges::max_element(distances_);
      worst = corners[static_cast<std::size_t>(furthest - distances_.begin())];
      bound = std::min(bound, *furthest);
    }
    if (bound > settled()) {
      const Nearest other = finder_.find(worst, nearest.slot);
      if (other.distance > gap_.found && !surrounds(gauge_.bvh_, worst)) note(worst, other.distance);
      // Between two walls, the mean of their distances is the same everywhere.
      double alone = 0;
      double mean = 0;
      for (std::size_t i = 0; i < corners.size() && link.is_leaf(); ++i) {
        const double distance = distance_to(other.slot, corners[i]);
        alone = std::max(alone, distance);
        mean = std::max(mean, (distance + distances_[i]) / 2);
      }
      if (link.is_leaf()) bound = std::min({bound, alone, mean});
    }
    if (bound <= settled()) {
      gap_.bound = std::max(gap_.bound, bound);
      return;
    }
    heap_.push_back({std::move(shape), link, bound, nearest.slot, middle, worst});
    std::ranges::push_heap(heap_, {}, &Region::bound);
  }

  [[nodiscard]] double distance_to(std::uint32_t slot, const Vec3& point) const {
    return length(finder_.closest_on(slot, point) - point);
  }

  void divide(const Region& region) {
    constexpr Link kInLeaf = Link::to_leaf(CellKind::kIn);
    const Tree& tree = gauge_.tree_;
    Link link = region.link;
    while (!link.is_leaf()) {
      const Node& node = tree.nodes[link.node()];
      const Plane plane = tree.plane_of(node);
      const auto [low, high] = region.shape.range(plane);
      if (low >= 0 || high <= 0) {
        link = node.child[high > 0 ? kAbove : kBelow];
        continue;
      }
      for (const std::size_t side : {kBelow, kAbove}) {
        if (node.child[side] != kInLeaf)
          add(region.shape.part(plane, side), node.child[side], region.bound, region.slot);
      }
      return;
    }
    if (link == kInLeaf) return;
    if (!region.link.is_leaf()) return add(region.shape, link, region.bound, region.slot);
    const Plane plane = plane_for(region);
    if (const auto [low, high] = region.shape.range(plane); low >= 0 || high <= 0) {
      gap_.bound = std::max(gap_.bound, region.bound);
      return;
    }
    for (const std::size_t side : {kBelow, kAbove})
      add(region.shape.part(plane, side), link, region.bound, region.slot);
  }

  /// Where a region only overhangs its triangle, the wall on that edge settles the part above the triangle at once.
  [[nodiscard]] Plane plane_for(const Region& region) const {
    const Corners& c = finder_.triangle(region.slot);
    const Vec3& normal = finder_.normal(region.slot);
    const Vec3 reach = region.worst - region.middle;
    if (normal != Vec3{} && std::abs(dot(region.worst - c[0], normal)) <= settled()) {
      std::optional<Plane> best;
      double furthest = settled() / 4;
      for (std::size_t k = 0; k < 3; ++k) {
        const Vec3 outward = cross(c[(k + 1) % 3] - c[k], normal);
        const Plane wall = Plane::from_normal(c[k], outward / length(outward));
        const double overhang = wall.estimate(region.worst).value;
        if (overhang <= furthest || wall.estimate(region.middle).value >= 0) continue;
        furthest = overhang;
        best = wall;
      }
      if (best) return *best;
    }
    Vec3 longest = reach;
    for (const Vec3& corner : region.shape.corners()) {
      if (squared_length(region.worst - corner) > squared_length(longest)) longest = region.worst - corner;
    }
    return Plane::from_normal(region.worst - 0.5 * longest, longest);
  }

  const GapGauge& gauge_;
  const NearestFinder& finder_;
  GapEffort effort_;
  Gap gap_;
  std::vector<Region> heap_;
  std::vector<double> distances_;
};

Gap GapGauge::measure(const Mesh& hull, const GapEffort& effort, std::span<const Vec3> leads) const {
  return Search(*this, effort).run(hull, leads);
}

}  // namespace eulerbsp
