#include "bsp/surface/rounding/defects.hpp"

#include "geometry/exact/contact.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/meshes/simple_fans.hpp"
#include "geometry/search/triangle_index.hpp"

namespace eulerbsp {

namespace {

/// Whether the second is all beyond an edge of the first, or within the tolerance of that.
bool is_beyond_an_edge(const Corners& own, const Vec3& normal, const Corners& other, double tolerance) {
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3 inward = cross(normal, own[(k + 1) % 3] - own[k]);
    const double reach = tolerance * length(inward);
    if (std::ranges::all_of(other, [&](const Vec3& p) { return dot(inward, p - own[k]) <= reach; })) return true;
  }
  return false;
}

bool face_each_other(const Mesh& mesh, std::span<const Vec3> normals, std::uint32_t a, std::uint32_t b,
                     const Tolerance& tolerance) {
  if (dot(normals[a], normals[b]) > -0.99) return false;
  const std::array c{corners_of(mesh, a), corners_of(mesh, b)};
  const auto lies_on = [&](const Corners& own, const Vec3& normal, const Corners& other) {
    return std::ranges::all_of(other,
                               [&](const Vec3& p) { return std::abs(dot(normal, p - own[0])) <= tolerance.at(p); });
  };
  if (!lies_on(c[0], normals[a], c[1]) && !lies_on(c[1], normals[b], c[0])) return false;
  const double margin = std::min(tolerance.at(c[0][0]), tolerance.at(c[1][0])) / 4;
  return !is_beyond_an_edge(c[0], normals[a], c[1], margin) && !is_beyond_an_edge(c[1], normals[b], c[0], margin);
}

}  // namespace

std::size_t Defects::count() const {
  IndexMap faces(flat.size() + 2 * crossing.size());
  for (const std::uint32_t face : flat) faces.index_of(face);
  for (const TrianglePair& pair : crossing) {
    for (const std::uint32_t face : pair) faces.index_of(face);
  }
  return faces.keys().size();
}

Defects find_defects(const Patch& patch, const Tolerance& tolerance) {
  Defects defects;
  Mesh mesh{patch.mesh.vertices, {}};
  std::vector<std::uint32_t> faces;
  std::vector<Vec3> normals;
  for (std::uint32_t face = 0; face < patch.faces.size(); ++face) {
    if (!patch.faces[face].is_alive || !patch.faces[face].is_near) continue;
    const Vec3 normal = Plane::through(corners_of(patch.mesh, face)).normal;
    if (normal == Vec3{}) {
      defects.flat.push_back(face);
      continue;
    }
    faces.push_back(face);
    mesh.triangles.push_back(patch.mesh.triangles[face]);
    const Vec3 scaled = normal / max_norm(normal);
    normals.push_back(scaled / length(scaled));
  }
  if (faces.empty()) return defects;

  const Box bounds = bounds_of(mesh.vertices);
  const double reach = std::max(tolerance.at(bounds.low), tolerance.at(bounds.high));
  const auto are_facing = [&](std::uint32_t a, std::uint32_t b) {
    return reach > 0 && face_each_other(mesh, normals, a, b, tolerance);
  };
  const auto crosses = [&](const TrianglePair& pair) {
    return contact_of(mesh, pair[0], pair[1]) == Contact::kCrossing;
  };
  const auto keep_defects = [&](std::vector<TrianglePair>& pairs) {
    std::vector<TrianglePair> facing;
    std::erase_if(pairs, [&](const TrianglePair& pair) {
      const auto& a = patch.faces[faces[pair[0]]];
      const auto& b = patch.faces[faces[pair[1]]];
      if (!a.is_touched && !b.is_touched) return true;
      if (!are_facing(pair[0], pair[1])) return !a.is_changed && !b.is_changed;
      facing.push_back(pair);
      return true;
    });
    drop_separated_pairs(mesh, pairs);
    std::erase_if(pairs, std::not_fn(crosses));
    pairs.insert(pairs.end(), facing.begin(), facing.end());
  };
  for (const auto& [a, b] : TriangleIndex(mesh, simple_fans(mesh), reach).find_pairs(keep_defects)) {
    if (are_facing(a, b)) defects.facing.push_back({faces[a], faces[b]});
    if (crosses({a, b})) defects.crossing.push_back({faces[a], faces[b]});
  }
  return defects;
}

}  // namespace eulerbsp
