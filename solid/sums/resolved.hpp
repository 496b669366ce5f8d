// What sums, offsets and hulls share.
#pragma once

#include "solid/solid_state.hpp"

namespace eulerbsp {

/// The notes of a solid that is made anew from others. It is one operand, and looks as the first of them does.
SolidState::Notes derived_notes(std::span<const Solid> from);

/// A closed mesh without flat triangles. Throws InputError for a solid with FUZZY cells.
Mesh whole_boundary(const Solid& solid, const std::function<void(double)>& progress = {});

/// The same solid as the one mesh of its boundary, so that its buried faces cost nothing later.
Solid resolved(const Solid& solid, SolidState::Notes notes, const std::function<void(double)>& progress);

/// The solid's own vertices, and perhaps others that are inside it.
std::vector<Vec3> hull_points_of(const Solid& solid);
/// Empty if they are in one plane.
Solid hull_of(std::span<const Vec3> points, SolidState::Notes notes);

}  // namespace eulerbsp
