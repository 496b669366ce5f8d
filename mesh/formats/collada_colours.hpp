#pragma once

#include "mesh/formats/collada_document.hpp"

namespace eulerbsp::collada {

/// The diffuse colour of the material that an <instance_geometry> or an <instance_controller> binds to a symbol. A
/// texture or a fault gives no colour, since the solid does not depend on it.
Colour bound_colour(const Document& document, const Element& instance, std::string_view symbol);

}  // namespace eulerbsp::collada
