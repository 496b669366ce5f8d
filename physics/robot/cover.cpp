#include "physics/robot/cover.hpp"

#include "base/parallel.hpp"
#include "base/progress.hpp"

namespace eulerbsp::robot {
namespace {

// The default gap is the less of these shares of the robot's size and of the link's.
constexpr double kGapOfRobot = 0.02;
constexpr double kGapOfLink = 0.08;
/// Where the least gap is asked for, a mesh is a primitive only if it is one within this share of its size.
constexpr double kGapOfExactFit = 0.002;
constexpr std::size_t kMostVertices = 64;
/// By default, for a link that is the whole robot. A step's time grows with the hulls, so smaller links get fewer.
constexpr double kMostHulls = 24;

class BodyCoverer {
 public:
  BodyCoverer(const LinkBody& body, double robot_size, double volume_share, const RobotOptions& options)
      : body_(body),
        limits_{options.hulls.count, options.hulls.max_vertices.value_or(kMostVertices), options.hulls.max_gap},
        cover_{.wanted_gap = limits_.max_gap.value_or(std::min(kGapOfRobot * robot_size, kGapOfLink * body.size())),
               .most_pieces = limits_.count,
               .most_vertices = *limits_.max_vertices} {
    if (limits_.max_gap || options.least_gap) return;
    limits_.max_gap = cover_.wanted_gap;
    is_thrifty_ = true;
    spare_ = static_cast<std::size_t>(std::ceil(kMostHulls * volume_share));
  }

  Cover cover() && {
    const bool has_several = body_.meshes.size() + body_.primitives.size() > 1;
    if (has_several && !body_.meshes.empty() && add_as_primitive(body_.solid)) return std::move(cover_);
    if (body_.meshes.size() + body_.primitives.size() > limits_.count) return std::move(*this).cover_as_one();
    for (const Primitive& primitive : body_.primitives) add(primitive);
    std::vector<Solid> others;
    for (const Solid& mesh : body_.meshes) {
      if (!add_as_primitive(mesh)) others.push_back(mesh);
    }
    if (!others.empty())
      add_hulls(others.size() == body_.meshes.size() && body_.primitives.empty() ? body_.solid : union_of(others), 0);
    return std::move(cover_);
  }

 private:
  template <class Form>
  void add(Form form) {
    cover_.pieces.push_back(std::make_shared<const Collider>(std::move(form)));
  }

  bool add_as_primitive(const Solid& solid) {
    if (solid.is_empty()) return true;
    const auto fit = fit_primitive(solid, limits_.max_gap.value_or(kGapOfExactFit * body_.size()));
    if (!fit) return false;
    add(fit->primitive);
    cover_.gap = std::max(cover_.gap, fit->gap);
    return true;
  }

  /// The solid is up to `excess` larger than the true one.
  void add_hulls(const Solid& solid, double excess) {
    HullOptions own = limits_;
    own.count -= cover_.pieces.size();
    if (is_thrifty_) own.count = std::clamp<std::size_t>(spare_, 1, own.count);
    if (own.max_gap) *own.max_gap -= std::min(excess, *own.max_gap / 2);
    Hulls hulls = convex_hulls(solid, own);
    for (Mesh& hull : hulls.pieces) add(std::move(hull));
    cover_.gap = std::max(cover_.gap, hulls.gap + excess);
  }

  /// There are more shapes than pieces may be.
  Cover cover_as_one() && {
    std::vector<Solid> solids = body_.meshes;
    double excess = 0;
    for (const Primitive& primitive : body_.primitives) {
      solids.emplace_back(primitive.envelope(Collider::kSegments));
      excess = std::max(excess, primitive.excess(Collider::kSegments));
    }
    add_hulls(union_of(solids), excess);
    return std::move(cover_);
  }

  const LinkBody& body_;
  HullOptions limits_;
  Cover cover_;
  bool is_thrifty_ = false;
  std::size_t spare_ = 0;
};

}  // namespace

std::vector<Cover> cover_links(const RobotBodies& bodies, double robot_size, const RobotOptions& options) {
  double total = 0;
  for (const std::size_t link : bodies.solid_links) total += std::pow(bodies.body_of(link).size(), 2);
  std::vector<Cover> of_body(bodies.bodies.size());
  ProgressCounter counter(options.hulls.progress, of_body.size());
  parallel_for_all(of_body.size(), [&](std::size_t i) {
    const LinkBody& body = bodies.bodies[i];
    of_body[i] = BodyCoverer(body, robot_size, std::pow(body.size(), 2) / total, options).cover();
    counter.add();
  });
  std::vector<Cover> covers(bodies.of_link.size());
  for (const std::size_t link : bodies.solid_links) covers[link] = of_body[bodies.of_link[link].value().body];
  return covers;
}

}  // namespace eulerbsp::robot
