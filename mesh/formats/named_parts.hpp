#pragma once

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

struct NamedMesh {
  std::string name;  ///< Empty if the file gives none. Several may have the same.
  Mesh mesh;
};

/// The placed parts of a file, or the one mesh of a format that has no parts. `file` receives all but the mesh.
std::vector<NamedMesh> read_named_parts(InputStream& input, const ReadOptions& options, MeshFile& file);

}  // namespace eulerbsp
