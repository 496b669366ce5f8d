#include "physics/robot/self_collisions.hpp"

#include <fmt/core.h>

#include <mutex>

#include "base/parallel.hpp"
#include "base/text.hpp"
#include "geometry/convex/penetration.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/clearance.hpp"
#include "physics/hulls/sketch.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

/// Pairs that never come within this share of the robot's size are not searched further.
constexpr double kNearShare = 0.04;
constexpr int kSearchSteps = 150;

/// Whether a piece of the inner one is in the outer one, given that their surfaces do not meet.
bool swallows(const LinkBody& outer, const LinkBody& inner, const Affine& pose) {
  return std::ranges::any_of(SolidState::of(inner.solid).surface().shell_points(), [&](const Vec3& own) {
    const Vec3 point = flush_tiny(pose(own));
    return strictly_inside(outer.box, point) && outer.solid.contains(point);
  });
}

std::vector<LinkPair> pairs_to_compare(const Urdf& urdf, const RobotBodies& bodies) {
  std::vector<LinkPair> pairs;
  for (const std::size_t b : bodies.solid_links) {
    if (bodies.solid_links.size() <= kMostComparedLinks) {
      for (const std::size_t a : bodies.solid_links) {
        if (a < b) pairs.push_back({a, b});
      }
      continue;
    }
    std::size_t a = b;
    while (urdf.links[a].joint && (a == b || !bodies.of_link[a])) a = urdf.joints[urdf.links[a].joint.value()].parent;
    if (a != b && bodies.of_link[a]) pairs.push_back({a, b});
  }
  return pairs;
}

class PairJudge {
 public:
  PairJudge(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics, const LinkPair& pair)
      : urdf_(urdf),
        bodies_(bodies),
        kinematics_(kinematics),
        a_(pair.a),
        b_(pair.b),
        path_(kinematics.path(a_, b_)),
        drivers_(kinematics.drivers(path_)) {}

  [[nodiscard]] const std::vector<std::size_t>& drivers() const { return drivers_; }

  /// `placed(k)` gives the second link's body in that of the first, in the posture of that number.
  template <class Placed>
  Touch judge(const std::vector<Posture>& postures, const Placed& placed) const {
    if (has_joint(Joint::Kind::kFloating)) return Touch::kSometimes;
    if (drivers_.empty() || (urdf_.are_adjacent(a_, b_) && are_neighbours())) return Touch::kAdjacent;
    const bool is_simple = drivers_.size() <= 2 && !has_joint(Joint::Kind::kSpherical);
    const std::size_t count =
        std::min<std::size_t>(postures.size(), is_simple ? 16 << (3 * drivers_.size()) : postures.size());
    if (distance(kinematics_.rest(), 0) == 0) {
      for (std::size_t k = 0; k < count; ++k) {
        if (distance(placed(k), 0) > 0) return Touch::kAtRest;
      }
      return Touch::kAlways;
    }
    if (has_joint(Joint::Kind::kPlanar)) return Touch::kSometimes;
    // The sweep of one joint comes at every pose closely, so only more joints need the nearest miss.
    double least = drivers_.size() == 1 && is_simple ? 0 : kNearShare * kinematics_.size();
    const Posture* closest = nullptr;
    for (std::size_t k = 0; k < count; ++k) {
      // Only a clear gain is looked for, which spares most of the search.
      const double gap = distance(placed(k), 0.7 * least);
      if (gap == 0) return Touch::kSometimes;
      if (gap >= least) continue;
      least = gap;
      closest = &postures[k];
    }
    return closest != nullptr && can_close(*closest, least) ? Touch::kSometimes : Touch::kNever;
  }

  /// The number of steps before they first touch.
  [[nodiscard]] std::size_t free_steps(std::size_t joint, std::size_t end) const {
    Posture posture = kinematics_.rest();
    std::size_t steps = 0;
    for (const double position : kinematics_.sweep(joint, end)) {
      posture[joint].x = position;
      if (distance(posture, 0) == 0) break;
      ++steps;
    }
    return steps;
  }

 private:
  [[nodiscard]] double distance(const Affine& pose, double limit) const {
    return distance_between(bodies_.body_of(a_), bodies_.body_of(b_), pose, limit);
  }
  [[nodiscard]] double distance(const Posture& posture, double limit) const {
    return distance(kinematics_.between(a_, b_, path_, posture), limit);
  }
  [[nodiscard]] bool has_joint(Joint::Kind kind) const {
    return std::ranges::any_of(drivers_, [&](std::size_t joint) { return urdf_.joints[joint].kind == kind; });
  }
  /// Whether no link between them has geometry.
  [[nodiscard]] bool are_neighbours() const {
    const auto leads_to_solid = [&](std::size_t joint) {
      const std::size_t link = urdf_.joints[joint].parent;
      return link != a_ && link != b_ && bodies_.of_link[link];
    };
    return std::ranges::none_of(path_[0], leads_to_solid) && std::ranges::none_of(path_[1], leads_to_solid);
  }

  /// Random poses miss a contact that needs several joints to be just right, so the nearest miss is pursued.
  [[nodiscard]] bool can_close(Posture best, double least) const {
    std::mt19937_64 random(a_ + b_);
    double stride = 0.1;
    for (int step = 0; step < kSearchSteps && stride > 0.002; ++step) {
      Posture next = best;
      for (const std::size_t joint : drivers_) {
        const auto [low, high] = kinematics_.range(joint);
        for (std::size_t k = 0; k < 3; ++k)
          next[joint][k] = std::clamp(best[joint][k] + stride * (random_share(random) - 0.5) * (high - low), low, high);
      }
      const double gap = distance(next, 0.97 * least);
      if (gap == 0) return true;
      stride *= gap < least ? 1.3 : 0.93;
      if (gap >= least) continue;
      least = gap;
      best = std::move(next);
    }
    return false;
  }

  const Urdf& urdf_;
  const RobotBodies& bodies_;
  const Kinematics& kinematics_;
  std::size_t a_;
  std::size_t b_;
  Kinematics::Path path_;
  std::vector<std::size_t> drivers_;
};

}  // namespace

double distance_between(const LinkBody& a, const LinkBody& b, const Affine& pose, double limit) {
  // Faces that were drawn flush are this far apart once they have been through float32.
  const double margin = 1e-6 * (a.size() + b.size());
  if (length(pose(b.box.centre()) - a.box.centre()) > (a.size() + b.size()) / 2 + limit + margin) return Box::kInfinity;
  std::vector<Vec3> outline = b.outline;
  for (Vec3& point : outline) point = pose(point);
  if (!hulls_are_within(a.outline, outline, limit + margin)) return Box::kInfinity;
  const TriangleGap gap = gap_between(SolidState::of(a.solid).surface().bvh(), SolidState::of(b.solid).surface().bvh(),
                                      pose, 1e-6 * margin, std::max(limit, margin));
  if (gap.is_pierced || gap.distance <= margin || swallows(a, b, pose) || swallows(b, a, rigid_inverse(pose))) return 0;
  return gap.distance > limit ? Box::kInfinity : gap.distance;
}

SelfCollisions::SelfCollisions(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics,
                               std::size_t samples)
    : pairs(pairs_to_compare(urdf, bodies)) {
  constexpr std::size_t kMostPoses = std::size_t{1} << 22;
  std::mt19937_64 random(urdf.joints.size());
  std::vector<Posture> postures(
      pairs.empty() ? 0 : std::min(samples, std::max<std::size_t>(kMostPoses / urdf.links.size(), 1)));
  for (Posture& posture : postures) posture = kinematics.random_posture(random);
  std::vector<std::vector<Affine>> poses(postures.size());
  parallel_for_each(poses.size(), [&](std::size_t k) {
    poses[k] = kinematics.poses(postures[k]);
    for (const std::size_t link : bodies.solid_links) poses[k][link] = poses[k][link] * bodies.origin_of(link);
  });
  for (std::size_t joint = 0; joint < urdf.joints.size(); ++joint)
    free_steps.push_back({kinematics.sweep(joint, 0).size(), kinematics.sweep(joint, 1).size()});

  const std::vector<std::array<std::size_t, 2>> all_steps = free_steps;
  std::mutex mutex;
  parallel_for_each(pairs.size(), [&](std::size_t i) {
    LinkPair& pair = pairs[i];
    const PairJudge judge(urdf, bodies, kinematics, pair);
    pair.touch =
        judge.judge(postures, [&](std::size_t k) { return rigid_inverse(poses[k][pair.a]) * poses[k][pair.b]; });
    if (pair.touch < Touch::kNever) return;
    for (const std::size_t joint : judge.drivers()) {
      for (std::size_t end = 0; end < 2; ++end) {
        const std::size_t steps = judge.free_steps(joint, end);
        if (steps == all_steps[joint][end]) continue;
        pair.touch = Touch::kSometimes;
        // A simulator lets these pass through each other, so the joint goes on.
        if (!urdf.are_collided(pair.a, pair.b)) continue;
        const std::scoped_lock lock(mutex);
        free_steps[joint][end] = std::min(free_steps[joint][end], steps);
      }
    }
  });
}

std::string srdf_text(const Urdf& urdf, const SelfCollisions& collisions) {
  constexpr std::array<std::string_view, 4> kReasons{"Adjacent", "Always", "Default", "Never"};
  std::string text =
      fmt::format("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<robot name=\"{}\">\n", escaped(urdf.name));
  for (const auto& [a, b, touch] : collisions.pairs) {
    if (touch == Touch::kSometimes) continue;
    text +=
        fmt::format("  <disable_collisions link1=\"{}\" link2=\"{}\" reason=\"{}\"/>\n", escaped(urdf.links[a].name),
                    escaped(urdf.links[b].name), kReasons[static_cast<std::size_t>(touch)]);
  }
  return text + "</robot>\n";
}

}  // namespace eulerbsp::robot
