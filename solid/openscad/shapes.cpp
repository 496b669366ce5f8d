#include "solid/openscad/shapes.hpp"

#include <fmt/core.h>

#include <numeric>

#include "geometry/convex/convex_hull.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {

namespace {

bool are_sizes(std::initializer_list<double> sizes) {
  return std::ranges::all_of(sizes, [](double size) { return size > 0 && std::isfinite(size); });
}

std::vector<Vec3> ring_of(double radius, std::uint32_t sides, double z) {
  std::vector<Vec3> ring;
  for (std::uint32_t i = 0; i < sides; ++i) {
    const auto [cosine, sine] = on_circle(360.0 * i / sides);
    ring.push_back({radius * cosine, radius * sine, z});
  }
  return ring;
}

/// Joins rings of one length, from the bottom up, and caps the first and the last.
Solid lofted(const std::vector<std::vector<Vec3>>& rings, FillRule fill = FillRule::kNonZero) {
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
  return SolidState::make(std::move(mesh), fill);
}

Solid prism_over(std::vector<Vec3> outline, double low, double high, FillRule fill = FillRule::kNonZero) {
  std::vector<Vec3> upper = outline;
  for (Vec3& point : outline) point.z = low;
  for (Vec3& point : upper) point.z = high;
  return lofted({std::move(outline), std::move(upper)}, fill);
}

Solid block(const Vec3& low, const Vec3& high) {
  return prism_over({low, {high.x, low.y, 0}, high, {low.x, high.y, 0}}, low.z, high.z);
}

std::vector<Vec3> points_of(const Statement& statement) {
  std::vector<Vec3> points;
  if (const Value* const list = statement.find("points")) {
    for (const Value& point : list->as_list("points")) points.push_back(flush_tiny(point.as_vector("points", 0)));
  }
  check_vertices(points);
  return points;
}

/// As in OpenSCAD, an index without a point is passed over.
Loop loop_of(const Value& indices, std::string_view name, std::size_t points) {
  Loop loop;
  for (const Value& index : indices.as_list(name)) {
    const double number = index.as_number(name);
    if (number >= 0 && number < static_cast<double>(points)) loop.push_back(static_cast<std::uint32_t>(number));
  }
  return loop;
}

/// Those of its operands, unless a Boolean may have cut some away.
std::vector<Vec3> vertices_of(const Solid& solid) {
  const CsgDefinition& definition = SolidState::of(solid).definition();
  const auto is_additive = [](const Formula::Term& term) {
    return term.kind == Formula::Kind::kOr || (term.kind == Formula::Kind::kOperand && term.fill != FillRule::kEvenOdd);
  };
  if (!std::ranges::all_of(definition.formula.terms(), is_additive)) return solid.boundary().vertices;
  std::vector<Vec3> vertices;
  for (const auto& operand : definition.operands)
    vertices.insert(vertices.end(), operand->mesh().vertices.begin(), operand->mesh().vertices.end());
  return vertices;
}

/// Andrew's monotone chain.
std::vector<Vec3> flat_hull(std::vector<Vec3> points) {
  std::ranges::sort(points, {}, [](const Vec3& p) { return std::pair(p.x, p.y); });
  std::vector<Vec3> outline;
  for (int half = 0; half < 2 && !points.empty(); ++half) {
    const std::size_t first = outline.size();
    for (const Vec3& point : points) {
      while (outline.size() >= first + 2 && turn({0, 1}, outline[outline.size() - 2], outline.back(), point) <= 0)
        outline.pop_back();
      outline.push_back(point);
    }
    outline.pop_back();
    std::ranges::reverse(points);
  }
  return outline;
}

}  // namespace

void check_triangles(double count) {
  if (!(count <= kMostShapeTriangles))
    throw InputError(fmt::format("it would have more than {:.0f} triangles, which is the limit", kMostShapeTriangles));
}

std::uint32_t fragments_for(const Statement& statement, double radius) {
  const double given = statement.number("$fn", 0);
  if (radius < 0x1p-20 || !std::isfinite(given)) return 3;
  const double by_angle = 360 / std::max(statement.number("$fa", 12), 0.01);
  const double by_size = radius * 2 * std::numbers::pi / std::max(statement.number("$fs", 2), 0.01);
  const double count = given > 0 ? std::max(given, 3.0) : std::ceil(std::max(std::min(by_angle, by_size), 5.0));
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
  const Value* const faces = statement.find(statement.find("faces") != nullptr ? "faces" : "triangles");
  for (const Value& face : faces == nullptr ? std::span<const Value>() : faces->as_list("faces")) {
    Loop loop = loop_of(face, "faces", mesh.vertices.size());
    // They run clockwise.
    std::ranges::reverse(loop);
    if (loop.size() >= 3) triangulate(mesh.vertices, loop, mesh.triangles);
  }
  // Generated models often hold a few that have collapsed.
  return ConvexHull::of(mesh.vertices) && !mesh.triangles.empty() ? Solid(std::move(mesh), options) : Solid();
}

Solid square(const Statement& statement) {
  const Vec3 size = statement.vector("size", 1, 1);
  if (!are_sizes({size.x, size.y})) return {};
  const double share = statement.number("center", 0) != 0 ? 0.5 : 0;
  return block({0 - share * size.x, 0 - share * size.y, 0}, {(1 - share) * size.x, (1 - share) * size.y, 1});
}

Solid circle(const Statement& statement) {
  const double radius = statement.number("r", 1);
  return are_sizes({radius}) ? prism_over(ring_of(radius, fragments_for(statement, radius), 0), 0, 1) : Solid();
}

Solid polygon(const Statement& statement) {
  const std::vector<Vec3> points = points_of(statement);
  std::vector<std::vector<Vec3>> outlines;
  const Value* const paths = statement.find("paths");
  for (const Value& path : paths == nullptr ? std::span<const Value>() : paths->as_list("paths")) {
    std::vector<Vec3>& outline = outlines.emplace_back();
    for (const std::uint32_t index : loop_of(path, "paths", points.size())) outline.push_back(points[index]);
  }
  if (outlines.empty()) outlines.push_back(points);
  std::vector<Solid> prisms{Solid()};
  for (std::vector<Vec3>& outline : outlines) {
    outline.erase(std::unique(outline.begin(), outline.end()), outline.end());
    if (outline.size() >= 3) prisms.push_back(prism_over(std::move(outline), 0, 1, FillRule::kEvenOdd));
  }
  return prisms.size() <= 2 ? prisms.back() : combine(Operation::kXor, prisms);
}

Solid hull(std::span<const Solid> solids, bool is_flat) {
  std::vector<Vec3> points;
  for (const Solid& solid : solids) std::ranges::copy(vertices_of(solid), std::back_inserter(points));
  if (is_flat) {
    std::erase_if(points, [](const Vec3& point) { return point.z != 0; });
    std::vector<Vec3> outline = flat_hull(std::move(points));
    return outline.size() < 3 ? Solid() : prism_over(std::move(outline), 0, 1);
  }
  std::optional<ConvexHull> whole = ConvexHull::of(points);
  return whole ? SolidState::make(std::move(whole->mesh), FillRule::kPositive) : Solid();
}

Solid resize(const Statement& statement, const Solid& solid, bool is_flat) {
  const Vec3 size = bounds_of(vertices_of(solid)).size();
  if (!are_sizes({size.x, size.y, size.z})) return {};
  const Vec3 wanted = statement.vector("newsize", 0, 0);
  const Vec3 follows = statement.vector("auto", 0, 0);
  const std::size_t axes = is_flat ? 2 : 3;
  // An axis that is automatic follows the one with the largest new size.
  std::size_t largest = 0;
  for (std::size_t axis = 1; axis < axes; ++axis) largest = wanted[axis] > wanted[largest] ? axis : largest;
  Affine map;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const std::size_t leader = wanted[axis] <= 0 && follows[axis] != 0 ? largest : axis;
    if (wanted[leader] > 0) map.linear[axis][axis] = wanted[leader] / size[leader];
  }
  return solid.transformed(map);
}

}  // namespace eulerbsp::openscad
