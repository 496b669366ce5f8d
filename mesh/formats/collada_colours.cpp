#include "mesh/formats/collada_colours.hpp"

#include "base/text.hpp"

namespace eulerbsp::collada {
namespace {

/// A texture names a sampler, that a surface in version 1.4, and that an image. Exporters skip any of those steps.
std::string picture_of(const Document& document, const Element& technique, const Element& texture) {
  std::string name(texture["texture"]);
  for (const std::string_view step : {"sampler2D", "surface"}) {
    for (const Element* scope : {&technique, technique.parent, technique.parent->parent}) {
      for (const Element* parameter : scope->children) {
        const Element* const value = (*parameter)["sid"] == name ? parameter->find(step) : nullptr;
        if (value == nullptr) continue;
        const Element* const image = value->find("instance_image");
        name = image != nullptr ? std::string((*image)["url"])
                                : trimmed(value->child(step == "surface" ? "init_from" : "source").text);
      }
    }
  }
  const Element& origin = document.follow(texture, name, {"image"}).child("init_from");
  return percent_decoded(trimmed((origin.find("ref") != nullptr ? origin.child("ref") : origin).text));
}

}  // namespace

Paint bound_paint(const Document& document, const Element& instance, std::string_view symbol) {
  if (instance.find("bind_material") == nullptr) return {};
  try {
    for (const Element* binding : instance.child("bind_material").child("technique_common").children) {
      if ((*binding)["symbol"] != symbol) continue;
      const Element& use = document.follow(*binding, (*binding)["target"], {"material"}).child("instance_effect");
      const Element& technique =
          document.follow(use, use["url"], {"effect"}).child("profile_COMMON").child("technique");
      for (const Element* shading : technique.children) {
        const Element* const diffuse = shading->find("diffuse");
        if (diffuse == nullptr) continue;
        if (const Element* const texture = diffuse->find("texture"))
          return {{}, picture_of(document, technique, *texture)};
        const std::vector<double> v = diffuse->child("color").numbers();
        if (v.size() >= 3) return {colour_of({v[0], v[1], v[2], v.size() > 3 ? v[3] : 1})};
      }
    }
  } catch (const InputError&) {
    return {};
  }
  return {};
}

}  // namespace eulerbsp::collada
