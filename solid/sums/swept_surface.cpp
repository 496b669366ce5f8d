#include "solid/sums/swept_surface.hpp"

#include "base/disjoint_sets.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/meshes/weld.hpp"
#include "solid/shapes/shape_state.hpp"

namespace eulerbsp {
namespace {

/// Calls `pair(uses)` with all the uses of each edge, in the order of their triangles.
template <class Pair>
void for_each_edge_of(const PairedSurface& surface, const Pair& pair) {
  const auto key_of = [&](std::uint32_t use) {
    const auto [low, high] = std::minmax({surface.from(use), surface.to(use)});
    return std::uint64_t{low} << 32 | high;
  };
  std::vector<std::pair<std::uint64_t, std::uint32_t>> keyed(3 * surface.mesh.triangles.size());
  for (std::uint32_t use = 0; use < keyed.size(); ++use) keyed[use] = {key_of(use), use};
  std::ranges::sort(keyed);
  std::vector<std::uint32_t> uses;
  for (std::size_t i = 0; i < keyed.size(); ++i) {
    uses.push_back(keyed[i].second);
    if (i + 1 == keyed.size() || keyed[i + 1].first != keyed[i].first) pair(std::exchange(uses, {}));
  }
}

}  // namespace

PairedSurface PairedSurface::of_boundary(Mesh boundary) {
  PairedSurface surface{std::move(boundary), {}};
  surface.opposite.resize(3 * surface.mesh.triangles.size());
  for_each_edge_of(surface, [&](const std::vector<std::uint32_t>& uses) {
    if (uses.size() != 2) throw Error("an edge of the boundary has other than two faces");
    surface.opposite[uses[0]] = uses[1];
    surface.opposite[uses[1]] = uses[0];
  });
  return surface;
}

PairedSurface PairedSurface::of_both_sides(Mesh triangles) {
  weld(triangles);
  std::erase_if(triangles.triangles, [&](const Triangle& t) { return has_no_area(corners_of(triangles, t)); });
  for (Triangle& t : triangles.triangles) std::ranges::sort(t);
  std::ranges::sort(triangles.triangles);
  triangles.triangles.erase(std::unique(triangles.triangles.begin(), triangles.triangles.end()),
                            triangles.triangles.end());
  PairedSurface surface{{triangles.vertices, {}}, std::vector<std::uint32_t>(6 * triangles.triangles.size())};
  for (const auto& [a, b, c] : triangles.triangles)
    surface.mesh.triangles.insert(surface.mesh.triangles.end(), {{a, b, c}, {a, c, b}});
  DisjointSets fans(surface.opposite.size());
  for_each_edge_of(surface, [&](std::vector<std::uint32_t> uses) {
    if (uses.size() == 4) std::swap(uses[1], uses[surface.from(uses[0]) == surface.from(uses[2]) ? 3 : 2]);
    for (std::size_t i = 0; i < uses.size(); ++i) {
      const std::uint32_t other = surface.opposite[uses[i]] = uses[i ^ 1];
      fans.join(uses[i], other - other % 3 + (other + 1) % 3);
    }
  });
  // Each fan gets a vertex of its own, as the two sides of a sheet need cones that point opposite ways.
  const DisjointSets::Numbering numbers = fans.numbering();
  surface.mesh.vertices.resize(numbers.count);
  for (std::size_t use = 0; use < surface.opposite.size(); ++use) {
    std::uint32_t& corner = surface.mesh.triangles[use / 3][use % 3];
    surface.mesh.vertices[numbers.of_member[use]] = triangles.vertices[corner];
    corner = numbers.of_member[use];
  }
  return surface;
}

bool PairedSurface::is_convex(std::uint32_t use) const {
  const std::uint32_t other = opposite[use];
  const Plane own = Plane::through(corners_of(mesh, use / 3));
  const int side = own.side(mesh.vertices[mesh.triangles[other / 3][(other + 2) % 3]]);
  return side != 0 ? side < 0 : dot(own.normal, Plane::through(corners_of(mesh, other / 3)).normal) < 0;
}

std::uint32_t SweptSurface::point(std::uint32_t vertex, std::uint32_t shift) {
  const auto [known, is_new] =
      points_.try_emplace(std::uint64_t{vertex} << 32 | shift, static_cast<std::uint32_t>(points_.size()));
  if (is_new) {
    check_triangles(static_cast<double>(mesh_.triangles.size()));
    mesh_.vertices.push_back(vertices_[vertex] + shifts_[shift]);
  }
  return known->second;
}

void SweptSurface::add_face(const Triangle& face, std::uint32_t shift) {
  mesh_.triangles.push_back({point(face[0], shift), point(face[1], shift), point(face[2], shift)});
}

void SweptSurface::add_edge(std::uint32_t from, std::uint32_t to, const std::vector<std::uint32_t>& path) {
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const auto [near, far] = std::array{path[i], path[i + 1]};
    const std::array quad{point(to, near), point(from, near), point(from, far), point(to, far)};
    mesh_.triangles.insert(mesh_.triangles.end(), {{quad[0], quad[1], quad[2]}, {quad[0], quad[2], quad[3]}});
    if (near != 0 && far != 0) ends_.insert(ends_.end(), {{from, near, far}, {to, far, near}});
  }
}

void SweptSurface::add_cone(std::uint32_t vertex, const Triangle& shifts) {
  mesh_.triangles.push_back({point(vertex, shifts[0]), point(vertex, shifts[1]), point(vertex, shifts[2])});
  for (std::size_t k = 0; k < 3; ++k) ends_.push_back({vertex, shifts[k], shifts[(k + 1) % 3]});
}

const std::vector<SweptSurface::WedgeEnd>& SweptSurface::open_ends() {
  const auto unordered = [](const WedgeEnd& end) {
    return WedgeEnd{end.vertex, std::min(end.first, end.second), std::max(end.first, end.second)};
  };
  std::ranges::sort(ends_, {}, unordered);
  std::size_t kept = 0;
  for (const WedgeEnd end : ends_) {
    const bool closes_last = kept > 0 && ends_[kept - 1] == WedgeEnd{end.vertex, end.second, end.first};
    if (!closes_last) ends_[kept] = end;
    kept = closes_last ? kept - 1 : kept + 1;
  }
  ends_.resize(kept);
  return ends_;
}

Mesh SweptSurface::finish() && {
  for (const auto& [vertex, first, second] : open_ends())
    mesh_.triangles.push_back({point(vertex, second), point(vertex, first), point(vertex, 0)});
  return std::move(mesh_);
}

}  // namespace eulerbsp
