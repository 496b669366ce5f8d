#include "eulerbsp/hulls.hpp"

#include <fmt/core.h>

#include "physics/hulls/decompose.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

void check_limits(const HullOptions& options) {
  if (options.count < 1 || options.count > 1024) throw InputError("the number of hulls must be from 1 to 1024");
  if (options.max_vertices.value_or(4) < 4) throw InputError("a hull needs at least 4 vertices");
  if (!(options.max_gap.value_or(1) > 0) || !std::isfinite(options.max_gap.value_or(1)))
    throw InputError("the largest gap must be a positive number");
}

Hulls convex_hulls(const Solid& solid, const HullOptions& options) {
  check_limits(options);
  const SolidState& state = SolidState::of(solid);
  const Mesh& surface = state.surface().mesh();
  if (surface.triangles.empty()) throw InputError(state.notes().name + ": the solid is empty, so it has no hulls");

  Hulls result{{}, 0, EulerTensor::of(surface).mass()};
  for (auto& [hull, gap] : decompose(solid, options)) {
    result.hull_volume += hull.volume;
    result.pieces.push_back(std::move(hull.mesh));
    result.gaps.push_back(gap);
    result.gap = std::max(result.gap, gap);
  }
  if (options.max_gap && result.gap > *options.max_gap) {
    result.warnings.push_back(fmt::format("the gap was missed: with {} hulls it is {:.3g} times what was asked for; {}",
                                          result.pieces.size(), result.gap / *options.max_gap,
                                          result.pieces.size() == options.count
                                              ? "more hulls would narrow it"
                                              : "the model's numbers are too coarse for less"));
  }
  return result;
}

}  // namespace eulerbsp
