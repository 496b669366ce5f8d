// An exporter that writes a polygon once for each side may cut each into triangles from another corner.
#include <map>

#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// Faces that only their own plain edges join.
struct Facet {
  std::vector<std::uint32_t> faces;
  std::size_t sides = 0;
  std::uint64_t outline = 0;  ///< A hash of its sides, whichever way they run.
  std::uint64_t turning = 0;  ///< One that changes its sign with their direction.
  SurfaceMeasure measure;

  /// It has no inner vertex, and is roughly flat.
  [[nodiscard]] bool is_polygon() const {
    return faces.size() + 2 == sides && length(measure.normal) > 0.7 * measure.area;
  }
};

std::map<std::uint32_t, Facet> facets_of(const Surface& surface) {
  // At the rim of a two-sided sheet, front and back share a plain edge. That is a side of both.
  constexpr double kFoldedBack = -0.5;
  const Edges& edges = surface.edges;
  const std::size_t count = surface.flags.size();
  std::vector<std::uint8_t> is_inner(3 * count);
  DisjointSets sets(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t use = 3 * first; use < 3 * end; ++use) {
      const std::uint32_t other = edges.next(use);
      if (other <= use || !surface.agrees(use) ||
          (surface.patches[use / 3] != kNoIndex && surface.patches[other / 3] != kNoIndex) ||
          surface.cosine_between(use / 3, other / 3) < kFoldedBack)
        continue;
      is_inner[use] = is_inner[other] = 1;
      sets.join(use / 3, other / 3);
    }
  });
  std::vector<bool> is_excluded(count);
  for (std::uint32_t face = 0; face < count; ++face) {
    const std::size_t use = 3 * std::size_t{face};
    const bool is_alone = is_inner[use] + is_inner[use + 1] + is_inner[use + 2] == 0;
    if (is_alone || surface.patches[face] != kNoIndex) is_excluded[sets.find(face)] = true;
  }
  std::map<std::uint32_t, Facet> facets;
  for (std::uint32_t face = 0; face < count; ++face) {
    if (is_excluded[sets.find(face)]) continue;
    Facet& facet = facets[sets.find(face)];
    facet.faces.push_back(face);
    facet.measure.add(corners_of(surface.mesh, face));
    for (std::uint32_t use = 3 * face; use < 3 * face + 3; ++use) {
      if (is_inner[use] != 0) continue;
      const auto [low, high] = std::minmax({edges.from(use), edges.to(use)});
      const std::uint64_t hash = scramble(std::uint64_t{low} << 32 | high);
      ++facet.sides;
      facet.outline += hash;
      facet.turning += edges.direction(use) > 0 ? hash : -hash;
    }
  }
  return facets;
}

}  // namespace

std::vector<Triangle> match_diagonals(Surface& surface) {
  const std::map<std::uint32_t, Facet> facets = facets_of(surface);
  std::vector<Triangle>& triangles = surface.mesh.triangles;
  std::vector<Triangle> as_drawn;
  std::map<std::uint64_t, const Facet*> models;
  for (const auto& [first_face, facet] : facets) {
    if (!facet.is_polygon()) continue;
    const Facet& model = *models.emplace(facet.outline, &facet).first->second;
    const bool is_reversed = facet.turning == -model.turning;
    if (&model == &facet || model.sides != facet.sides || (!is_reversed && facet.turning != model.turning)) continue;
    if (as_drawn.empty()) as_drawn = triangles;
    for (std::size_t i = 0; i < facet.faces.size(); ++i) {
      Triangle& copy = triangles[facet.faces[i]] = triangles[model.faces[i]];
      if (is_reversed) flip(copy);
    }
  }
  if (!as_drawn.empty()) surface.refresh();
  return as_drawn;
}

}  // namespace eulerbsp
