#include "mesh/repair/steps/surface.hpp"

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

Surface::Surface(Skeleton skeleton, RepairLog own_log, double precision)
    : Skeleton(std::move(skeleton)), log(std::move(own_log)) {
  bounds.include(parallel_bounds(mesh.vertices));
  for (const SurfaceMeasure& bulk : bulks) bounds.include(bulk.box);
  size = length(bounds.size());
  // Far from the origin, the spacing of the numbers themselves is coarser than the precision.
  const double magnitude = std::max(max_norm(bounds.low), max_norm(bounds.high));
  const double step = std::ranges::all_of(mesh.vertices, is_float32) ? 0x1p-23 : 0x1p-52;
  if (precision > 0) noise = std::min(std::max(precision * size, 4 * step * magnitude), 1e-3 * size);
}

std::vector<bool> Surface::waiting_vertices() const {
  std::vector<bool> is_waiting(mesh.vertices.size());
  for (const Triangle& face : mesh.triangles) {
    if (are_settled(face)) continue;
    for (const std::uint32_t vertex : face) is_waiting[vertex] = vertex < defects;
  }
  return is_waiting;
}

void Surface::add_caps(std::span<const Triangle> faces) {
  mesh.add_triangles(faces, FaceSource::kUnknown);
  flags.resize(mesh.triangles.size(), kCap);
  patches.resize(mesh.triangles.size(), kNoIndex);
}

void Surface::replace_face(std::size_t face, std::span<const Triangle> pieces) {
  mesh.add_triangles(pieces, mesh.face(face));
  flags.resize(mesh.triangles.size(), std::uint8_t{flags[face]});
  patches.resize(mesh.triangles.size(), std::uint32_t{patches[face]});
  flags[face] |= kDropped;
}

void Surface::refresh() {
  std::size_t kept = 0;
  mesh.erase_triangles([&](std::size_t t) {
    if ((flags[t] & kDropped) != 0 || repeats_a_vertex(mesh.triangles[t])) return true;
    patches[kept] = patches[t];
    flags[kept++] = flags[t];
    return false;
  });
  flags.resize(kept);
  patches.resize(kept);
  edges = Edges(mesh, defects);
}

double Surface::cosine_between(std::size_t a, std::size_t b) const {
  const Vec3 first = area_normal(corners_of(mesh, a));
  const Vec3 second = area_normal(corners_of(mesh, b));
  const double lengths = length(first) * length(second);
  return lengths > 0 ? dot(first, second) / lengths : 0;
}

bool Surface::lie_on_one_side(std::size_t a, std::size_t b) const {
  // Two faces this parallel lie on each other, as flush walls do. Turning one would only make them cancel.
  constexpr double kFlushCosine = 0.999;
  // Where the file calls them different parts, it is enough that they leave the edge at an acute angle: one is within
  // the other.
  constexpr double kNestedCosine = 0.05;
  const PartList* const parts = log.parts();
  const bool are_apart = parts != nullptr && parts->part_of(mesh.face(a)) != parts->part_of(mesh.face(b));
  return cosine_between(a, b) > (are_apart ? kNestedCosine : kFlushCosine);
}

DisjointSets Surface::patch_sets() const {
  std::vector<std::size_t> firsts(bulks.size());
  for (std::size_t face = patches.size(); face-- > 0;) {
    if (patches[face] != kNoIndex) firsts[patches[face]] = face;
  }
  return {patches.size(), [&](std::size_t face) { return patches[face] == kNoIndex ? face : firsts[patches[face]]; }};
}

DisjointSets Surface::sheets() const {
  DisjointSets sets = patch_sets();
  parallel_batches(patches.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t use = 3 * first; use < 3 * end; ++use) {
      if (edges.next(use) < use && agrees(use)) sets.join(use / 3, edges.next(use) / 3);
    }
  });
  return sets;
}

std::vector<SheetArea> Surface::areas_of(const DisjointSets::Numbering& sheets) const {
  std::vector<SheetArea> areas(sheets.count);
  std::vector<bool> is_counted(bulks.size());
  for (std::size_t face = 0; face < flags.size(); ++face) {
    SheetArea& sheet = areas[sheets.of_member[face]];
    const double area = area_of(corners_of(mesh, face));
    sheet.whole += area;
    if ((flags[face] & kAgainst) != 0) sheet.against += area;
    const std::uint32_t patch = patches[face];
    if (patch == kNoIndex || is_counted[patch]) continue;
    sheet.whole += bulks[patch].area;
    if (!areas_against.empty()) sheet.against += areas_against[patch];
    is_counted[patch] = true;
  }
  return areas;
}

}  // namespace eulerbsp
