// Open CASCADE takes a tenth of a second to load, so it lives in a module that is opened only for STEP files. The
// module and its caller are always built together.
#pragma once

#include <string>
#include <string_view>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

struct StepResult {
  Mesh mesh;
  std::string units;
  std::size_t unmeshed_faces = 0;
  std::size_t faulty_entities = 0;
  std::string failure;  ///< Empty on success.
};

using StepEntry = void (*)(std::string_view bytes, double chord_tolerance, StepResult& result);
inline constexpr const char* kStepEntryName = "eulerbsp_tessellate_step";

}  // namespace eulerbsp
