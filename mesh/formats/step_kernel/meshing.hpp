// Faces to triangles, checked against the kernel's own volume.
#pragma once

#include <TopoDS_Shape.hxx>
#include <gp_Trsf.hxx>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp::step {

void mesh_faces(const TopoDS_Shape& shape, double tolerance);

/// Appends the triangles that the shape's faces have, in a unit of so many millimetres. Returns how many have none.
std::size_t add_triangles(const TopoDS_Shape& shape, double unit, Mesh& mesh);

/// A solid whose faces have been meshed, or a copy with other faces if its triangles do not hold its volume. Throws
/// InputError if no attempt's do.
TopoDS_Shape faithfully_meshed(const TopoDS_Shape& solid, double tolerance);

}  // namespace eulerbsp::step
