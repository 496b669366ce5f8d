// The boundary of a solid, from the refinement graph.
#pragma once

#include <functional>

#include "bsp/surface/rounding/rounding.hpp"

namespace eulerbsp {

/// Every decision about what is on the surface is exact. Rounding comes last, as a step of its own.
RoundedSurface surface_of(const CsgDefinition& definition, const RoundingOptions& rounding,
                          const std::function<void(double)>& progress = {});

/// Rounds a closed mesh whose vertices have all moved. With `merges_faces`, flush faces are merged too.
RoundedSurface rounded_again(RoundedSurface surface, const RoundingOptions& rounding, bool merges_faces);

}  // namespace eulerbsp
