// What can be checked of a mesh that is seen only a batch at a time, or only in part.
#pragma once

#include "bsp/refine/graft_builder.hpp"
#include "eulerbsp/convert.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {

struct MeshStats {
  Box bounds;
  std::uint64_t triangles = 0;
  std::uint64_t zero_area = 0;
  std::uint64_t tiny_coordinates = 0;
  std::uint64_t boundary = 0;  ///< The sum of `boundary_hash`.
  double area = 0;

  /// Counts a batch. Its tiny coordinates become zero, and its zero-area triangles are taken out of it.
  void take(NumberedMesh& batch);
  MeshStats& operator+=(const MeshStats& other);

  [[nodiscard]] std::uint64_t triangles_as_read() const { return triangles + zero_area; }
  [[nodiscard]] bool is_closed() const { return boundary == 0; }
};

/// What repair would have done to a closed mesh beyond dropping faces, as far as its winding numbers show. Empty if
/// the solid is the same without it.
std::optional<std::string> missed_repair(const WindingFindings& findings, FillRule fill);

/// The warnings of the repairs that a mesh does get in batches. Throws InputError in their place if they are `strict`.
std::vector<std::string> batch_warnings(const MeshStats& stats, const WindingFindings& findings,
                                        const RepairOptions& options, RepairLog log);

}  // namespace eulerbsp
