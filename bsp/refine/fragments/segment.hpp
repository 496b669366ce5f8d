// Fragments as bytes, with the triangles that they need, to go to disk or to another process of the same program.
#pragma once

#include <string>

#include "bsp/refine/fragments/fragment_set.hpp"

namespace eulerbsp {

std::string pack_segment(const NumberedMesh& mesh, std::span<const FragmentBlock> blocks);
/// All its triangles, whole.
std::string pack_segment(const NumberedMesh& mesh);
NumberedMesh mesh_of_segment(std::string_view segment);

/// Gathers segments into one set, one at a time.
class SetAssembler {
 public:
  /// Room for this many fragments is set aside, so that the arrays need not be copied as they grow.
  explicit SetAssembler(std::size_t expected = 0);

  void add(std::string_view segment);
  /// Welding makes the refinement faster and its grafts smaller. A single pass has no need of it.
  FragmentSet finish(const Frame& frame, const Vec3& about, bool weld_vertices, ForEach for_each) &&;

 private:
  struct Run {
    std::uint32_t first;
    std::uint32_t whole;
    FragmentList cut;
  };

  NumberedMesh mesh_;
  std::vector<Run> runs_;
};

}  // namespace eulerbsp
