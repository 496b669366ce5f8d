#include "base/parallel.hpp"
#include "geometry/convex/convex_hull.hpp"
#include "solid/shapes/shape_state.hpp"
#include "solid/sums/convex_sum.hpp"
#include "solid/sums/resolved.hpp"

namespace eulerbsp {
namespace {

/// The depth of the deepest crease, measured from the larger of the two faces beside it.
double deepest_crease(const PairedSurface& surface) {
  double deepest = 0;
  for (std::uint32_t use = 0; use < surface.opposite.size(); ++use) {
    const std::uint32_t other = surface.opposite[use];
    const Corners own = corners_of(surface.mesh, use / 3);
    if (length(area_normal(own)) < length(area_normal(corners_of(surface.mesh, other / 3)))) continue;
    const Vec3& apex = surface.mesh.vertices[surface.mesh.triangles[other / 3][(other + 2) % 3]];
    deepest = std::max(deepest, dot(unit_normal(own), apex - surface.mesh.vertices[surface.from(use)]));
  }
  return deepest;
}

/// Its hull, if that differs from it only by rounding. Volumes alone would miss a small cavity in a huge block.
std::optional<Mesh> as_convex(const Mesh& boundary) {
  std::optional<ConvexHull> hull = ConvexHull::of(boundary.vertices);
  if (!hull) return std::nullopt;
  const Box box = bounds_of(boundary.vertices);
  const double rounding = 64 * kRoundoff * std::max(max_norm(box.low), max_norm(box.high));
  const double spare = hull->volume - EulerTensor::of(boundary).mass();
  if (spare > rounding * EulerTensor::of(hull->mesh, Measure::kSurface).mass() ||
      deepest_crease(PairedSurface::of_boundary(boundary)) > rounding)
    return std::nullopt;
  return std::move(hull->mesh);
}

/// Itself if it is convex, and else its tree's cells.
std::vector<Mesh> convex_pieces(const Mesh& boundary) {
  if (std::optional<Mesh> whole = as_convex(boundary)) return {std::move(*whole)};
  std::vector<Mesh> pieces;
  for (const ConvexCell& cell : SolidState::make(boundary, FillRule::kPositive).cells()) {
    // A cell that is flat once it is rounded adds nothing to its neighbours.
    if (std::optional<ConvexHull> hull = ConvexHull::of(cell.vertices)) pieces.push_back(std::move(hull->mesh));
  }
  return pieces;
}

/// To erode is to add the tool, mirrored in the origin, to all that is outside the solid.
Solid swept_by_pieces(Mesh boundary, Mesh tool, bool erodes) {
  if (erodes) {
    for (Vec3& vertex : tool.vertices) vertex = Vec3{} - vertex;
    turn_inside_out(tool);
    turn_inside_out(boundary);
  }
  const std::vector<Mesh> pieces = convex_pieces(tool);
  check_triangles(3 * static_cast<double>(pieces.size()) * static_cast<double>(boundary.triangles.size()));
  const PairedSurface surface = PairedSurface::of_boundary(std::move(boundary));
  std::vector<Solid> sums(pieces.size());
  parallel_for_all(pieces.size(), [&](std::size_t i) {
    Mesh swept = swept_by_convex(surface, pieces[i]);
    if (erodes) turn_inside_out(swept);
    sums[i] = SolidState::make(std::move(swept), FillRule::kPositive);
    // By itself a sum has few crossings, and in a union most of its boundary is buried and soon dropped.
    if (pieces.size() > 1) sums[i] = resolved(sums[i], {}, {});
  });
  return sums.empty() ? Solid() : combine(erodes ? Operation::kIntersection : Operation::kUnion, sums);
}

}  // namespace

Solid Solid::minkowski(const Solid& other, const std::function<void(double)>& progress) const {
  Mesh body = whole_boundary(*this);
  Mesh tool = whole_boundary(other);
  const bool is_body_convex = as_convex(body).has_value();
  const bool is_tool_convex = as_convex(tool).has_value();
  if (is_body_convex != is_tool_convex ? is_body_convex : body.triangles.size() < tool.triangles.size())
    std::swap(body, tool);
  return resolved(swept_by_pieces(std::move(body), std::move(tool), false), derived_notes(std::array{*this, other}),
                  progress);
}

Solid Solid::eroded(const Solid& tool, const std::function<void(double)>& progress) const {
  Mesh own = whole_boundary(tool);
  if (own.triangles.empty()) throw InputError("the tool is empty, so it would fit everywhere");
  return resolved(swept_by_pieces(whole_boundary(*this), std::move(own), true), derived_notes(std::array{*this, tool}),
                  progress);
}

}  // namespace eulerbsp
