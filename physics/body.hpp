// A file or mesh made ready to integrate over.
#pragma once

#include "base/io/input_stream.hpp"
#include "eulerbsp/mass.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

struct Body {
  /// Placed. For a solid it is closed, and has no inner faces that would add to its area.
  std::shared_ptr<const NumberedMesh> surface;
  std::string units;
  std::vector<std::string> warnings;
};

Body body_of(Mesh mesh, const MassOptions& options);
Body body_of(const Solid& solid, const MassOptions& options);
Body body_of(std::span<const std::filesystem::path> files, const MassOptions& options);

/// True for a .bsp or a scene, which are solids already and not triangles as they stand.
bool is_solid_file(InputStream& input);

}  // namespace eulerbsp
