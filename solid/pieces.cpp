// A solid's hull, its halves and its connected pieces.
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/rays.hpp"
#include "solid/sums/resolved.hpp"

namespace eulerbsp {

Solid Solid::hull() const { return hull_of(hull_points_of(*this), derived_notes({this, 1})); }

std::array<Solid, 2> Solid::split(const Vec3& normal, double offset) const {
  if (!std::isfinite(offset)) throw InputError("the plane's offset is not finite");
  const Matrix3 axes = SlicePlane{{}, normal}.axes();
  const Box box = bounds();
  if (box.low.x > box.high.x) return {*this, *this};
  const double reach = length(box.size());
  const Vec3 centre = axes * box.centre();
  const Solid nothing = SolidState::make(Mesh(), FillRule::kNonZero, derived_notes({this, 1}));
  if (std::abs(offset - centre.z) >= reach)
    return offset < centre.z ? std::array{*this, nothing} : std::array{nothing, *this};
  // One triangle is the whole cut, so that stays flat however its corners are rounded.
  Mesh cutter{{{-9, -9, 0}, {9, -9, 0}, {0, 9, 0}, {0, 0, 27}}, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}};
  for (Vec3& corner : cutter.vertices)
    corner = transposed(axes) * (reach / 3 * corner + Vec3{centre.x, centre.y, offset});
  const Solid beyond = SolidState::make(std::move(cutter), FillRule::kNonZero);
  return {*this & beyond, *this - beyond};
}

std::vector<Solid> Solid::components() const {
  struct Body {
    Mesh mesh;
    double volume;
    Mesh cavities{};
    std::optional<TriangleBvh> bvh{};
  };
  std::vector<Body> bodies;
  std::vector<Body> cavities;
  for (Mesh& shell : connected_parts(whole_boundary(*this))) {
    const double volume = EulerTensor::of(shell).mass();
    (volume > 0 ? bodies : cavities).push_back({std::move(shell), volume});
  }
  std::ranges::stable_sort(bodies, {}, &Body::volume);
  std::vector<Box> boxes;
  for (const Body& body : bodies) boxes.push_back(bounds_of(body.mesh.vertices));
  const BoxTree index(boxes);
  std::vector<double> volumes(bodies.size());
  for (const Body& cavity : cavities) {
    // A cavity may touch its body's outside in a vertex or an edge, but not in the middle of a face.
    const Corners face = corners_of(cavity.mesh, 0);
    const Vec3 probe = flush_tiny((face[0] + face[1] + face[2]) / 3);
    std::size_t smallest = bodies.size();
    index.search_box({probe, probe}, [&](std::size_t i) {
      if (i > smallest || bodies[i].volume < -cavity.volume) return;
      if (!bodies[i].bvh) bodies[i].bvh.emplace(bodies[i].mesh);
      if (surrounds(*bodies[i].bvh, probe)) smallest = i;
    });
    if (smallest == bodies.size()) continue;
    append_mesh(bodies[smallest].cavities, cavity.mesh);
    volumes[smallest] += cavity.volume;
  }
  for (std::size_t i = 0; i < bodies.size(); ++i) bodies[i].volume += volumes[i];
  std::ranges::stable_sort(bodies, std::greater(), &Body::volume);
  std::vector<Solid> solids;
  for (Body& body : bodies) {
    append_mesh(body.mesh, body.cavities);
    solids.push_back(SolidState::make(std::move(body.mesh), FillRule::kPositive, derived_notes({this, 1})));
  }
  return solids;
}

}  // namespace eulerbsp
