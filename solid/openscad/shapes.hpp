// OpenSCAD's primitives and extrusions, with the triangles that its release 2021.01 gives them.
//
// A flat shape is held as the prism over it from z = 0 to 1, so that the Booleans of solids serve for it too.
#pragma once

#include "eulerbsp/solid.hpp"
#include "solid/openscad/statement.hpp"

namespace eulerbsp::openscad {

/// No one statement makes more triangles than this.
inline constexpr double kMostShapeTriangles = 20'000'000;
/// Throws InputError beyond that.
void check_triangles(double count);

/// The sides of a circle, by the statement's $fn, $fa and $fs.
std::uint32_t fragments_for(const Statement& statement, double radius);

// A size that is not positive gives the empty solid, as it does in OpenSCAD. These throw InputError with the cause.
Solid cube(const Statement& statement);
Solid sphere(const Statement& statement);
Solid cylinder(const Statement& statement);
Solid polyhedron(const Statement& statement, const RepairOptions& options);
Solid square(const Statement& statement);
Solid circle(const Statement& statement);
Solid polygon(const Statement& statement);

Solid linear_extrude(const Statement& statement, const Solid& prism);
Solid rotate_extrude(const Statement& statement, const Solid& prism);

Solid hull(std::span<const Solid> solids, bool is_flat);
Solid resize(const Statement& statement, const Solid& solid, bool is_flat);

}  // namespace eulerbsp::openscad
