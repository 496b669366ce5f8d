// What the parts of a 3MF project are for. PrusaSlicer, Bambu Studio and Orca keep that beside the model.
#pragma once

#include <map>

#include "mesh/formats/package.hpp"

namespace eulerbsp {

enum class Role : std::uint8_t { kMaterial, kNegative, kHelper };

/// A run of an object's triangles, or one of its components.
struct SlicerPart {
  std::optional<std::array<std::uint32_t, 2>> first_and_last;
  std::string component;
  Role role = Role::kMaterial;
};

/// By the id of their object in the root part. Objects that are all material are left out.
std::map<std::string, std::vector<SlicerPart>> slicer_parts(Package& package);

/// Whether an object with this setting switched on is a blocker, a modifier or a support. Cura keeps them in the model.
bool makes_a_cura_helper(std::string_view setting);

}  // namespace eulerbsp
