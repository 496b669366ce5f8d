#include "physics/robot/clearing.hpp"

#include <fmt/format.h>

#include <ranges>

#include "base/interruption.hpp"
#include "base/text.hpp"
#include "geometry/convex/penetration.hpp"
#include "geometry/search/clearance.hpp"
#include "physics/robot/collider_cuts.hpp"

namespace eulerbsp::robot {
namespace {

// Shares of the robot's size: pieces that come nearer than the first are parted by the second.
constexpr double kTooNearShare = 2e-5;
constexpr double kPlayShare = 2e-4;
/// Of the wanted gap. A piece loses this much at once, rather than become two.
constexpr double kTrimOfGap = 0.5;
// Shares of the smaller link's size, where the solids themselves overlap: what a piece loses at once, and at most.
constexpr double kTrimOfOverlap = 0.08;
constexpr double kDeepestOverlap = 0.3;
// Shares of the volume of a link's solid: what it loses rather than get another piece, and what it always keeps.
constexpr double kCheapVolume = 0.15;
constexpr double kLeastVolume = 0.4;
constexpr std::size_t kMostSplits = 24;
constexpr std::size_t kMostCuts = 600;

/// A short motion of the second link's body, in that of the first.
struct Step {
  Affine from;
  Affine to;
  bool solids_touch;
};

/// Of the links' pieces, at the steps of one pair.
class PairClearer {
 public:
  struct Side {
    const LinkBody& body;
    Cover& cover;
    bool is_ground;  ///< Fixed to the root, so its shape matters least.
  };

  PairClearer(const Side& first, const Side& second, std::vector<Step> steps, double robot_size)
      : sides_{first, second},
        steps_(std::move(steps)),
        too_near_(kTooNearShare * robot_size),
        play_(kPlayShare * robot_size),
        smaller_size_(std::min(first.body.size(), second.body.size())) {}

  /// False if it gave up at some step.
  bool clear() && {
    bool is_clear = true;
    for (std::size_t cuts = 0; find_meeting(); ++cuts) {
      InterruptionScope::check();
      if (cuts < kMostCuts && (trim_for_all() || part_at(deepest_step()))) continue;
      is_clear = false;
      settled_.insert(pieces_);
    }
    return is_clear && hopeless_.empty();
  }

  std::optional<std::size_t> first_meeting() && {
    std::optional<std::size_t> first;
    for (; find_meeting(); settled_.insert(pieces_)) first = std::min(first.value_or(meeting_[0]), meeting_[0]);
    return first;
  }

 private:
  using Piece = std::shared_ptr<const Collider>;

  /// The other side's piece through a step, in this side's frame.
  void add_swept(std::size_t side, std::size_t step, std::vector<Vec3>& points) const {
    for (const Affine& pose : {steps_[step].from, steps_[step].to}) {
      const Affine map = side == 0 ? pose : rigid_inverse(pose);
      for (const Vec3& vertex : pieces_[1 - side]->mesh.vertices) points.push_back(map(vertex));
    }
  }
  [[nodiscard]] std::vector<Vec3> swept(std::size_t side, std::span<const std::size_t> steps) const {
    std::vector<Vec3> points;
    for (const std::size_t step : steps) add_swept(side, step, points);
    return points;
  }

  [[nodiscard]] bool meet_at(std::size_t step) const {
    const Vec3 start = steps_[step].from(pieces_[1]->box.centre());
    const double reach = length(pieces_[0]->box.size()) / 2 + length(pieces_[1]->box.size()) / 2 +
                         length(steps_[step].to(pieces_[1]->box.centre()) - start);
    if (length(start - pieces_[0]->box.centre()) > reach + too_near_) return false;
    // The motion between two poses is bounded in either frame, and the sweeps of a cut in one may meet in the other.
    const auto meet_in = [&](std::size_t side) {
      return hulls_are_within(pieces_[side]->mesh.vertices, swept(side, {&step, 1}), too_near_);
    };
    return meet_in(0) && meet_in(1);
  }

  /// Sets `pieces_` and `meeting_`.
  bool find_meeting() {
    for (const Piece& first : sides_[0].cover.pieces) {
      for (const Piece& second : sides_[1].cover.pieces) {
        pieces_ = {first, second};
        if (settled_.contains(pieces_)) continue;
        meeting_.clear();
        for (std::size_t step = 0; step < steps_.size(); ++step) {
          if (!hopeless_.contains(step) && meet_at(step)) meeting_.push_back(step);
        }
        if (!meeting_.empty()) return true;
        settled_.insert(pieces_);
      }
    }
    return false;
  }

  [[nodiscard]] double tolerance(std::size_t side, bool solids_touch) const {
    return 2 * play_ +
           std::max(kTrimOfGap * sides_[side].cover.wanted_gap, solids_touch ? kTrimOfOverlap * smaller_size_ : 0);
  }
  [[nodiscard]] bool solids_touch() const {
    return std::ranges::any_of(meeting_, [&](std::size_t step) { return steps_[step].solids_touch; });
  }
  /// A wheel must stay round, and the ground carries nothing.
  [[nodiscard]] double reluctance(std::size_t side) const {
    return (pieces_[side]->primitive ? 3 : 1) * (sides_[side].is_ground ? 0.1 : 1) / sides_[side].body.size();
  }

  struct Cut {
    std::size_t side;
    Wall wall;
    double depth;
  };
  [[nodiscard]] Cut cut_along(std::size_t side, const Vec3& normal, std::span<const Vec3> other) const {
    const Wall wall{normal, -reach_along(other, -normal) - play_};
    return {side, wall, reach_along(pieces_[side]->mesh.vertices, normal) - wall.offset};
  }
  [[nodiscard]] Cut shallowest_cut(std::size_t side, std::span<const std::size_t> steps) const {
    const std::vector<Vec3> other = swept(side, steps);
    return cut_along(side, least_penetration(pieces_[side]->mesh.vertices, other, too_near_).normal, other);
  }

  /// False if that would leave too little of the link.
  bool replace(std::size_t side, std::vector<Piece> parts) {
    std::erase(parts, nullptr);
    std::vector<Piece>& pieces = sides_[side].cover.pieces;
    double volume = -pieces_[side]->volume;
    for (const Piece& piece : pieces) volume += piece->volume;
    for (const Piece& part : parts) volume += part->volume;
    if (volume < kLeastVolume * sides_[side].body.tensor.mass()) return false;
    pieces.insert(pieces.erase(std::ranges::find(pieces, pieces_[side])), parts.begin(), parts.end());
    return true;
  }

  bool trim(const Cut& cut, double most) {
    return cut.depth <= most &&
           replace(cut.side, {trimmed(*pieces_[cut.side], cut.wall, most, sides_[cut.side].cover.most_vertices)});
  }
  /// Makes the better of the cuts that are within their tolerance, which `factor` widens.
  bool trim_either(std::array<Cut, 2> cuts, bool touch, double factor) {
    if (cuts[1].depth * reluctance(1) < cuts[0].depth * reluctance(0)) std::swap(cuts[0], cuts[1]);
    return std::ranges::any_of(cuts, [&](const Cut& cut) {
      const bool is_spared = touch && sides_[1 - cut.side].is_ground;
      return !is_spared && trim(cut, factor * tolerance(cut.side, touch));
    });
  }
  bool trim_for_all() {
    return trim_either({shallowest_cut(0, meeting_), shallowest_cut(1, meeting_)}, solids_touch(), 1);
  }

  [[nodiscard]] std::size_t deepest_step() const {
    constexpr std::size_t kTried = 8;
    std::pair<double, std::size_t> deepest{-Box::kInfinity, 0};
    for (std::size_t k = 0; k < std::min(kTried, meeting_.size()); ++k) {
      const std::size_t step = meeting_[meeting_.size() <= kTried ? k : k * (meeting_.size() - 1) / (kTried - 1)];
      deepest = std::max(deepest, {shallowest_cut(0, {&step, 1}).depth, step});
    }
    return deepest.second;
  }

  /// The same wall, moved back for each other step that this takes no deeper than it may go.
  [[nodiscard]] Cut widened(Cut cut, bool touch) const {
    for (const std::size_t step : meeting_) {
      const Cut further = cut_along(cut.side, cut.wall.normal, swept(cut.side, {&step, 1}));
      if (further.depth > cut.depth && further.depth <= tolerance(cut.side, touch)) cut = further;
    }
    return cut;
  }

  /// Parts a piece along a wall of the other, and shrinks each half to the material that it holds.
  bool split(std::size_t side, std::size_t step) {
    Cover& cover = sides_[side].cover;
    if (cover.pieces.size() >= cover.most_pieces || splits_ >= kMostSplits) return false;
    const std::optional<Wall> wall = best_parting(*pieces_[side], swept(side, {&step, 1}), tolerance(side, false));
    if (!wall) return steps_[step].solids_touch && replace(side, {});
    ++splits_;
    const auto half = [&](const Wall& own) {
      return refitted(*pieces_[side], own, sides_[side].body, cover.most_vertices);
    };
    return replace(side, {half({wall->normal, wall->offset - play_}), half({-wall->normal, -wall->offset})});
  }

  /// The side whose piece is further from its solid, where the two overlap.
  [[nodiscard]] std::size_t hollower_side(std::size_t step) const {
    std::array<double, 2> distances{};
    for (std::size_t side = 0; side < 2; ++side)
      distances[side] = hollowness(*pieces_[side], swept(side, {&step, 1}), sides_[side].body);
    return distances[1] > distances[0] ? 1 : 0;
  }

  /// The solids overlap, so one of them must lose material.
  bool carve(const Cut& cut, std::size_t step) {
    const Side& own = sides_[cut.side];
    const double most = kDeepestOverlap * smaller_size_;
    const Piece rest = trimmed(*pieces_[cut.side], cut.wall, most, own.cover.most_vertices);
    const bool is_cheap = pieces_[cut.side]->volume - (rest ? rest->volume : 0) < kCheapVolume * own.body.tensor.mass();
    if ((is_cheap || own.body.meshes.empty()) && trim(cut, most)) return true;
    return ((step == 0 || !own.body.meshes.empty()) && split(cut.side, step)) || trim(cut, most);
  }

  /// A carriage that slides along a rail must open around it, as the rail could only give way by vanishing.
  [[nodiscard]] std::optional<std::size_t> carriage() const {
    const auto slides = [&](const Step& step) { return step.solids_touch && step.to.linear == steps_[0].to.linear; };
    const Vec3 travel = steps_.back().to.translation - steps_[0].to.translation;
    if (length(travel) < smaller_size_ / 2 || !std::ranges::all_of(steps_, slides)) return std::nullopt;
    return sides_[1].body.size() < sides_[0].body.size() ? 1 : 0;
  }

  bool part_at(std::size_t step) {
    const bool touch = steps_[step].solids_touch;
    if (const std::optional<std::size_t> side = carriage(); side && split(*side, 0)) return true;
    const std::array cuts{shallowest_cut(0, {&step, 1}), shallowest_cut(1, {&step, 1})};
    if (trim_either({widened(cuts[0], touch), widened(cuts[1], touch)}, touch, 1)) return true;
    const std::size_t side =
        touch && (sides_[0].is_ground || sides_[1].is_ground) ? (sides_[1].is_ground ? 1 : 0) : hollower_side(step);
    // Solids that run deep into each other, away from rest, are meant to stop the joint.
    const bool is_stop = step > 0 && std::min(cuts[0].depth, cuts[1].depth) > kDeepestOverlap * smaller_size_;
    if (touch ? !is_stop && (carve(cuts[side], step) || (step == 0 && carve(cuts[1 - side], step)))
              : split(side, step) || trim_either(cuts, false, 2 / kTrimOfGap) || split(1 - side, step))
      return true;
    return hopeless_.insert(step).second;
  }

  std::array<Side, 2> sides_;
  std::vector<Step> steps_;
  double too_near_;
  double play_;
  double smaller_size_;
  std::array<Piece, 2> pieces_;
  std::vector<std::size_t> meeting_;
  std::set<std::array<Piece, 2>> settled_;
  std::set<std::size_t> hopeless_;
  std::size_t splits_ = 0;
};

class RobotClearer {
 public:
  RobotClearer(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics,
               const SelfCollisions& collisions)
      : urdf_(urdf), bodies_(bodies), kinematics_(kinematics), collisions_(collisions) {}

  /// The first is rest. `joints` gets the one that moves in each.
  std::vector<Step> steps_of(const LinkPair& pair, std::vector<std::optional<std::size_t>>& joints) const {
    const Kinematics::Path path = kinematics_.path(pair.a, pair.b);
    const auto placed = [&](const Posture& posture) { return kinematics_.between(pair.a, pair.b, path, posture); };
    const auto touch = [&](const Affine& pose) {
      return distance_between(bodies_.body_of(pair.a), bodies_.body_of(pair.b), pose, 0) == 0;
    };
    const bool is_disabled = pair.touch < Touch::kNever;
    const Affine rest = placed(kinematics_.rest());
    if (!is_disabled && touch(rest)) return {};
    std::vector<Step> steps{{rest, rest, is_disabled && touch(rest)}};
    // A simulator starts with every joint at zero, even one whose limits forbid that.
    if (const Affine zero = placed(Posture(urdf_.joints.size())); pair.touch == Touch::kAdjacent || !touch(zero))
      steps.push_back({zero, zero, touch(zero)});
    joints.resize(steps.size());
    for (const std::size_t joint : kinematics_.drivers(path)) {
      for (std::size_t end = 0; end < 2; ++end) {
        Posture posture = kinematics_.rest();
        Step step = steps[0];
        for (const double position :
             kinematics_.sweep(joint, end) | std::views::take(collisions_.free_steps[joint][end])) {
          posture[joint].x = position;
          const Affine next = placed(posture);
          const bool touches = is_disabled && touch(next);
          // Once links that overlap at rest have come apart, to meet again is a collision.
          if (touches && !step.solids_touch && pair.touch == Touch::kAtRest) break;
          step = steps.emplace_back(Step{step.to, next, touches});
          joints.emplace_back(joint);
        }
      }
    }
    return steps;
  }

 private:
  const Urdf& urdf_;
  const RobotBodies& bodies_;
  const Kinematics& kinematics_;
  const SelfCollisions& collisions_;
};

/// Empty unless a link has lost more than the play that was made.
std::string note_of_losses(const Urdf& urdf, const RobotBodies& bodies, const std::vector<Cover>& before,
                           const std::vector<Cover>& after, double play) {
  constexpr std::size_t kNamed = 3;
  std::vector<std::pair<double, std::size_t>> losses;
  for (const std::size_t link : bodies.solid_links) {
    const double depth =
        before[link].pieces == after[link].pieces ? 0 : uncovered_depth(after[link], bodies.body_of(link));
    if (depth > 3 * play) losses.emplace_back(depth, link);
  }
  if (losses.empty()) return {};
  std::ranges::sort(losses, std::greater());
  std::vector<std::string> names;
  for (const auto& [depth, link] : losses | std::views::take(kNamed))
    names.push_back(fmt::format("{} by {:.2g} mm", quote(urdf.links[link].name), 1000 * depth));
  return fmt::format(
      "so that the joints are free, the collision geometry of {} links was cut back into their solids: {}{}",
      losses.size(), fmt::join(names, ", "), losses.size() > kNamed ? ", and the others by less" : "");
}

}  // namespace

std::vector<std::string> clear_motions(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics,
                                       const SelfCollisions& collisions, bool has_excludes,
                                       std::vector<Cover>& covers) {
  const RobotClearer robot(urdf, bodies, kinematics, collisions);
  const std::vector<Cover> before = covers;
  std::vector<std::optional<std::size_t>> joints;
  const auto clearer_of = [&](const LinkPair& pair) {
    const auto side = [&](std::size_t link) {
      return PairClearer::Side{bodies.body_of(link), covers[link], urdf.is_ground(link)};
    };
    joints.clear();
    return PairClearer(side(pair.a), side(pair.b), robot.steps_of(pair, joints), kinematics.size());
  };
  std::vector<LinkPair> stubborn;
  for (const LinkPair& pair : collisions.pairs) {
    const bool is_excluded = has_excludes && pair.touch != Touch::kSometimes;
    if (urdf.are_collided(pair.a, pair.b) && !is_excluded && !clearer_of(pair).clear()) stubborn.push_back(pair);
  }
  std::vector<std::string> warnings;
  // Later cuts may have parted them after all.
  for (const LinkPair& pair : stubborn) {
    const std::optional<std::size_t> step = clearer_of(pair).first_meeting();
    if (!step) continue;
    const std::optional<std::size_t> joint = joints[*step];
    warnings.push_back(fmt::format(
        "links {} and {} collide in MuJoCo {}{}", quote(urdf.links[pair.a].name), quote(urdf.links[pair.b].name),
        joint ? fmt::format("within the range of joint {}", quote(urdf.joints[*joint].name)) : "at rest",
        pair.touch == Touch::kSometimes ? ", before their solids do; more hulls would part them"
                                        : "; MJCF excludes the pair, which URDF cannot"));
  }
  if (std::string note = note_of_losses(urdf, bodies, before, covers, kPlayShare * kinematics.size()); !note.empty())
    warnings.push_back(std::move(note));
  return warnings;
}

}  // namespace eulerbsp::robot
