#include "bench/cgal_peer.hpp"

#include <CGAL/Exact_predicates_exact_constructions_kernel.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Nef_polyhedron_3.h>
#include <CGAL/Polygon_mesh_processing/corefinement.h>
#include <CGAL/Side_of_triangle_mesh.h>
#include <CGAL/Surface_mesh.h>
#include <CGAL/alpha_wrap_3.h>
#include <CGAL/convex_decomposition_3.h>

namespace eulerbsp::bench {
namespace {

using Fast = CGAL::Exact_predicates_inexact_constructions_kernel;
using Exact = CGAL::Exact_predicates_exact_constructions_kernel;

template <class Kernel>
CGAL::Surface_mesh<typename Kernel::Point_3> surface_of(const Mesh& mesh) {
  CGAL::Surface_mesh<typename Kernel::Point_3> surface;
  for (const Vec3& v : mesh.vertices) surface.add_vertex({v.x, v.y, v.z});
  for (const Triangle& t : mesh.triangles) {
    const auto face =
        surface.add_face(CGAL::SM_Vertex_index(t[0]), CGAL::SM_Vertex_index(t[1]), CGAL::SM_Vertex_index(t[2]));
    if (!face.is_valid()) throw Error("CGAL needs a manifold mesh");
  }
  return surface;
}

}  // namespace

std::function<std::size_t(std::span<const Vec3>)> cgal_side_counter(const Mesh& mesh) {
  using Surface = CGAL::Surface_mesh<Fast::Point_3>;
  const auto surface = std::make_shared<Surface>(surface_of<Fast>(mesh));
  const auto side = std::make_shared<CGAL::Side_of_triangle_mesh<Surface, Fast>>(*surface);
  auto count = [surface, side](std::span<const Vec3> points) {
    return static_cast<std::size_t>(std::ranges::count_if(points, [&](const Vec3& p) {
      return (*side)({p.x, p.y, p.z}) == CGAL::ON_BOUNDED_SIDE;
    }));
  };
  // The first query builds the tree.
  count(std::span(mesh.vertices).first(1));
  return count;
}

std::size_t cgal_wrap(const Mesh& soup, double distance) {
  std::vector<Fast::Point_3> points;
  points.reserve(soup.vertices.size());
  for (const Vec3& v : soup.vertices) points.emplace_back(v.x, v.y, v.z);
  CGAL::Surface_mesh<Fast::Point_3> wrap;
  CGAL::alpha_wrap_3(points, soup.triangles, distance, distance, wrap);
  return wrap.number_of_faces();
}

std::size_t cgal_union(const Mesh& a, const Mesh& b) {
  auto first = surface_of<Fast>(a);
  auto second = surface_of<Fast>(b);
  CGAL::Surface_mesh<Fast::Point_3> result;
  if (!CGAL::Polygon_mesh_processing::corefine_and_compute_union(first, second, result))
    throw Error("CGAL's union failed");
  return result.number_of_faces();
}

std::size_t cgal_convex_decomposition(const Mesh& mesh) {
  CGAL::Nef_polyhedron_3<Exact> nef(surface_of<Exact>(mesh));
  CGAL::convex_decomposition_3(nef);
  return nef.number_of_volumes() - 1;
}

}  // namespace eulerbsp::bench
