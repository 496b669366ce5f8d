#include "mesh/formats/collada_colours.hpp"

namespace eulerbsp::collada {

Colour bound_colour(const Document& document, const Element& instance, std::string_view symbol) {
  if (instance.find("bind_material") == nullptr) return {};
  try {
    for (const Element* binding : instance.child("bind_material").child("technique_common").children) {
      if ((*binding)["symbol"] != symbol) continue;
      const Element& use = document.follow(*binding, (*binding)["target"], {"material"}).child("instance_effect");
      const Element& effect = document.follow(use, use["url"], {"effect"});
      for (const Element* shading : effect.child("profile_COMMON").child("technique").children) {
        if (shading->find("diffuse") == nullptr) continue;
        const std::vector<double> v = shading->child("diffuse").child("color").numbers();
        if (v.size() >= 3) return colour_of({v[0], v[1], v[2], v.size() > 3 ? v[3] : 1});
      }
    }
  } catch (const InputError&) {
    return {};
  }
  return {};
}

}  // namespace eulerbsp::collada
