// Open CASCADE takes a tenth of a second to load, so it lives in a module that is opened only for STEP files. The
// module and its caller are always built together.
#pragma once

#include <string>
#include <string_view>

#include "eulerbsp/mesh.hpp"
#include "mesh/formats/part_start.hpp"

namespace eulerbsp {

/// A point with this name and an index stands for a tessellated part.
inline constexpr std::string_view kMarkerName = "eulerbsp tessellated part ";

struct StepRequest {
  std::string_view text;
  double chord_tolerance;  ///< Zero for the default.
  /// The millimetres in the unit of the result and of the tolerance, or zero for the file's own unit.
  double unit;
  bool keep_surfaces;
  bool has_tessellated_solid;
};

/// One use of a part that the kernel places but does not read.
struct StepPlacement {
  std::string file;  ///< Of an external part. Empty for a tessellated one,
  std::size_t part;  ///< which has this index.
  /// To the result's unit: from that of a tessellated part's representation, and for an external part from the same.
  Affine transform;
};

struct StepResult {
  Mesh mesh;
  std::vector<PartStart> parts;
  std::string units;
  double unit = 1;  ///< In millimetres.
  std::vector<Box> solid_boxes;
  std::vector<StepPlacement> placements;
  std::size_t surface_faces = 0;  ///< Of surface bodies that were left out.
  std::size_t unmeshed_faces = 0;
  std::size_t faulty_entities = 0;
  std::string failure;  ///< Empty on success.
};

using StepEntry = void (*)(const StepRequest& request, StepResult& result);
inline constexpr const char* kStepEntryName = "eulerbsp_tessellate_step";

}  // namespace eulerbsp
