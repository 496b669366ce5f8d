// A file or mesh made ready to integrate over.
#pragma once

#include "eulerbsp/mass.hpp"

namespace eulerbsp {

struct Body {
  /// Placed. For a solid it is closed, and has no inner faces that would add to its area.
  std::shared_ptr<const Mesh> surface;
  std::string units;
  std::vector<std::string> warnings;
};

Body body_of(Mesh mesh, const MassOptions& options);
Body body_of(const Solid& solid, const MassOptions& options);
Body body_of(std::span<const std::filesystem::path> files, const MassOptions& options);

bool is_identity(const Affine& map);

}  // namespace eulerbsp
