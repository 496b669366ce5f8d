#include "physics/hulls/sketch.hpp"

#include "geometry/polygons/cut_polygon.hpp"
#include "geometry/search/rays.hpp"
#include "physics/hulls/rough_hull.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kSketchPoints = 400;
constexpr std::size_t kWitnesses = 160;
constexpr std::size_t kWitnessesOfDeepest = 32;
constexpr std::size_t kRoughVertices = 40;

}  // namespace

Vec3 random_direction(std::mt19937_64& random) {
  for (;;) {
    const Vec3 v{2 * random_share(random) - 1, 2 * random_share(random) - 1, 2 * random_share(random) - 1};
    if (length(v) > 0.1 && length(v) < 1) return v / length(v);
  }
}

Sketch::Sketch(const HullPiece& piece, const HullContext& context, std::mt19937_64& random)
    : gap_(std::max(piece.gap, 1e-9)) {
  thin(piece);
  find_edges();
  find_witnesses(piece, context, random);
  const Rating whole = rate_uncut();
  whole_ = {std::max(whole.gaps, 1e-9), std::max(whole.volume, 1e-30)};
}

/// Each cell of a grid keeps its outermost point. The grid is as fine as the number of points allows.
void Sketch::thin(const HullPiece& piece) {
  std::vector<Corners> triangles;
  for (const auto& member : piece.members) {
    triangles.insert(triangles.end(), member->part.faces.begin(), member->part.faces.end());
    for (const Vec3& corner : member->part.inner_corners) triangles.push_back({corner, corner, corner});
    for (const auto& [from, to] : member->part.inner_edges) triangles.push_back({from, to, to});
  }
  const Vec3 centre = piece.box.centre();
  double area = 0;
  for (const Corners& c : triangles) area += length(area_normal(c)) / 2;
  const double coarsest = std::sqrt(area / kSketchPoints);
  double side = std::max({std::min(gap_ / 16, coarsest), 1e-6 * max_norm(piece.box.size()), 1e-12});
  for (bool fits = false; !fits; side *= side < coarsest / 2 ? 2 : 1.2) {
    mesh_ = {};
    IndexTable cells(kSketchPoints + 3);
    std::vector<std::uint64_t> keys;
    const auto vertex_for = [&](const Vec3& point) {
      const Vec3 place = (1 / side) * absolute(point - piece.box.low);
      const std::uint64_t key = static_cast<std::uint64_t>(place.x) << 42 | static_cast<std::uint64_t>(place.y) << 21 |
                                static_cast<std::uint64_t>(place.z);
      const std::uint32_t v = cells.find_or_add(key, keys.size(), [&](std::uint32_t i) { return keys[i] == key; });
      if (v == keys.size()) {
        keys.push_back(key);
        mesh_.vertices.push_back(point);
      }
      if (squared_length(point - centre) > squared_length(mesh_.vertices[v] - centre)) mesh_.vertices[v] = point;
      return v;
    };
    for (std::size_t t = 0; t < triangles.size() && keys.size() <= kSketchPoints; ++t) {
      Triangle corners{vertex_for(triangles[t][0]), vertex_for(triangles[t][1]), vertex_for(triangles[t][2])};
      std::ranges::sort(corners);
      if (corners[0] != corners[2]) mesh_.triangles.push_back(corners);
    }
    fits = keys.size() <= kSketchPoints;
  }
  std::ranges::sort(mesh_.triangles);
  mesh_.triangles.erase(std::unique(mesh_.triangles.begin(), mesh_.triangles.end()), mesh_.triangles.end());
}

void Sketch::find_edges() {
  IndexMap seen(3 * mesh_.triangles.size());
  for (const Triangle& t : mesh_.triangles) {
    for (std::size_t k = 0; k < 3; ++k) {
      const auto [a, b] = std::minmax(t[k], t[(k + 1) % 3]);
      if (a != b && seen.index_of(a << 16 | b) == edges_.size()) edges_.emplace_back(a, b);
    }
  }
}

void Sketch::find_witnesses(const HullPiece& piece, const HullContext& context, std::mt19937_64& random) {
  const RoughHull hull(piece.outline, gap_ / 50, 2 * kRoughVertices);
  const Frame& frame = context.frame;
  const auto contact_from = [&](const Vec3& point, const Vec3& direction) {
    FirstContact contact =
        first_contact(context.gauge.bvh(), Line(flush_tiny(frame.world(point)), flush_tiny(direction)));
    contact.t /= frame.radius();
    return contact;
  };
  // It stands as high above the face as the hull allows, or half way to whatever is opposite.
  const auto stand_on = [&](const Vec3& foot, const Vec3& normal) {
    double height = length_within(hull.walls, foot, normal);
    if (height < gap_ / 8) return;
    height = std::min(height, contact_from(foot + gap_ / 100 * normal, normal).t / 2);
    const Vec3 point = foot + height * normal;
    const double distance = context.gauge.finder().find(frame.world(point)).distance / frame.radius();
    if (distance > gap_ / 8) witnesses_.push_back({point, distance, foot, normal});
  };

  std::vector<const Corners*> faces;
  std::vector<double> areas{0};
  for (const auto& member : piece.members) {
    for (const Corners& c : member->part.faces) {
      faces.push_back(&c);
      areas.push_back(areas.back() + length(area_normal(c)));
    }
  }
  for (std::size_t draw = 0; draw < 8 * kWitnesses && witnesses_.size() < kWitnesses && areas.back() > 0; ++draw) {
    const auto after = std::upper_bound(areas.begin() + 1, areas.end() - 1, random_share(random) * areas.back());
    const Corners& c = *faces[static_cast<std::size_t>(after - areas.begin()) - 1];
    const double outward = std::sqrt(random_share(random));
    stand_on(c[0] + outward * (c[1] - c[0] + random_share(random) * (c[2] - c[1])), unit_normal(c));
  }

  // A narrow hole has little area, so the faces in sight of the deepest point are asked too.
  const Nearest nearest = context.gauge.finder().find(frame.world(piece.deepest));
  witnesses_.push_back(
      {piece.deepest, piece.gap, frame.local(nearest.point), context.gauge.finder().normal(nearest.slot)});
  for (std::size_t draw = 0; draw < kWitnessesOfDeepest; ++draw) {
    const Vec3 direction = random_direction(random);
    const FirstContact contact = contact_from(piece.deepest, direction);
    if (contact.t < length_within(hull.walls, piece.deepest, direction))
      stand_on(piece.deepest + contact.t * direction, context.gauge.finder().normal(contact.slot));
  }
}

std::vector<double> Sketch::heights_over(const CutPlane& plane) const {
  std::vector<double> heights(mesh_.vertices.size());
  for (std::size_t v = 0; v < heights.size(); ++v) {
    const double height = plane.height(mesh_.vertices[v]);
    heights[v] = std::abs(height) > plane.snap ? height : 0;
  }
  return heights;
}

Sketch::Rating Sketch::rate_hulls(std::span<const std::vector<Vec3>> point_sets) const {
  const std::size_t groups = (witnesses_.size() + 3) / 4;
  std::vector<std::array<Lanes, 4>> lanes(groups);
  for (std::size_t i = 0; i < witnesses_.size(); ++i) {
    for (std::size_t axis = 0; axis < 3; ++axis)
      lanes[i / 4][axis][i % 4] = static_cast<float>(witnesses_[i].point[axis]);
    lanes[i / 4][3][i % 4] = static_cast<float>(witnesses_[i].distance);
  }
  // A witness that is some way outside a hull shows that the hull still reaches its distance less that much.
  std::vector<Lanes> shown(groups);
  std::vector<Lanes> outside;
  Rating rating{0, 0};
  for (const std::vector<Vec3>& points : point_sets) {
    const RoughHull hull(points, gap_ / 20, kRoughVertices);
    if (hull.walls.empty()) continue;
    rating.volume += hull.volume / whole_.volume;
    outside.assign(groups, Lanes{});
    for (const auto& [normal, offset] : hull.walls) {
      const Float3 n = to_floats(normal);
      const auto level = static_cast<float>(offset);
      for (std::size_t g = 0; g < groups; ++g)
        outside[g] = higher_of(outside[g], (n[0] * lanes[g][0] + n[1] * lanes[g][1]) + (n[2] * lanes[g][2] - level));
    }
    for (std::size_t g = 0; g < groups; ++g) shown[g] = higher_of(shown[g], lanes[g][3] - outside[g]);
  }
  for (std::size_t i = 0; i < witnesses_.size(); ++i) {
    const double share = shown[i / 4][i % 4] / gap_;
    rating.gaps += share * share * share / whole_.gaps;
  }
  return rating;
}

Sketch::Rating Sketch::rate_uncut() const { return rate_hulls({&mesh_.vertices, 1}); }

/// A point on the plane belongs to the sides that it has edges into.
std::optional<Sketch::Rating> Sketch::rate(const CutPlane& plane) const {
  const std::vector<double> heights = heights_over(plane);
  std::array<std::vector<Vec3>, 2> halves;
  for (std::vector<Vec3>& half : halves) half.reserve(2 * heights.size());
  for (std::size_t v = 0; v < heights.size(); ++v) {
    if (heights[v] != 0) halves[heights[v] > 0 ? kAbove : kBelow].push_back(mesh_.vertices[v]);
  }
  if (halves[kBelow].empty() || halves[kAbove].empty()) return std::nullopt;
  for (const auto& [a, b] : edges_) {
    if (heights[a] * heights[b] > 0 || heights[a] == heights[b]) continue;
    const Vec3 middle =
        mesh_.vertices[a] + heights[a] / (heights[a] - heights[b]) * (mesh_.vertices[b] - mesh_.vertices[a]);
    if (std::min(heights[a], heights[b]) < 0) halves[kBelow].push_back(middle);
    if (std::max(heights[a], heights[b]) > 0) halves[kAbove].push_back(middle);
  }
  return rate_hulls(halves);
}

Sketch Sketch::half(const CutPlane& plane, std::size_t side) const {
  const std::vector<double> heights = heights_over(plane);
  Sketch result;
  result.gap_ = gap_;
  result.whole_ = whole_;
  std::ranges::copy_if(witnesses_, std::back_inserter(result.witnesses_),
                       [&](const Witness& witness) { return (plane.height(witness.foot) > 0) == (side == kAbove); });
  // A new vertex is named by the ends of its edge, and an old one by itself twice.
  IndexMap kept(heights.size() + edges_.size());
  std::vector<std::uint32_t> outline;
  for (const Triangle& t : mesh_.triangles) {
    if (std::ranges::none_of(t, [&](std::uint32_t v) { return heights[v] * sign_of_side(side) > 0; })) continue;
    outline.clear();
    cut_polygon(
        3, [&](std::uint32_t k) { return t[k] << 16 | t[k]; }, [&](std::uint32_t k) { return sign_of(heights[t[k]]); },
        [](std::uint32_t a, std::uint32_t b) { return (std::min(a, b) & ~0xffffU) | (std::max(a, b) & 0xffffU); },
        [&](std::size_t to, std::uint32_t name, std::uint32_t, bool) {
          if (to == side) outline.push_back(kept.index_of(name));
        });
    for (std::size_t k = 2; k < outline.size(); ++k)
      result.mesh_.triangles.push_back({outline[0], outline[k - 1], outline[k]});
  }
  for (const std::uint32_t name : kept.keys()) {
    const std::uint32_t a = name >> 16;
    const std::uint32_t b = name & 0xffffU;
    const double share = a == b ? 0 : heights[a] / (heights[a] - heights[b]);
    result.mesh_.vertices.push_back(mesh_.vertices[a] + share * (mesh_.vertices[b] - mesh_.vertices[a]));
  }
  result.find_edges();
  return result;
}

}  // namespace eulerbsp
