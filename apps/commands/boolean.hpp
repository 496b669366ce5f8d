// What `boolean` and `csg` share with their forms under MPI.
#pragma once

#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {

/// Whether an output is a .bsp, rather than a mesh.
bool names_a_stream(const std::string& output);

struct BooleanOfFiles {
  Operation operation;
  std::vector<std::filesystem::path> files;
};

BooleanOfFiles boolean_of(const Arguments& arguments);

}  // namespace eulerbsp::cli
