#include "mesh/repair/surface.hpp"

namespace eulerbsp {

void Surface::refresh() {
  std::size_t kept = 0;
  mesh.erase_triangles([&](std::size_t t) {
    if ((flags[t] & kDropped) != 0 || repeats_a_vertex(mesh.triangles[t])) return true;
    flags[kept++] = flags[t];
    return false;
  });
  flags.resize(kept);
  edges = Edges(mesh);
}

double Surface::noise() const {
  // Far from the origin, the spacing of the numbers themselves is coarser than that.
  const double size = length(bounds.size());
  const double magnitude = std::max(max_norm(bounds.low), max_norm(bounds.high));
  const double step = std::ranges::all_of(mesh.vertices, is_float32) ? 0x1p-23 : 0x1p-52;
  return std::min(std::max(precision * size, 4 * step * magnitude), 1e-3 * size);
}

}  // namespace eulerbsp
