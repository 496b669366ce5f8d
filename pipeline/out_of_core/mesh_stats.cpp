#include "pipeline/out_of_core/mesh_stats.hpp"

#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {

void MeshStats::take(NumberedMesh& batch) {
  std::vector<std::uint64_t> hashes;
  hashes.reserve(batch.vertices.size());
  for (Vec3& vertex : batch.vertices) {
    tiny_coordinates += static_cast<std::uint64_t>(flush_tiny(vertex) != vertex);
    vertex = flush_tiny(vertex);
    hashes.push_back(hash_of(vertex));
    bounds.include(vertex);
  }
  zero_area += batch.erase_triangles([&](std::size_t index) {
    const Triangle& t = batch.triangles[index];
    boundary += boundary_hash(std::array{hashes[t[0]], hashes[t[1]], hashes[t[2]]});
    const Plane plane = Plane::through(corners_of(batch, t));
    area += length(plane.normal) / 2;
    return plane.is_degenerate();
  });
  triangles += batch.triangles.size();
}

MeshStats& MeshStats::operator+=(const MeshStats& other) {
  bounds.include(other.bounds);
  triangles += other.triangles;
  zero_area += other.zero_area;
  tiny_coordinates += other.tiny_coordinates;
  boundary += other.boundary;
  area += other.area;
  return *this;
}

std::optional<std::string> missed_repair(const WindingFindings& findings, FillRule fill) {
  if (findings.cancelled_faces) return "it has faces in both windings, or flat sheets";
  // A part that is inside out would cancel whatever it overlaps.
  if (fill == FillRule::kNonZero && findings.negative && findings.positive) return "some of it is inside out";
  return std::nullopt;
}

std::vector<std::string> batch_warnings(const MeshStats& stats, const WindingFindings& findings,
                                        const RepairOptions& options, RepairLog log) {
  log.tiny_coordinates += stats.tiny_coordinates;
  log.zero_area_faces += stats.zero_area;
  log.turned_parts = options.fill == FillRule::kNonZero && findings.negative ? 1 : 0;
  return warnings_from(log, stats.area, options.strict);
}

}  // namespace eulerbsp
