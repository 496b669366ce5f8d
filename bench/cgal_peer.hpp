// CGAL's answers to the same questions. It takes minutes to compile, so it is all in one source file.
#pragma once

#include <functional>
#include <span>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp::bench {

/// Side_of_triangle_mesh, with its tree built: counts the points that are inside.
std::function<std::size_t(std::span<const Vec3>)> cgal_side_counter(const Mesh& mesh);

/// By corefinement, from arrays to a result mesh. Returns its triangles.
std::size_t cgal_union(const Mesh& a, const Mesh& b);

/// The alpha wrap of a soup, with the distance as its alpha and its offset. Returns its triangles.
std::size_t cgal_wrap(const Mesh& soup, double distance);

/// Nef_polyhedron_3 and convex_decomposition_3. Returns the convex pieces.
std::size_t cgal_convex_decomposition(const Mesh& mesh);

}  // namespace eulerbsp::bench
