#include <fmt/core.h>

#include <map>

#include "base/notes.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/numbers/transforms.hpp"
#include "solid/queries/outlines.hpp"
#include "solid/shapes/clipping.hpp"
#include "solid/shapes/sweeps.hpp"

namespace eulerbsp {
namespace {

void check_lengths(std::initializer_list<double> lengths) {
  if (!std::ranges::all_of(lengths, [](double size) { return size > 0 && size <= kLargestCoordinate; }))
    throw InputError("a shape's sizes must be positive, and at most 1e40");
}

void check_segments(unsigned segments) {
  constexpr unsigned kMostSegments = 100'000;
  if (segments < 3 || segments > kMostSegments)
    throw InputError(fmt::format("a circle needs from 3 to {} segments", kMostSegments));
}

std::vector<std::string> warnings_of_all(std::span<const Shape> shapes) {
  std::string units;
  std::vector<std::string> warnings;
  for (const Shape& shape : shapes) merge_notes("", "", shape.warnings(), units, warnings);
  return warnings;
}

/// The outline that a convex tool's leading point follows around another. At an inner corner it goes through the tool's
/// centre, so that the loop which it makes there counts twice rather than not at all.
ShapeOutline convolution(const ShapeOutline& outline, const ShapeOutline& tool) {
  Vec3 centre;
  for (const Vec2& point : tool) centre += lifted(point) / static_cast<double>(tool.size());
  const auto leading_point = [&](std::size_t edge) {
    const Vec3 along = lifted(outline[(edge + 1) % outline.size()]) - lifted(outline[edge]);
    const auto reach = [&](const Vec2& point) { return along.y * point[0] - along.x * point[1]; };
    return static_cast<std::size_t>(std::ranges::max_element(tool, {}, reach) - tool.begin());
  };
  ShapeOutline curve;
  for (std::size_t i = 0, at = leading_point(outline.size() - 1); i < outline.size(); ++i) {
    const Vec3 corner = lifted(outline[i]);
    const std::size_t next = leading_point(i);
    const Vec3 before = lifted(outline[(i + outline.size() - 1) % outline.size()]);
    curve.push_back(flattened(corner + lifted(tool[at])));
    if (at != next && turn({0, 1}, before, corner, lifted(outline[(i + 1) % outline.size()])) <= 0) {
      curve.insert(curve.end(), {flattened(corner + centre), flattened(corner + lifted(tool[at = next]))});
    }
    while (at != next) curve.push_back(flattened(corner + lifted(tool[at = (at + 1) % tool.size()])));
  }
  return curve;
}

bool is_convex(const Shape& shape) {
  return shape.outlines().size() == 1 && shape.hull().area() <= shape.area() * (1 + 1e-13);
}

}  // namespace

void check_triangles(double count) {
  if (!(count <= kMostMadeTriangles))
    throw InputError(fmt::format("it would have more than {:.0f} triangles, which is the limit", kMostMadeTriangles));
}

double area_within(const ShapeOutline& outline) {
  CompensatedSum twice;
  for (std::size_t k = 2; k < outline.size(); ++k)
    twice.add(area_normal({lifted(outline[0]), lifted(outline[k - 1]), lifted(outline[k])}).z);
  return twice.value() / 2;
}

// Andrew's monotone chain.
ShapeOutline flat_hull(std::vector<Vec3> points) {
  std::ranges::sort(points, {}, flattened);
  std::vector<Vec3> chain;
  for (int half = 0; half < 2 && !points.empty(); ++half) {
    const std::size_t first = chain.size();
    for (const Vec3& point : points) {
      while (chain.size() >= first + 2 && turn({0, 1}, chain[chain.size() - 2], chain.back(), point) <= 0)
        chain.pop_back();
      chain.push_back(point);
    }
    chain.pop_back();
    std::ranges::reverse(points);
  }
  ShapeOutline outline(chain.size() < 3 ? 0 : chain.size());
  for (std::size_t k = 0; k < outline.size(); ++k) outline[k] = flattened(chain[k]);
  return outline;
}

Shape ShapeState::make(ShapeOutlines outlines, std::vector<std::string> warnings) {
  std::erase_if(outlines, [](const ShapeOutline& outline) { return outline.size() < 3; });
  for (ShapeOutline& outline : outlines) {
    for (Vec2& point : outline) {
      if (!in_range(lifted(point))) throw InputError("a point " + range_fault(lifted(point)));
      point = flattened(flush_tiny(lifted(point)));
    }
  }
  return Shape(std::make_shared<const ShapeState>(ShapeState{std::move(outlines), std::move(warnings)}));
}

Shape::Shape() : Shape(ShapeState::make({})) {}

Shape Shape::rectangle(double width, double height) {
  check_lengths({width, height});
  return ShapeState::make({{{0, 0}, {width, 0}, {width, height}, {0, height}}});
}

Shape Shape::circle(double radius, unsigned segments) {
  check_lengths({radius});
  check_segments(segments);
  ShapeOutline outline;
  for (unsigned i = 0; i < segments; ++i)
    outline.push_back(flattened(radius * lifted(on_circle(360.0 * i / segments))));
  return ShapeState::make({std::move(outline)});
}

Shape Shape::of_outlines(std::span<const ShapeOutline> outlines, FillRule fill) {
  return ShapeState::make(regularised(outlines, fill, true));
}

Shape Shape::polygon(const ShapeOutline& outline, std::span<const ShapeOutline> holes) {
  std::vector<Shape> all{of_outlines({&outline, 1})};
  for (const ShapeOutline& hole : holes) all.push_back(of_outlines({&hole, 1}));
  return combine(Operation::kDifference, all);
}

Shape Shape::slice(const Solid& solid, double height, const SlicePlane& plane) {
  ShapeOutlines outlines;
  for (std::vector<Layer> layers = eulerbsp::slice(solid, {&height, 1}, plane);
       SliceOutline & outline : layers[0].outlines)
    outlines.push_back(std::move(outline.points));
  return ShapeState::make(std::move(outlines), solid.warnings());
}

Shape Shape::projection(const Solid& solid) {
  // Only the outline of the faces that look up is needed, and its winding number counts how many of them cover a point.
  const Mesh mesh = solid.boundary();
  std::vector<std::array<std::uint32_t, 2>> uses;
  for (const Triangle& t : mesh.triangles) {
    const Corners c = corners_of(mesh, t);
    if (turn({0, 1}, c[0], c[1], c[2]) > 0) uses.insert(uses.end(), {{t[0], t[1]}, {t[1], t[2]}, {t[2], t[0]}});
  }
  std::ranges::sort(uses);
  std::multimap<std::uint32_t, std::uint32_t> next;
  for (const auto& [from, to] : uses) {
    if (!std::ranges::binary_search(uses, std::array{to, from})) next.emplace(from, to);
  }
  ShapeOutlines loops;
  while (!next.empty()) {
    ShapeOutline& loop = loops.emplace_back();
    for (auto edge = next.begin(); edge != next.end(); edge = next.find(next.extract(edge).mapped()))
      loop.push_back(flattened(mesh.vertices[edge->first]));
  }
  return ShapeState::make(regularised(loops, FillRule::kPositive), solid.warnings());
}

const ShapeOutlines& Shape::outlines() const { return state_->outlines; }

const std::vector<std::string>& Shape::warnings() const { return state_->warnings; }

double Shape::area() const {
  CompensatedSum sum;
  for (const ShapeOutline& outline : outlines()) sum.add(area_within(outline));
  return sum.value();
}

Box Shape::bounds() const {
  Box box;
  for (const ShapeOutline& outline : outlines()) {
    for (const Vec2& point : outline) box.include(lifted(point));
  }
  return box;
}

void Shape::save(const std::filesystem::path& path) const {
  save_svg(std::array{layer_of(0, outlines())}, path, "millimeter");
}

Shape Shape::transformed(const Affine& map) const {
  const double factor = map.linear[0].x * map.linear[1].y - map.linear[0].y * map.linear[1].x;
  if (factor == 0) throw InputError("the transform is singular, so it would flatten the shape");
  ShapeOutlines moved = outlines();
  for (ShapeOutline& outline : moved) {
    for (Vec2& point : outline) point = flattened(map(lifted(point)));
    if (factor < 0) std::ranges::reverse(outline);
  }
  return ShapeState::make(std::move(moved), warnings());
}

Shape Shape::translated(const Vec2& offset) const { return transformed(translation(lifted(offset))); }

Shape Shape::rotated(double degrees) const { return transformed(rotation({0, 0, 1}, degrees)); }

Shape Shape::scaled(const Vec2& factors) const { return transformed(scaling({factors[0], factors[1], 1})); }

Shape Shape::mirrored(const Vec2& normal) const {
  if (normal == Vec2{}) throw InputError("the direction is zero");
  return transformed(reflection(lifted(normal) / max_norm(lifted(normal))));
}

Shape Shape::offset(double distance, CornerStyle corners, unsigned segments) const {
  check_segments(segments);
  return ShapeState::make(offset_outlines(outlines(), {distance, corners, static_cast<double>(segments)}), warnings());
}

Shape Shape::hull() const {
  std::vector<Vec3> points;
  for (const ShapeOutline& outline : outlines()) std::ranges::transform(outline, std::back_inserter(points), lifted);
  return ShapeState::make({flat_hull(std::move(points))}, warnings());
}

Shape Shape::filled() const {
  // Clipper may give a hole that touches its outline as a part of that, so outlines are first parted where they meet.
  ShapeOutlines outer;
  for (const ShapeOutline& outline : outlines()) {
    ShapeOutline rest;
    std::map<Vec2, std::size_t> places;
    for (std::size_t k = 0; k <= outline.size(); ++k) {
      const auto [seen, is_new] = places.try_emplace(outline[k % outline.size()], rest.size());
      if (is_new) {
        rest.push_back(seen->first);
        continue;
      }
      ShapeOutline loop(rest.begin() + static_cast<std::ptrdiff_t>(seen->second), rest.end());
      for (const std::size_t kept = seen->second + 1; rest.size() > kept; rest.pop_back()) places.erase(rest.back());
      if (area_within(loop) > 0) outer.push_back(std::move(loop));
    }
  }
  return ShapeState::make(regularised(outer, FillRule::kNonZero), warnings());
}

Shape Shape::minkowski(const Shape& other) const {
  const auto points_of = [](const Shape& shape) { return FlatProfile(shape.outlines()).mesh.vertices.size(); };
  const bool is_tool = !is_convex(other) && (is_convex(*this) || points_of(*this) < points_of(other));
  const Shape& tool = is_tool ? *this : other;
  ShapeOutlines pieces;
  if (is_convex(tool)) {
    pieces = tool.hull().outlines();
  } else {
    const Mesh triangles = FlatProfile(tool.outlines()).mesh;
    for (const Triangle& t : triangles.triangles)
      pieces.push_back(flat_hull({triangles.vertices[t[0]], triangles.vertices[t[1]], triangles.vertices[t[2]]}));
  }
  std::vector<Shape> sums{ShapeState::make({}, warnings_of_all(std::array{*this, other}))};
  for (const ShapeOutline& piece : pieces) {
    if (piece.empty()) continue;
    ShapeOutlines curves;
    for (const ShapeOutline& outline : (is_tool ? other : *this).outlines())
      curves.push_back(convolution(outline, piece));
    sums.push_back(ShapeState::make(regularised(curves, FillRule::kPositive)));
  }
  return combine(Operation::kUnion, sums);
}

Solid Shape::extruded(double height, const ExtrudeOptions& options) const {
  check_lengths({height});
  if (!std::isfinite(options.twist) || !(options.scale[0] >= 0 && options.scale[1] >= 0))
    throw InputError("a twist must be finite, and a scale must not be negative");
  LinearSweep sweep{{}, {0, 0, height}, options.twist, options.scale, static_cast<double>(options.slices)};
  if (!sweep.is_warped()) return extrusion(*this, sweep);
  if (options.slices == 0)
    sweep.slices = std::max(std::ceil(std::abs(options.twist) / 5), options.scale[0] == options.scale[1] ? 1.0 : 16.0);
  // A warped side is only as true as its edges are short.
  constexpr double kPiecesAcross = 24;
  const double longest = length(bounds().size()) / kPiecesAcross;
  ShapeOutlines finer;
  for (const ShapeOutline& outline : outlines()) finer.push_back(divided_by_length(outline, sweep, longest));
  return extrusion(ShapeState::make(std::move(finer), warnings()), sweep);
}

Solid Shape::revolved(double degrees, unsigned segments) const {
  check_segments(segments);
  if (!(std::abs(degrees) > 0 && std::abs(degrees) <= 360))
    throw InputError("the angle must be from -360 to 360, and not zero");
  return revolution(*this, 0, degrees == -360 ? 360 : degrees, std::ceil(segments * std::abs(degrees) / 360));
}

Shape combine(Operation operation, std::span<const Shape> shapes) {
  if (shapes.empty()) throw InputError("a Boolean needs an operand");
  ShapeOutlines result = shapes[0].outlines();
  // The outlines of several shapes, by the nonzero rule, are their union.
  const bool takes_all_at_once = operation == Operation::kUnion || operation == Operation::kDifference;
  ShapeOutlines others;
  for (const Shape& shape : shapes.subspan(1)) {
    others.insert(others.end(), shape.outlines().begin(), shape.outlines().end());
    if (!takes_all_at_once || &shape == &shapes.back()) result = clipped(operation, result, std::exchange(others, {}));
  }
  return ShapeState::make(std::move(result), warnings_of_all(shapes));
}

}  // namespace eulerbsp
