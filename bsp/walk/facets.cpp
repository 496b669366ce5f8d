#include "bsp/walk/facets.hpp"

#include "geometry/exact/view.hpp"
#include "geometry/polygons/cut_polygon.hpp"

namespace eulerbsp {

std::vector<Facet> FacetClipper::add_mesh(const Mesh& mesh) {
  const auto first_point = static_cast<std::uint32_t>(points().size());
  for (const Vec3& vertex : mesh.vertices) add_point(vertex);
  std::vector<Facet> facets;
  facets.reserve(mesh.triangles.size());
  for (const Triangle& triangle : mesh.triangles) {
    const Corners c = eulerbsp::corners_of(mesh, triangle);
    facets.push_back({static_cast<std::uint32_t>(corners_.size()), 3, push(Plane::through(c))});
    const View view = View::of(plane(facets.back().plane).normal);
    for (std::size_t k = 0; k < 3; ++k)
      corners_.push_back({first_point + triangle[k], push(Plane::through(wall_on(view, c[k], c[(k + 1) % 3])))});
  }
  return facets;
}

Facet FacetClipper::cap_of(const Shape& below) {
  // The vertices that a cut makes come last, and lead to each other by their second edges.
  const auto vertices = below.vertices();
  Facet facet{static_cast<std::uint32_t>(corners_.size()), 0, last_plane()};
  const std::size_t start = vertices.size() - 1;
  std::size_t at = start;
  do {
    const std::size_t next = vertices[at].edge[1] / 4;
    if (vertices[next].point != vertices[at].point) corners_.push_back({vertices[at].point, vertices[at].face[0]});
    at = next;
  } while (at != start);
  facet.count = static_cast<std::uint32_t>(corners_.size()) - facet.first;
  return facet;
}

std::array<Facet, 2> FacetClipper::split(const Facet& facet) {
  corner_sides_.resize(facet.count);
  std::array<bool, 2> has_corner{};
  for (std::uint32_t k = 0; k < facet.count; ++k) {
    const int side = corner_sides_[k] = side_of(corners_[facet.first + k].point);
    has_corner[kBelow] |= side < 0;
    has_corner[kAbove] |= side > 0;
  }
  if (!has_corner[kBelow] || !has_corner[kAbove])
    return {has_corner[kBelow] ? facet : Facet(), has_corner[kAbove] ? facet : Facet()};

  for (std::vector<Corner>& half : halves_) half.clear();
  cut_polygon(
      facet.count, [&](std::uint32_t k) { return corners_[facet.first + k]; },
      [&](std::uint32_t k) { return corner_sides_[k]; },
      [&](const Corner& from, const Corner& to) {
        return Corner{crossing(from.point, to.point, facet.plane, from.wall), 0};
      },
      [&](std::size_t side, const Corner& corner, const Corner& start, bool along_plane) {
        halves_[side].push_back({corner.point, along_plane ? last_plane() : start.wall});
      });
  std::array parts{facet, facet};
  for (const std::size_t side : {kBelow, kAbove}) {
    parts[side].first = static_cast<std::uint32_t>(corners_.size());
    parts[side].count = static_cast<std::uint32_t>(halves_[side].size());
    corners_.insert(corners_.end(), halves_[side].begin(), halves_[side].end());
  }
  return parts;
}

std::array<std::vector<Facet>, 2> FacetClipper::split(std::span<const Facet> facets) {
  std::array<std::vector<Facet>, 2> lists;
  for (const Facet& facet : facets) {
    const std::array<Facet, 2> parts = split(facet);
    for (const std::size_t side : {kBelow, kAbove}) {
      if (parts[side].count == 0) continue;
      if (lists[side].empty()) lists[side].reserve(facets.size());
      lists[side].push_back(parts[side]);
    }
  }
  return lists;
}

std::array<Facet, 2> FacetClipper::split_beside(const Facet& facet, std::size_t side, const Plane& cutter) {
  push(cutter);
  std::array<Facet, 2> parts = split(facet);
  if (parts[kBelow].count + parts[kAbove].count == 0)
    parts[dot(cutter.normal, plane(facet.plane).normal) > 0 ? side : 1 - side] = facet;
  return parts;
}

void FacetClipper::pieces_beside(const Facet& facet, std::size_t side, const Subtree& tree,
                                 std::array<std::vector<Facet>, 2>& by_kind) {
  /// A piece on its way down, or one that was cut and whose parts have all been placed once this is reached again.
  struct Entry {
    Facet piece;
    Subtree tree;
    std::optional<std::array<std::size_t, 2>> sizes_before;
  };
  std::vector<Entry> pending{{facet, tree, {}}};
  while (!pending.empty()) {
    auto [piece, here, before] = std::move(pending.back());
    pending.pop_back();
    if (before) {
      for (const std::size_t kind : {0U, 1U}) {
        if (by_kind[1 - kind].size() != (*before)[1 - kind]) continue;
        by_kind[kind].resize((*before)[kind]);
        by_kind[kind].push_back(piece);
        break;
      }
      continue;
    }
    for (here.resolve(); !here.is_leaf(); here.resolve()) {
      const std::array<Facet, 2> parts = split_beside(piece, side, here.plane());
      const std::size_t next = parts[kBelow].count > 0 ? kBelow : kAbove;
      if (next == kBelow && parts[kAbove].count > 0) {
        pending.push_back({piece, {}, std::array{by_kind[0].size(), by_kind[1].size()}});
        pending.push_back({parts[kAbove], here.child(kAbove), {}});
      }
      piece = parts[next];
      here = here.child(next);
    }
    by_kind[here.kind() == CellKind::kIn ? 1 : 0].push_back(piece);
  }
}

std::vector<Facet> FacetClipper::boundary_within(const Shape& cell, const Subtree& tree) {
  std::vector<Facet> boundary;
  std::vector<std::pair<Subtree, Shape>> pending{{tree, cell}};
  std::array<std::vector<Facet>, 2> by_below;
  std::array<std::vector<Facet>, 2> by_above;
  while (!pending.empty()) {
    auto [here, shape] = std::move(pending.back());
    pending.pop_back();
    int where = 1;
    for (here.resolve(); !here.is_leaf() && (where = classify(shape, here.plane())) != 0;)
      here = here.child(where > 0 ? kAbove : kBelow).resolved();
    if (here.is_leaf()) continue;
    const std::array children{here.child(kBelow), here.child(kAbove)};
    std::array<Shape, 2> halves;
    part(shape, kBelow, halves[kBelow]);
    if (!children[kAbove].is_decided()) part(shape, kAbove, halves[kAbove]);

    for (std::vector<Facet>& pieces : by_below) pieces.clear();
    pieces_beside(cap_of(halves[kBelow]), kBelow, children[kBelow], by_below);
    for (const std::size_t kind : {0U, 1U}) {
      for (std::vector<Facet>& pieces : by_above) pieces.clear();
      for (const Facet& piece : by_below[kind]) pieces_beside(piece, kAbove, children[kAbove], by_above);
      for (Facet& piece : by_above[1 - kind]) piece.has_material_below = kind == 1;
      boundary.insert(boundary.end(), by_above[1 - kind].begin(), by_above[1 - kind].end());
    }
    for (const std::size_t side : {kAbove, kBelow}) {
      if (!children[side].is_decided()) pending.emplace_back(children[side], std::move(halves[side]));
    }
  }
  return boundary;
}

}  // namespace eulerbsp
