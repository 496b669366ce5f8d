#include "base/disjoint_sets.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/repair/edges.hpp"
#include "solid/openscad/shapes.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {

namespace {

/// A flat shape: anticlockwise triangles, and the edges of their outlines, with the shape on the left.
struct Profile {
  Mesh mesh;
  std::vector<std::array<std::uint32_t, 2>> edges;
  std::vector<bool> is_of_hole;  ///< For each edge.

  explicit Profile(const Solid& prism) {
    const Mesh boundary = prism.boundary();
    std::vector<std::uint32_t> bottom;
    for (std::uint32_t t = 0; t < boundary.triangles.size(); ++t) {
      if (std::ranges::all_of(corners_of(boundary, t), [](const Vec3& p) { return p.z == 0; })) bottom.push_back(t);
    }
    mesh = extract(boundary, bottom);
    std::ranges::for_each(mesh.triangles, flip);
    const Edges uses(mesh);
    DisjointSets outlines(mesh.vertices.size());
    for (std::uint32_t use = 0; use < 3 * mesh.triangles.size(); ++use) {
      if (uses.next(use) != use) continue;
      edges.push_back({uses.from(use), uses.to(use)});
      outlines.join(uses.from(use), uses.to(use));
    }
    std::vector<double> areas(mesh.vertices.size());
    for (const auto& [a, b] : edges)
      areas[outlines.find(a)] += area_normal({mesh.vertices[outlines.find(a)], mesh.vertices[a], mesh.vertices[b]}).z;
    for (const auto& edge : edges) is_of_hole.push_back(areas[outlines.find(edge[0])] < 0);
  }

  /// `place(ring, point)` gives a point's position in each of `steps` + 1 rings. `takes_first_diagonal(edge, a, b,
  /// next_a, next_b)` chooses that from a to the next b over that from b to the next a.
  template <class Place, class Diagonal>
  [[nodiscard]] Mesh swept(std::uint32_t steps, bool has_caps, const Place& place,
                           const Diagonal& takes_first_diagonal) const {
    check_triangles(2.0 * steps * static_cast<double>(mesh.vertices.size()));
    Mesh result;
    for (std::uint32_t ring = 0; ring <= steps; ++ring) {
      for (const Vec3& point : mesh.vertices) result.vertices.push_back(place(ring, point));
    }
    const auto count = static_cast<std::uint32_t>(mesh.vertices.size());
    for (std::size_t i = 0; i < mesh.triangles.size() && has_caps; ++i) {
      const auto [a, b, c] = mesh.triangles[i];
      result.triangles.insert(result.triangles.end(),
                              {{a, c, b}, {steps * count + a, steps * count + b, steps * count + c}});
    }
    for (std::uint32_t first = 0; first < steps * count; first += count) {
      for (std::size_t edge = 0; edge < edges.size(); ++edge) {
        const std::uint32_t a = first + edges[edge][0];
        const std::uint32_t b = first + edges[edge][1];
        const std::vector<Vec3>& at = result.vertices;
        if (takes_first_diagonal(edge, at[a], at[b], at[a + count], at[b + count])) {
          result.triangles.insert(result.triangles.end(), {{a, b, b + count}, {a, b + count, a + count}});
        } else {
          result.triangles.insert(result.triangles.end(), {{a, b, a + count}, {b, b + count, a + count}});
        }
      }
    }
    return result;
  }
};

double slices_for(const Statement& statement, const Profile& profile, double height, double twist, const Vec3& scale) {
  if (const double given = statement.number("slices", 0); given >= 1 && std::isfinite(given)) return std::floor(given);
  if (twist == 0 && scale.x == scale.y) return 1;
  double radius = 0;
  double shift = 0;
  for (const Vec3& p : profile.mesh.vertices) {
    radius = std::max(radius, length(p));
    shift = std::max(shift, std::hypot((scale.x - 1) * p.x, (scale.y - 1) * p.y));
  }
  const double count = statement.number("$fn", 0);
  const double step = std::max(statement.number("$fs", 2), 0.01);
  if (twist == 0)
    return shift * shift < 0x1p-20
               ? 1
               : std::max(count > 0 ? std::floor(count) : std::ceil(std::hypot(shift, height) / step), 1.0);
  const double turn = std::abs(twist);
  const double by_size = std::hypot(radius * turn * std::numbers::pi / 180, height) / step;
  const double by_angle = turn / std::max(statement.number("$fa", 12), 0.01);
  return std::ceil(std::max(count > 0 ? turn / 360 * count : std::min(by_angle, by_size), turn / 120));
}

}  // namespace

Solid linear_extrude(const Statement& statement, const Solid& prism) {
  const double height = statement.number("height", 100);
  if (!(height > 0) || !std::isfinite(height)) return {};
  if (statement.find("v") != nullptr &&
      !(cross(statement.vector("v", 0, 0), {0, 0, 1}) == Vec3{} && statement.vector("v", 0, 0).z > 0))
    throw InputError("its v must point along z");
  const double twist = statement.number("twist", 0);
  if (!std::isfinite(twist)) throw InputError("its twist must be finite");
  Vec3 scale = statement.vector("scale", 1, 1);
  scale = {std::max(scale.x, 0.0), std::max(scale.y, 0.0), 1};
  const Profile profile(prism);
  // Without a twist or an uneven scale, further slices lie in the same planes.
  const double slices = twist == 0 && scale.x == scale.y ? 1 : slices_for(statement, profile, height, twist, scale);
  check_triangles(slices);
  const double base = statement.number("center", 0) != 0 ? -height / 2 : 0;
  const auto place = [&](std::uint32_t ring, const Vec3& p) {
    const double share = ring / slices;
    const auto [cosine, sine] = on_circle(-twist * share);
    return Vec3{(1 - (1 - scale.x) * share) * (cosine * p.x - sine * p.y),
                (1 - (1 - scale.y) * share) * (sine * p.x + cosine * p.y), base + height * share};
  };
  // The shorter diagonal. Between equal ones the twist decides, so that a round shape stays alike all round.
  const auto takes_first = [&](std::size_t edge, const Vec3& a, const Vec3& b, const Vec3& next_a, const Vec3& next_b) {
    const double first = std::hypot(a.x - next_b.x, a.y - next_b.y);
    const double second = std::hypot(b.x - next_a.x, b.y - next_a.y);
    const bool is_first =
        2e5 * std::abs(first - second) > first + second ? first < second : (twist > 0) != profile.is_of_hole[edge];
    // A last ring that has collapsed takes the other.
    return is_first != (next_a.z == base + height && (scale.x == 0 || scale.y == 0));
  };
  return SolidState::make(profile.swept(static_cast<std::uint32_t>(slices), true, place, takes_first),
                          FillRule::kNonZero);
}

Solid rotate_extrude(const Statement& statement, const Solid& prism) {
  double angle = statement.number("angle", 360);
  if (!(angle > -360 && angle <= 360)) angle = 360;
  const Profile profile(prism);
  if (angle == 0 || profile.edges.empty()) return {};
  Box box = bounds_of(profile.mesh.vertices);
  box.include(Vec3{});
  // A point that was on the axis may be off it by the roundings of a transform.
  const double noise = 1e-9 * max_norm(box.size());
  if (box.low.x < -noise && box.high.x > noise) throw InputError("its shape lies on both sides of the y axis");
  const double steps = std::max(std::floor(fragments_for(statement, box.size().x) * std::abs(angle) / 360), 1.0);
  // A full turn starts on the negative x axis.
  const double start = statement.number("start", angle == 360 ? 180 : 0);
  if (!std::isfinite(start)) throw InputError("its start must be finite");
  const auto place = [&](std::uint32_t ring, const Vec3& p) {
    const auto [cosine, sine] = on_circle(start + (angle == 360 && ring == steps ? 0 : angle * ring / steps));
    const double radius = std::abs(p.x) <= noise ? 0 : p.x;
    return Vec3{radius * cosine, radius * sine, p.y};
  };
  Mesh mesh = profile.swept(static_cast<std::uint32_t>(steps), angle != 360, place, [](auto&&...) { return true; });
  if ((angle > 0) == (box.high.x > noise)) std::ranges::for_each(mesh.triangles, flip);
  return SolidState::make(std::move(mesh), FillRule::kNonZero);
}

}  // namespace eulerbsp::openscad
