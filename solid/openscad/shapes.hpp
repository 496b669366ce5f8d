// OpenSCAD's modules, with the triangles that it gives them.
#pragma once

#include "eulerbsp/shape.hpp"
#include "solid/openscad/statement.hpp"

namespace eulerbsp::openscad {

/// OpenSCAD 2021.01 keeps flat shapes on a lattice of 2^-16, and drops the points that are this near to a straight
/// edge.
inline constexpr double kLatticeNoise = 1.415 * 0x1p-16;

/// The sides of a circle, by the statement's $fn, $fa and $fs.
std::uint32_t fragments_for(const Statement& statement, double radius);
bool are_sizes(std::initializer_list<double> sizes);
std::vector<Vec3> points_of(const Statement& statement);
/// As in OpenSCAD, an index without a point is passed over.
std::vector<std::uint32_t> loop_of(const Value& indices, std::string_view name, std::size_t points);

// A size that is not positive gives nothing, as it does in OpenSCAD. These throw InputError with the cause.

Solid cube(const Statement& statement);
Solid sphere(const Statement& statement);
Solid cylinder(const Statement& statement);
Solid polyhedron(const Statement& statement, const RepairOptions& options);
/// Those that its faces name, whether or not they enclose anything.
std::vector<Vec3> polyhedron_points(const Statement& statement);
/// Of a table of heights, or a picture.
Solid surface(const Statement& statement, const std::filesystem::path& file);

Shape square(const Statement& statement);
Shape circle(const Statement& statement);
Shape polygon(const Statement& statement);
Shape text(const Statement& statement);
Shape drawing(const Statement& statement, const std::filesystem::path& file);
Shape offset(const Statement& statement, const Shape& shape);
Shape projection(const Statement& statement, const Solid& solid);

Solid linear_extrude(const Statement& statement, const Shape& shape);
Solid rotate_extrude(const Statement& statement, const Shape& shape);

/// The map for something with this box, along its first two or three axes.
Affine resizing(const Statement& statement, const Box& box, std::size_t axes);

}  // namespace eulerbsp::openscad
