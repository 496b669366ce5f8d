#include "geometry/convex/rough_shape.hpp"

#include <algorithm>
#include <map>

#include "geometry/convex/polytope.hpp"

namespace eulerbsp {
namespace {

struct ShapeScratch {
  std::vector<double> heights;
  std::vector<std::uint32_t> numbers;
};

ShapeScratch& shape_scratch(std::size_t heights, std::size_t numbers) {
  thread_local ShapeScratch scratch;
  if (scratch.heights.size() < heights) scratch.heights.resize(2 * heights);
  if (scratch.numbers.size() < numbers) scratch.numbers.resize(2 * numbers);
  return scratch;
}

}  // namespace

RoughShape::RoughShape(const Box& box) : faces_(6) {
  for (std::uint32_t corner = 0; corner < 8; ++corner) {
    corners_.push_back(box_corner(box, corner));
    const auto face = [&](std::uint32_t axis) { return 2 * (axis % 3) + (corner >> axis % 3 & 1); };
    for (std::uint32_t axis = 0; axis < 3; ++axis) {
      if ((corner >> axis & 1) != 0) continue;
      const std::uint32_t odd = std::popcount(corner) % 2 == 1 ? 1 : 0;
      edges_.push_back({{corner, corner | 1U << axis}, {face(axis + 1 + odd), face(axis + 2 - odd)}});
    }
  }
}

RoughShape::RoughShape(const Mesh& mesh) : faces_(static_cast<std::uint32_t>(mesh.triangles.size())) {
  const auto from = [&](std::uint32_t side) { return mesh.triangles[side / 3][side % 3]; };
  const auto to = [&](std::uint32_t side) { return mesh.triangles[side / 3][(side + 1) % 3]; };
  IndexTable table(3 * mesh.triangles.size());
  const auto side_between = [&](std::uint32_t start, std::uint32_t end) -> std::uint32_t& {
    return table.slot(scramble(std::uint64_t{start} << 32 | end),
                      [&](std::uint32_t side) { return from(side) == start && to(side) == end; });
  };
  for (std::uint32_t side = 0; side < 3 * faces_; ++side) side_between(from(side), to(side)) = side;
  IndexMap used(mesh.vertices.size());
  for (std::uint32_t side = 0; side < 3 * faces_; ++side) {
    const std::uint32_t twin = side_between(to(side), from(side));
    // Where an edge has other than two faces, the mesh's box stands in for it.
    if (twin == kNoIndex || side_between(from(side), to(side)) != side) {
      *this = RoughShape(bounds_of(mesh.vertices));
      return;
    }
    if (side < twin) edges_.push_back({{used.index_of(from(side)), used.index_of(to(side))}, {side / 3, twin / 3}});
  }
  for (const std::uint32_t vertex : used.keys()) corners_.push_back(mesh.vertices[vertex]);
}

std::vector<std::array<Vec3, 2>> RoughShape::edges() const {
  std::vector<std::array<Vec3, 2>> result;
  result.reserve(edges_.size());
  for (const Edge& edge : edges_) result.push_back({corners_[edge.corner[0]], corners_[edge.corner[1]]});
  return result;
}

// The loops have no branches inside: each writes a record, and then counts it or lets the next overwrite it.
RoughShape RoughShape::part(const Plane& plane, std::size_t side) const {
  const std::span<const Vec3> old_corners = corners_;
  const std::span<const Edge> old_edges = edges_;
  const std::uint32_t cap = faces_;
  ShapeScratch& scratch = shape_scratch(old_corners.size(), old_corners.size() + 2 * old_edges.size() + cap + 1);
  double* const heights = scratch.heights.data();
  // Twice the corner's new number, plus one if it is kept.
  std::uint32_t* const places = scratch.numbers.data();
  std::uint32_t* const crossed = places + old_corners.size();
  // For each face, a stack of the crossings at which its outline comes back from the far side.
  std::uint32_t* const below_in_stack = crossed + old_edges.size() + 1;
  std::uint32_t* const top_of_stack = below_in_stack + old_edges.size();

  RoughShape result;
  Vec3* const corners = result.corners_.room_for(old_corners.size() + old_edges.size());
  Edge* const edges = result.edges_.room_for(2 * old_edges.size() + 1);
  const Vec3 inward = sign_of_side(side) * plane.normal;
  const Vec3 origin = plane.origin;
  std::uint32_t kept = 0;
  for (std::size_t i = 0; i < old_corners.size(); ++i) {
    const Vec3 corner = corners[kept] = old_corners[i];
    const auto is_kept = static_cast<std::uint32_t>((heights[i] = dot(inward, corner - origin)) > 0);
    places[i] = 2 * kept + is_kept;
    kept += is_kept;
  }

  std::size_t whole_edges = 0;
  std::uint32_t crossings = 0;
  for (std::uint32_t i = 0; i < old_edges.size(); ++i) {
    const std::uint32_t start = places[old_edges[i].corner[0]];
    const std::uint32_t end = places[old_edges[i].corner[1]];
    edges[whole_edges].corner[0] = start / 2;
    edges[whole_edges].corner[1] = end / 2;
    edges[whole_edges].face = old_edges[i].face;
    whole_edges += start & end & 1;
    crossed[crossings] = 2 * i + (end & 1);
    crossings += (start ^ end) & 1;
  }

  Edge* const stumps = edges + whole_edges;
  for (std::uint32_t k = 0; k < crossings; ++k) {
    const Edge& edge = old_edges[crossed[k] / 2];
    const std::uint32_t way = crossed[k] % 2;
    const std::uint32_t near = edge.corner[way];
    const std::uint32_t far = edge.corner[1 - way];
    const std::uint32_t right = edge.face[1 - way];
    const double share = heights[near] / (heights[near] - heights[far]);
    corners[kept + k] = old_corners[near] + share * (old_corners[far] - old_corners[near]);
    stumps[k] = {{places[near] / 2, kept + k}, {edge.face[way], right}};
    below_in_stack[k] = std::exchange(top_of_stack[right], k);
  }
  // An outline comes back as often as it leaves, and all those points are in one line, so any pairing closes it.
  for (std::uint32_t k = 0; k < crossings; ++k) {
    const std::uint32_t left = stumps[k].face[0];
    const std::uint32_t back = top_of_stack[left];
    top_of_stack[left] = below_in_stack[back];
    stumps[crossings + k] = {{kept + k, kept + back}, {left, cap}};
  }
  result.corners_.set_size(kept + crossings);
  result.edges_.set_size(whole_edges + 2 * std::size_t{crossings});
  result.faces_ = cap + 1;
  return result;
}

Polyhedron RoughShape::polyhedron() const {
  // By face and start, the ends of the edges that are still to be walked.
  std::multimap<std::array<std::uint32_t, 2>, std::uint32_t> unwalked;
  for (const auto& [corner, face] : edges_) {
    for (std::size_t way = 0; way < 2; ++way) unwalked.insert({{face[way], corner[way]}, corner[1 - way]});
  }
  Polyhedron result;
  while (!unwalked.empty()) {
    const std::size_t first = result.corners.size();
    for (auto edge = unwalked.begin(); edge != unwalked.end();) {
      const auto [face, start] = edge->first;
      const std::uint32_t end = edge->second;
      unwalked.erase(edge);
      edge = unwalked.find({face, end});
      if (corners_[start] == corners_[end]) continue;
      const auto index =
          static_cast<std::uint32_t>(std::ranges::find(result.vertices, corners_[start]) - result.vertices.begin());
      if (index == result.vertices.size()) result.vertices.push_back(corners_[start]);
      result.corners.push_back(index);
    }
    if (result.corners.size() < first + 3) {
      result.corners.resize(first);
    } else {
      result.face_ends.push_back(static_cast<std::uint32_t>(result.corners.size()));
    }
  }
  return result;
}

std::array<double, 2> RoughShape::range(const Plane& plane) const {
  double lowest = Box::kInfinity;
  double highest = -Box::kInfinity;
  for (const Vec3& corner : corners_) {
    const double height = dot(plane.normal, corner - plane.origin);
    lowest = std::min(lowest, height);
    highest = std::max(highest, height);
  }
  return {lowest, highest};
}

const std::uint32_t* RoughShape::corner_of_each_face() const {
  std::uint32_t* const hubs = shape_scratch(0, faces_).numbers.data();
  for (const auto& [corner, face] : edges_) hubs[face[0]] = hubs[face[1]] = corner[0];
  return hubs;
}

// Each face is a fan about one of its corners, so an edge is in two triangles, whose cones share two corners.
double RoughShape::volume() const {
  const std::uint32_t* const hubs = corner_of_each_face();
  double sum = 0;
  for (const auto& [corner, face] : edges_) {
    sum += dot(corners_[hubs[face[0]]] - corners_[hubs[face[1]]],
               cross(corners_[corner[0]] - corners_[0], corners_[corner[1]] - corners_[0]));
  }
  return std::max(sum / 6, 0.0);
}

double RoughShape::area() const {
  const std::uint32_t* const hubs = corner_of_each_face();
  double sum = 0;
  for (const auto& [corner, faces] : edges_) {
    for (const std::uint32_t face : faces)
      sum += length(area_normal({corners_[hubs[face]], corners_[corner[0]], corners_[corner[1]]}));
  }
  return sum / 2;
}

std::optional<Vec3> RoughShape::inner_point(std::uint64_t seed) const {
  if (corners_.empty()) return std::nullopt;
  Vec3 sum;
  double total = 0;
  seed = scramble(seed) | 1;
  for (const Vec3& corner : corners_) {
    seed *= 0xd1342543de82ef95ULL;
    const double weight = 1 + 0x1p-32 * static_cast<std::uint32_t>(seed >> 32);
    sum += weight * (corner - corners_[0]);
    total += weight;
  }
  return flush_tiny(corners_[0] + sum / total);
}

std::optional<Vec3> RoughShape::point_above(const Plane& plane, std::uint64_t seed) const {
  const std::optional<Vec3> middle = inner_point(seed);
  if (!middle) return std::nullopt;
  const auto height = [&](const Vec3& point) { return dot(plane.normal, point - plane.origin); };
  Vec3 top = *middle;
  double highest = height(top);
  for (const Vec3& corner : corners_) {
    const double own = height(corner);
    if (own > highest) top = corner;
    highest = std::max(highest, own);
  }
  // Down from the top towards the middle, until half of the height is gone.
  const double drop = highest - height(*middle);
  return 2 * drop <= highest || highest <= 0 ? *middle : flush_tiny(top + highest / (2 * drop) * (*middle - top));
}

}  // namespace eulerbsp
