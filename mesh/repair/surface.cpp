#include "mesh/repair/surface.hpp"

namespace eulerbsp {

void Surface::refresh() {
  std::size_t kept = 0;
  for (std::size_t t = 0; t < marks.size(); ++t) {
    if ((marks[t] & kDropped) != 0 || repeats_a_vertex(mesh.triangles[t])) continue;
    mesh.triangles[kept] = mesh.triangles[t];
    marks[kept++] = marks[t];
  }
  mesh.triangles.resize(kept);
  marks.resize(kept);
  edges = Edges(mesh);
}

double Surface::noise() const {
  // Text is often written with six digits, and binary files in float32, which is coarser far from the origin.
  const double size = length(bounds.size());
  const double magnitude = std::max(max_norm(bounds.low), max_norm(bounds.high));
  const double step = std::ranges::all_of(mesh.vertices, is_float32) ? 0x1p-23 : 0x1p-52;
  return std::min(std::max(1e-5 * size, 4 * step * magnitude), 1e-3 * size);
}

}  // namespace eulerbsp
