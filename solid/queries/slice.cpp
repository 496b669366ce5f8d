// Each vertex is above a plane or it is not, so the segments of the triangles that have both kinds always close up.
#include <fmt/core.h>

#include <numeric>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "bsp/walk/slice_walk.hpp"
#include "geometry/numbers/limits.hpp"
#include "solid/queries/indexed_surface.hpp"
#include "solid/queries/outlines.hpp"
#include "solid/queries/walked.hpp"

namespace eulerbsp {
namespace {

constexpr double kMostLayers = 1e6;

/// The vertices along the plane's axes, with z as the height. The sign of a height is exact.
std::vector<Vec3> in_plane_coordinates(const Mesh& mesh, const SlicePlane& plane) {
  const Matrix3 axes = plane.axes();
  const Plane exact = Plane::from_normal(flush_tiny(plane.origin), flush_tiny(plane.normal));
  const bool is_oblique = sum_norm(axes[2]) != max_norm(axes[2]);
  std::vector<Vec3> points(mesh.vertices.size());
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v) {
      const Vec3 offset = mesh.vertices[v] - plane.origin;
      points[v] = axes * offset;
      // The height errs by 8 u of the offset at most: one from the difference, four from the unit normal, and three
      // from the dot product. Within twice that its sign is in doubt, so it is found exactly.
      if (is_oblique && std::abs(points[v].z) < 16 * kRoundoff * sum_norm(offset))
        points[v].z = exact.accurate_value(mesh.vertices[v]) / length(exact.normal);
    }
  });
  return points;
}

std::vector<std::vector<Vec2>> loops_at(double height, const Mesh& mesh, std::span<const Vec3> points,
                                        std::span<const std::uint32_t> triangles) {
  // An edge is named by its lower and its upper vertex.
  struct Segment {
    std::uint64_t from;
    std::uint64_t to;
  };
  std::vector<Segment> segments(triangles.size());
  IndexTable by_start(2 * segments.size());
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const Triangle& t = mesh.triangles[triangles[i]];
    const std::array above{points[t[0]].z > height, points[t[1]].z > height, points[t[2]].z > height};
    const std::size_t lone = above[1] == above[2] ? 0 : (above[0] == above[2] ? 1 : 2);
    const std::uint64_t apex = t[lone];
    const std::uint64_t next = t[(lone + 1) % 3];
    const std::uint64_t previous = t[(lone + 2) % 3];
    segments[i] = above[lone] ? Segment{next << 32 | apex, previous << 32 | apex}
                              : Segment{apex << 32 | previous, apex << 32 | next};
    by_start.find_or_add(scramble(segments[i].from), i, [](std::uint32_t) { return false; });
  }
  std::vector<std::vector<Vec2>> loops;
  std::vector<std::uint8_t> is_used(segments.size());
  for (std::uint32_t first = 0; first < segments.size(); ++first) {
    if (is_used[first] != 0) continue;
    std::vector<Vec2>& loop = loops.emplace_back();
    for (std::uint32_t at = first; at != kNoIndex;) {
      is_used[at] = 1;
      const Segment segment = segments[at];
      const Vec3& low = points[segment.from >> 32];
      const Vec3& high = points[segment.from & kNoIndex];
      const double share = (height - low.z) / (high.z - low.z);
      loop.push_back({low.x + share * (high.x - low.x), low.y + share * (high.y - low.y)});
      at = by_start.slot(scramble(segment.to),
                         [&](std::uint32_t i) { return segments[i].from == segment.to && is_used[i] == 0; });
    }
  }
  return loops;
}

/// A plane meets about the root of a surface's triangles, and the chunks around those must be decoded.
double cost_of_layer(const Solid& solid) { return 30 * std::sqrt(static_cast<double>(solid.input_triangles())); }

Layer walked_layer(const RootedTree& tree, KindSet material, double height, const SlicePlane& plane) {
  const Matrix3 axes = plane.axes();
  const Vec3 through = plane.origin + height * axes[2];
  if (!in_range(through)) return {height, {}};
  return layer_of(
      height, outlines_in_plane(tree, material, Plane::from_normal(flush_tiny(through), flush_tiny(plane.normal)), axes,
                                plane.origin));
}

void check_heights(std::span<const double> heights, const SlicePlane& plane) {
  if (const auto bad = std::ranges::find_if_not(heights, [](double h) { return std::isfinite(h); });
      bad != heights.end())
    throw InputError(fmt::format("height {} is not a finite number", bad - heights.begin()));
  static_cast<void>(plane.axes());
}

/// Only its z is filled in.
Box range_of_heights(const Solid& solid, const SlicePlane& plane) {
  const SolidState& state = SolidState::of(solid);
  const std::optional<RootedTree> tree = state.tree_to_walk(2 * cost_of_layer(solid));
  if (!tree) return bounds_of(in_plane_coordinates(state.bounding_surface(true).mesh(), plane));
  const Vec3 up = plane.axes()[2];
  return {{0, 0, lowest_along(*tree, kOuterSolid, up) - dot(up, plane.origin)},
          {0, 0, -lowest_along(*tree, kOuterSolid, -up) - dot(up, plane.origin)}};
}

}  // namespace

Matrix3 SlicePlane::axes() const {
  if (!in_range(origin)) throw InputError("the plane's origin " + range_fault(origin));
  if (!in_range(normal)) throw InputError("the plane's normal " + range_fault(normal));
  if (flush_tiny(normal) == Vec3{}) throw InputError("the plane's normal is zero");
  const Vec3 up = normal / length(normal);
  const Vec3& start = kIdentity[(dominant_axis(up) + 1) % 3];
  const Vec3 first = start - dot(start, up) * up;
  return {first / length(first), cross(up, first / length(first)), up};
}

std::vector<double> layer_heights(const Solid& solid, double step, const SlicePlane& plane) {
  if (!(step > 0) || !std::isfinite(step)) throw InputError("the step between layers must be a positive number");
  const Box box = range_of_heights(solid, plane);
  if (box.size().z / step > kMostLayers)
    throw InputError(
        fmt::format("a step of {} gives {:.3g} layers, and the limit is a million", step, box.size().z / step));
  std::vector<double> heights;
  for (;;) {
    const double height = box.low.z + (static_cast<double>(heights.size()) + 0.5) * step;
    if (!(height < box.high.z)) return heights;
    heights.push_back(height);
  }
}

std::vector<LayerBounds> slice_bounds(const Solid& solid, std::span<const double> heights, const SlicePlane& plane,
                                      const Progress& progress) {
  check_heights(heights, plane);
  std::vector<LayerBounds> bounds;
  if (!SolidState::of(solid).is_fuzzy()) {
    for (const Layer& layer : slice(solid, heights, plane, progress)) bounds.push_back({layer, layer});
    return bounds;
  }
  bounds.resize(heights.size());
  const RootedTree tree = SolidState::of(solid).any_tree();
  for_each_question(heights.size(), progress, [&](std::size_t i) {
    bounds[i] = {walked_layer(tree, kInnerSolid, heights[i], plane),
                 walked_layer(tree, kOuterSolid, heights[i], plane)};
  });
  return bounds;
}

std::vector<Layer> slice(const Solid& solid, std::span<const double> heights, const SlicePlane& plane,
                         const Progress& progress) {
  check_heights(heights, plane);
  if (const auto tree = complete_tree_to_walk(solid, heights.size(), cost_of_layer(solid))) {
    // One at a time, since each has threads of its own, and the next needs much the same chunks.
    std::vector<Layer> layers;
    ProgressCounter counter(progress, heights.size());
    for (const double height : heights) {
      layers.push_back(walked_layer(*tree, kInnerSolid, height, plane));
      counter.add();
    }
    return layers;
  }
  const Mesh& mesh = surface_for_query(solid, progress).mesh();
  const std::vector<Vec3> points = in_plane_coordinates(mesh, plane);
  std::vector<std::size_t> order(heights.size());
  std::iota(order.begin(), order.end(), 0);
  const auto height_of = [&](std::size_t i) { return heights[i]; };
  std::ranges::sort(order, {}, height_of);

  // A vertex is above this many of the planes.
  std::vector<std::size_t> ranks(points.size());
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v)
      ranks[v] = static_cast<std::size_t>(std::ranges::lower_bound(order, points[v].z, {}, height_of) - order.begin());
  });
  std::vector<std::vector<std::uint32_t>> cut(heights.size());
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    const auto [a, b, c] = mesh.triangles[t];
    const auto [lowest, highest] = std::minmax({ranks[a], ranks[b], ranks[c]});
    for (std::size_t rank = lowest; rank < highest; ++rank) cut[order[rank]].push_back(t);
  }
  std::vector<Layer> layers(heights.size());
  ProgressCounter counter(progress, layers.size(), kShareOfSurface);
  parallel_for_each(layers.size(), [&](std::size_t i) {
    layers[i] = layer_of(heights[i], loops_at(heights[i], mesh, points, std::exchange(cut[i], {})));
    counter.add();
  });
  return layers;
}

}  // namespace eulerbsp
