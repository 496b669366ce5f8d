// Where to cut a piece so that the hulls of its halves come closest to the solid.
#pragma once

#include "physics/hulls/piece.hpp"

namespace eulerbsp {

/// The mean of some points and their principal axes, the longest last.
std::pair<Vec3, Matrix3> middle_and_axes(std::span<const Vec3> points);

/// With `is_last`, it is judged by its own halves alone, and otherwise also by what their cuts could gain. The seed
/// varies the planes that are tried.
CutPlane choose_cut(const HullPiece& piece, const HullContext& context, bool is_last, std::uint64_t seed);

}  // namespace eulerbsp
