#pragma once

#include "eulerbsp/queries.hpp"

namespace eulerbsp {

/// From closed loops that do not cross. Drops the points and the loops that add no area, measures the rest, and finds
/// the outline around each hole.
Layer layer_of(double height, std::vector<std::vector<Vec2>> loops);

}  // namespace eulerbsp
