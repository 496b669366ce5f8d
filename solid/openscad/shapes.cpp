#include "solid/openscad/shapes.hpp"

#include <fmt/core.h>

#include <numeric>

#include "geometry/convex/convex_hull.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "solid/shapes/sweeps.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {

namespace {

std::vector<Vec3> ring_of(double radius, std::uint32_t sides, double z) {
  std::vector<Vec3> ring;
  for (std::uint32_t i = 0; i < sides; ++i) {
    const auto [cosine, sine] = on_circle(360.0 * i / sides);
    ring.push_back({radius * cosine, radius * sine, z});
  }
  return ring;
}

/// Joins rings of one length, from the bottom up, and caps the first and the last.
Solid lofted(const std::vector<std::vector<Vec3>>& rings) {
  Mesh mesh;
  for (const std::vector<Vec3>& ring : rings) mesh.vertices.insert(mesh.vertices.end(), ring.begin(), ring.end());
  check_vertices(mesh.vertices);
  const auto sides = static_cast<std::uint32_t>(rings[0].size());
  const auto top = static_cast<std::uint32_t>(mesh.vertices.size()) - sides;
  Loop loop(sides);
  std::iota(loop.begin(), loop.end(), rings[0][0] == rings[0][1] ? top : 0);
  std::vector<Triangle> cap;
  triangulate(mesh.vertices, loop, cap);
  for (const Triangle& t : cap) {
    const Triangle own{t[0] - loop[0], t[1] - loop[0], t[2] - loop[0]};
    mesh.triangles.insert(mesh.triangles.end(), {{own[0], own[2], own[1]}, {top + own[0], top + own[1], top + own[2]}});
  }
  for (std::uint32_t a = 0; a < top; ++a) {
    const std::uint32_t b = a - a % sides + (a + 1) % sides;
    mesh.triangles.insert(mesh.triangles.end(), {{a, b, b + sides}, {a, b + sides, a + sides}});
  }
  return SolidState::make(std::move(mesh), FillRule::kNonZero);
}

Solid block(const Vec3& low, const Vec3& high) {
  const auto ring_at = [&](double z) {
    return std::vector<Vec3>{{low.x, low.y, z}, {high.x, low.y, z}, {high.x, high.y, z}, {low.x, high.y, z}};
  };
  return lofted({ring_at(low.z), ring_at(high.z)});
}

std::vector<Loop> faces_of(const Statement& statement, std::size_t points) {
  std::vector<Loop> loops;
  const Value* const faces = statement.find(statement.find("faces") != nullptr ? "faces" : "triangles");
  for (const Value& face : faces == nullptr ? std::span<const Value>() : faces->as_list("faces")) {
    // They run clockwise.
    std::ranges::reverse(loops.emplace_back(loop_of(face, "faces", points)));
  }
  return loops;
}

/// For a face that looks like a rectangle along the axis, both diagonals suit Delaunay. OpenSCAD's sweep then cuts off
/// the first corner that it meets. This gives that corner's place in the loop.
std::optional<std::size_t> corner_to_cut_off(const Mesh& mesh, const Loop& loop, const Vec3& normal) {
  if (loop.size() != 4) return std::nullopt;
  const std::size_t axis = dominant_axis(normal);
  std::array<Vec3, 4> seen;
  for (std::size_t k = 0; k < 4; ++k) {
    const Vec3& corner = mesh.vertices[loop[k]];
    seen[k] = {corner[(axis + 1) % 3], std::copysign(1, normal[axis]) * corner[(axis + 2) % 3], 0};
  }
  if (seen[0] + seen[2] != seen[1] + seen[3] || dot(seen[1] - seen[0], seen[3] - seen[0]) != 0) return std::nullopt;
  const auto in_sweep = [](const Vec3& corner) { return std::pair(corner.x, corner.y); };
  return static_cast<std::size_t>(std::ranges::min_element(seen, {}, in_sweep) - seen.begin());
}

/// OpenSCAD looks at a face along the axis that is nearest to its normal, and cuts it as Delaunay would. That matters
/// only where the face is warped.
void add_face(Mesh& mesh, const Loop& loop) {
  const Vec3 normal = loop_normal(mesh.vertices, loop);
  const View view = View::of(normal);
  const auto is_off_plane = [&](std::uint32_t k) {
    return dot(normal, mesh.vertices[k] - mesh.vertices[loop[0]]) != 0;
  };
  if (loop.size() > 3 && std::ranges::any_of(loop, is_off_plane)) {
    if (const std::optional<std::size_t> first = corner_to_cut_off(mesh, loop, normal)) {
      const auto at = [&](std::size_t k) { return loop[(*first + k) % 4]; };
      mesh.triangles.insert(mesh.triangles.end(), {{at(0), at(1), at(3)}, {at(1), at(2), at(3)}});
      return;
    }
    ShapeOutline seen;
    for (const std::uint32_t k : loop) seen.push_back({mesh.vertices[k][view.across], mesh.vertices[k][view.along]});
    const Mesh flat = FlatProfile({seen}).mesh;
    if (flat.vertices.size() == loop.size()) {
      for (const auto& [a, b, c] : flat.triangles) mesh.triangles.push_back({loop[a], loop[b], loop[c]});
      return;
    }
  }
  if (loop.size() >= 3) triangulate(mesh.vertices, loop, mesh.triangles);
}

}  // namespace

bool are_sizes(std::initializer_list<double> sizes) {
  return std::ranges::all_of(sizes, [](double size) { return size > 0 && std::isfinite(size); });
}

std::vector<Vec3> points_of(const Statement& statement) {
  std::vector<Vec3> points;
  if (const Value* const list = statement.find("points")) {
    for (const Value& point : list->as_list("points")) points.push_back(flush_tiny(point.as_vector("points", 0)));
  }
  check_vertices(points);
  return points;
}

Loop loop_of(const Value& indices, std::string_view name, std::size_t points) {
  Loop loop;
  for (const Value& index : indices.as_list(name)) {
    const double number = index.as_number(name);
    if (number >= 0 && number < static_cast<double>(points)) loop.push_back(static_cast<std::uint32_t>(number));
  }
  return loop;
}

std::uint32_t fragments_for(const Statement& statement, double radius) {
  const double given = statement.number("$fn", 0);
  if (radius < 0x1p-20 || !std::isfinite(given)) return 3;
  const double by_angle = 360 / std::max(statement.number("$fa", 12), 0.01);
  const double by_size = radius * 2 * std::numbers::pi / std::max(statement.number("$fs", 2), 0.01);
  const double count = given > 0 ? std::max(statement.is_recent ? std::ceil(given) : given, 3.0)
                                 : std::ceil(std::max(std::min(by_angle, by_size), 5.0));
  check_triangles(4 * count);
  return static_cast<std::uint32_t>(count);
}

Solid cube(const Statement& statement) {
  const Vec3 size = statement.vector("size", 1, 1);
  if (!are_sizes({size.x, size.y, size.z})) return {};
  return statement.number("center", 0) != 0 ? block(-0.5 * size, 0.5 * size) : block({}, size);
}

Solid sphere(const Statement& statement) {
  const double radius = statement.number("r", 1);
  if (!are_sizes({radius})) return {};
  const std::uint32_t sides = fragments_for(statement, radius);
  const std::uint32_t count = (sides + 1) / 2;
  check_triangles(2.0 * sides * count);
  std::vector<std::vector<Vec3>> rings;
  for (std::uint32_t i = count; i-- > 0;) {
    const auto [cosine, sine] = on_circle(180 * (i + 0.5) / count);
    rings.push_back(ring_of(radius * sine, sides, radius * cosine));
  }
  return lofted(rings);
}

Solid cylinder(const Statement& statement) {
  const double height = statement.number("h", 1);
  const double lower = statement.number("r1", statement.number("r", 1));
  const double upper = statement.number("r2", statement.number("r", 1));
  if (!are_sizes({height, lower + upper}) || lower < 0 || upper < 0) return {};
  const std::uint32_t sides = fragments_for(statement, std::max(lower, upper));
  const double base = statement.number("center", 0) != 0 ? -height / 2 : 0;
  return lofted({ring_of(lower, sides, base), ring_of(upper, sides, base + height)});
}

Solid polyhedron(const Statement& statement, const RepairOptions& options) {
  Mesh mesh{points_of(statement), {}};
  for (const Loop& loop : faces_of(statement, mesh.vertices.size())) add_face(mesh, loop);
  // Generated models often hold a few that have collapsed.
  return ConvexHull::of(mesh.vertices) && !mesh.triangles.empty() ? Solid(std::move(mesh), options) : Solid();
}

std::vector<Vec3> polyhedron_points(const Statement& statement) {
  const std::vector<Vec3> points = points_of(statement);
  std::vector<Vec3> named;
  for (const Loop& loop : faces_of(statement, points.size())) {
    for (const std::uint32_t k : loop) named.push_back(points[k]);
  }
  return named;
}

Affine resizing(const Statement& statement, const Box& box, std::size_t axes) {
  const Vec3 size = box.size();
  const Vec3 wanted = statement.vector("newsize", 0, 0);
  const Vec3 follows = statement.vector("auto", 0, 0);
  // An axis that is automatic follows the one with the largest new size.
  std::size_t largest = 0;
  for (std::size_t axis = 1; axis < axes; ++axis) largest = wanted[axis] > wanted[largest] ? axis : largest;
  Affine map;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const std::size_t leader = wanted[axis] <= 0 && follows[axis] != 0 ? largest : axis;
    if (wanted[leader] > 0 && size[leader] > 0) map.linear[axis][axis] = wanted[leader] / size[leader];
  }
  return map;
}

}  // namespace eulerbsp::openscad
