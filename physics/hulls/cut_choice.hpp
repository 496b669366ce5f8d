// Where to cut a piece so that the hulls of its halves come closest to the solid.
#pragma once

#include "physics/hulls/piece.hpp"

namespace eulerbsp {

/// With `is_last`, it is judged by its own halves alone, and otherwise also by what their cuts could gain. The seed
/// varies the planes that are tried.
CutPlane choose_cut(const HullPiece& piece, const HullContext& context, bool is_last, std::uint64_t seed);

}  // namespace eulerbsp
