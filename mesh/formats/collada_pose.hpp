// Where a COLLADA file puts its vertices: transforms, morphs and skins.
#pragma once

#include "mesh/formats/collada_document.hpp"

namespace eulerbsp::collada {

/// The product of the transforms among an element's children.
Affine transform_in(const Element& element);

struct PosedGeometry {
  const Element* geometry;
  std::vector<Vec3> positions;
  bool is_in_scene = false;  ///< Joints have placed it, so the node of its instance does not.
};

/// Of an <instance_controller>. A skin whose joints the scene lacks stays as it was bound, with a warning.
PosedGeometry posed_geometry(const Reading& reading, const Document& document, const Element& instance);

}  // namespace eulerbsp::collada
