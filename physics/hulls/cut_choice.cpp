#include "physics/hulls/cut_choice.hpp"

#include <numeric>

#include "base/index_table.hpp"
#include "geometry/convex_hull.hpp"
#include "geometry/filter/frame.hpp"
#include "physics/hulls/extreme_points.hpp"

namespace eulerbsp {
namespace {

/// A part of more triangles than this is measured by a sample of its points.
constexpr std::size_t kSmallPart = 400;

/// A part thinned to a few hundred points and edges, in coordinates where its principal box is a cube.
class Sketch {
 public:
  Sketch(const ClippedSolid& part, const Matrix3& axes) : axes_(axes) {
    Box box;
    for (const Corners& c : part.faces) box.include(bounds_of(std::array{axes * c[0], axes * c[1], axes * c[2]}));
    for (const Vec3& corner : part.inner_corners) box.include(axes * corner);
    centre_ = box.centre();
    for (std::size_t k = 0; k < 3; ++k) radii_[k] = std::max(box.size()[k], 1e-6 * max_norm(box.size())) / 2;

    // Each cell of a grid keeps its outermost point.
    const std::uint32_t cells = part.faces.size() <= kSmallPart / 2 ? 64 : 10;
    IndexMap clusters(
        std::min<std::size_t>(3 * part.faces.size() + part.inner_corners.size() + 2 * part.inner_edges.size(),
                              std::size_t{cells} * cells * cells));
    const auto cluster_of = [&](const Vec3& world) {
      const Vec3 p = local(world);
      const auto step = [&](double c) {
        return std::min(static_cast<std::uint32_t>(std::clamp(c + 1, 0.0, 2.0) * cells / 2), cells - 1);
      };
      const std::uint32_t cluster = clusters.index_of((step(p.x) * cells + step(p.y)) * cells + step(p.z));
      if (cluster == points_.size()) points_.push_back({world, p});
      if (dot(p, p) > dot(points_[cluster].local, points_[cluster].local)) points_[cluster] = {world, p};
      return cluster;
    };
    for (const Corners& c : part.faces) {
      const std::array ends{cluster_of(c[0]), cluster_of(c[1]), cluster_of(c[2])};
      for (std::size_t k = 0; k < 3; ++k) {
        if (ends[k] != ends[(k + 1) % 3]) edges_.emplace_back(std::minmax(ends[k], ends[(k + 1) % 3]));
      }
    }
    std::ranges::for_each(part.inner_corners, cluster_of);
    for (const auto& [from, to] : part.inner_edges) edges_.push_back({cluster_of(from), cluster_of(to)});
    std::ranges::sort(edges_);
    edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
  }

  [[nodiscard]] std::vector<Vec3> points() const {
    std::vector<Vec3> result;
    for (const Point& point : points_) result.push_back(point.world);
    return result;
  }

  [[nodiscard]] std::array<double, 2> range(const Vec3& normal) const {
    const auto [low, high] =
        std::ranges::minmax(points_, {}, [&](const Point& point) { return dot(normal, point.world); });
    return {dot(normal, low.world), dot(normal, high.world)};
  }

  /// A point on the plane belongs to the sides that it has edges into.
  [[nodiscard]] std::array<double, 2> half_volumes(const CutPlane& plane) const {
    std::array<std::vector<Float3>, 2> halves;
    std::vector<double> heights;
    for (const Point& point : points_) {
      const double height = plane.height(point.world);
      heights.push_back(std::abs(height) > plane.snap ? height : 0);
      if (heights.back() != 0) halves[height > 0 ? kAbove : kBelow].push_back(to_floats(point.local));
    }
    for (const auto& [a, b] : edges_) {
      if (heights[a] * heights[b] > 0 || heights[a] == heights[b]) continue;
      const Float3 middle =
          to_floats(points_[a].local + heights[a] / (heights[a] - heights[b]) * (points_[b].local - points_[a].local));
      if (std::min(heights[a], heights[b]) < 0) halves[kBelow].push_back(middle);
      if (std::max(heights[a], heights[b]) > 0) halves[kAbove].push_back(middle);
    }
    const double unit = radii_.x * radii_.y * radii_.z;
    return {unit * ExtremePoints(halves[kBelow]).volume(), unit * ExtremePoints(halves[kAbove]).volume()};
  }

 private:
  struct Point {
    Vec3 world;
    Vec3 local;
  };
  [[nodiscard]] Vec3 local(const Vec3& world) const {
    const Vec3 p = axes_ * world - centre_;
    return {p.x / radii_.x, p.y / radii_.y, p.z / radii_.z};
  }

  Matrix3 axes_;
  Vec3 centre_;
  Vec3 radii_;
  std::vector<Point> points_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> edges_;
};

/// The planes of faces that a sample by area meets twice, or that are large themselves.
std::vector<CutPlane> face_planes(const ClippedSolid& part, double snap) {
  constexpr std::size_t kSamples = 64;
  std::vector<double> areas;
  areas.reserve(part.faces.size());
  for (const Corners& c : part.faces) areas.push_back(length(area_normal(c)));
  const double total = std::accumulate(areas.begin(), areas.end(), 0.0);
  std::vector<std::size_t> sampled;
  double passed = 0;
  for (std::size_t f = 0; f < areas.size(); ++f) {
    const double before = std::exchange(passed, passed + areas[f] * kSamples / total);
    if (std::floor(passed) > std::floor(before) || (areas.size() <= kSamples && areas[f] > 0)) sampled.push_back(f);
  }
  std::ranges::stable_sort(sampled, {}, [&](std::size_t f) { return -areas[f]; });
  std::vector<CutPlane> planes;
  while (!sampled.empty()) {
    const std::size_t face = sampled[0];
    const Vec3 normal = area_normal(part.faces[face]) / areas[face];
    const CutPlane plane{normal, dot(normal, part.faces[face][0]), snap};
    const std::size_t hits = std::erase_if(sampled, [&](std::size_t f) {
      return f == face ||
             std::ranges::all_of(part.faces[f], [&](const Vec3& p) { return std::abs(plane.height(p)) <= snap; });
    });
    if (hits > 1 || areas[face] > total / kSamples || areas.size() <= kSamples) planes.push_back(plane);
  }
  return planes;
}

struct Candidate {
  CutPlane plane;
  double volume;
  double cost;
};

class Search {
 public:
  Search(const ClippedSolid& part, const CutRules& rules) : part_(part), rules_(rules) {
    if (part.faces.empty() && part.inner_corners.empty()) return;
    const Vec3 near = part.faces.empty() ? part.inner_corners[0] : part.faces[0][0];
    const Moments moments = part.moments(near);
    result_.volume = moments.mass();
    const Vec3 shift = moments.mass() > 0 ? moments.first() / moments.mass() : Vec3{};
    centroid_ = near + shift;
    axes_ = eigen_system(moments.about(shift).second()).vectors;
    sketch_.emplace(part, axes_);
    result_.outline = part.faces.size() <= kSmallPart ? part.points() : sketch_->points();
    if (std::optional<ConvexHull> hull = ConvexHull::of(result_.outline)) {
      result_.hull_volume = hull->volume;
      result_.outline = std::move(hull->mesh.vertices);
    }
    // The sample can hide a small hollow, which the whole hull then shows.
    if (part.faces.size() > kSmallPart && result_.excess() < 0.02 * result_.volume) {
      if (const std::optional<ConvexHull> hull = ConvexHull::of(part.points())) result_.hull_volume = hull->volume;
    }
  }

  CutEstimate with_plane() && {
    if (!sketch_ || result_.excess() <= rules_.negligible) return std::move(result_);
    const double whole = sketch_->half_volumes({{1, 0, 0}, Box::kInfinity})[kBelow];
    std::vector<Candidate> finalists = best_faces();
    const Candidate free = best_free();
    std::erase_if(finalists, [&](const Candidate& face) { return face.cost > free.cost + 0.05 * whole; });
    finalists.push_back(free);
    result_.gain = whole - free.volume;
    // A ring gains nothing from its first cut, so it is judged by what the next cuts would gain.
    const bool is_stalled = result_.excess() > 0.15 * result_.hull_volume && result_.gain < 0.1 * result_.excess();
    for (std::size_t axis = 0; axis < 3 && is_stalled; ++axis)
      finalists.push_back(rate({axes_[axis], dot(axes_[axis], centroid_)}));
    if (finalists.size() > 1) {
      for (Candidate& finalist : finalists) finalist.cost = volume_after(finalist.plane, is_stalled);
      result_.gain =
          (result_.hull_volume - std::ranges::min(finalists, {}, &Candidate::cost).cost) / (is_stalled ? 3 : 1);
    }
    result_.plane = std::ranges::min(finalists, {}, &Candidate::cost).plane;
    return std::move(result_);
  }

 private:
  /// The more hollow the part, the more an even cut is worth, since more cuts will follow.
  [[nodiscard]] Candidate rate(const CutPlane& plane) const {
    const auto [below, above] = sketch_.value().half_volumes(plane);
    return {plane, below + above,
            below + above + 0.15 * result_.excess() / result_.hull_volume * std::abs(below - above)};
  }

  [[nodiscard]] std::vector<Candidate> best_faces() const {
    std::vector<Candidate> candidates;
    for (const CutPlane& plane : face_planes(part_, rules_.snap)) {
      const auto [low, high] = sketch_.value().range(plane.normal);
      if (std::min(high - plane.offset, plane.offset - low) > 2 * plane.snap + 1e-4 * (high - low))
        candidates.push_back(rate(plane));
    }
    std::ranges::stable_sort(candidates, {}, &Candidate::cost);
    candidates.resize(std::min<std::size_t>(candidates.size(), 2));
    return candidates;
  }

  [[nodiscard]] Candidate best_free() const {
    Candidate best{{}, 0, Box::kInfinity};
    const auto consider = [&](const Vec3& direction, const Vec3& through, double shift) {
      const Vec3 normal = direction / length(direction);
      const auto [low, high] = sketch_.value().range(normal);
      const double offset = std::clamp(dot(normal, through) + shift * (high - low), low + 0.03 * (high - low),
                                       high - 0.03 * (high - low));
      if (const Candidate candidate = rate({normal, offset}); candidate.cost < best.cost) best = candidate;
    };
    for (std::size_t i = 0; i < 3; ++i) {
      for (const double shift : {0.0, -0.15, 0.15, -0.3, 0.3}) consider(axes_[i], centroid_, shift);
      for (const double shift : {-0.12, 0.12}) {
        for (const double sign : {1.0, -1.0}) consider(axes_[i] + sign * axes_[(i + 1) % 3], centroid_, shift);
      }
    }
    // Then nudge the winner along its normal, and tilt it.
    for (const double step : {0.08, 0.04}) {
      const CutPlane start = best.plane;
      const Vec3 pivot = centroid_ - start.height(centroid_) * start.normal;
      const Vec3 side = cross(start.normal, kIdentity[(dominant_axis(start.normal) + 1) % 3]);
      for (const double signed_step : {step, -step}) {
        consider(start.normal, pivot, signed_step);
        for (const Vec3& lean : {side, cross(start.normal, side)})
          consider(start.normal + 4 * signed_step * lean, pivot, 0);
      }
    }
    return best;
  }

  [[nodiscard]] double volume_after(const CutPlane& plane, bool and_the_next) const {
    double total = 0;
    for (const ClippedSolid& half : part_.cut(plane, rules_.inside)) {
      const Search search(half, rules_);
      total += search.result_.hull_volume;
      if (!and_the_next || !search.sketch_ || search.result_.excess() <= rules_.negligible) continue;
      total -=
          std::max(search.sketch_->half_volumes({{1, 0, 0}, Box::kInfinity})[kBelow] - search.best_free().volume, 0.0);
    }
    return total;
  }

  const ClippedSolid& part_;
  const CutRules& rules_;
  CutEstimate result_;
  Vec3 centroid_;
  Matrix3 axes_ = kIdentity;
  std::optional<Sketch> sketch_;
};

}  // namespace

CutEstimate estimate_cut(const ClippedSolid& part, const CutRules& rules) { return Search(part, rules).with_plane(); }

}  // namespace eulerbsp
