#pragma once

#include "mesh/formats/collada_document.hpp"

namespace eulerbsp::collada {

struct Paint {
  Colour colour{};
  std::string picture{};  ///< The name of its file.
};

/// The diffuse colour or texture of the material that an <instance_geometry> or an <instance_controller> binds to a
/// symbol. A fault gives neither, since the solid does not depend on it.
Paint bound_paint(const Document& document, const Element& instance, std::string_view symbol);

}  // namespace eulerbsp::collada
