#include "mesh/formats/slicer_roles.hpp"

namespace eulerbsp {
namespace {

/// The slicers take what they do not know as material too.
Role role_named(std::string_view name) {
  constexpr std::array<std::string_view, 6> kHelpers{"ParameterModifier", "SupportBlocker",  "SupportEnforcer",
                                                     "modifier_part",     "support_blocker", "support_enforcer"};
  if (name == "NegativeVolume" || name == "negative_part") return Role::kNegative;
  return std::ranges::count(kHelpers, name) > 0 ? Role::kHelper : Role::kMaterial;
}

}  // namespace

bool makes_a_cura_helper(std::string_view setting) {
  setting.remove_prefix(setting.find(':') + 1);
  return setting == "anti_overhang_mesh" || setting == "cutting_mesh" || setting == "infill_mesh" ||
         setting == "support_mesh";
}

std::map<std::string, std::vector<SlicerPart>> slicer_parts(Package& package) {
  std::map<std::string, std::vector<SlicerPart>> objects;
  std::vector<SlicerPart>* parts = nullptr;
  const auto is_part = [](std::string_view name) { return name == "volume" || name == "part"; };
  const auto visit = [&](const XmlElement& e) {
    if (e.name() == "object") {
      parts = &(objects[std::string(e["id"])] = {});
    } else if (is_part(e.name()) && e.parent() == "object") {
      parts->push_back({{}, std::string(e.find("id").value_or("")), role_named(e.find("subtype").value_or(""))});
      if (e.find("firstid")) parts->back().first_and_last = {xml_index(e["firstid"]), xml_index(e["lastid"])};
    } else if (e.name() == "metadata" && is_part(e.parent()) && parts != nullptr && !parts->empty()) {
      if (e.find("key") == "volume_type") parts->back().role = role_named(e["value"]);
      if (e.find("key") == "modifier" && e.find("value") == "1" && parts->back().role == Role::kMaterial)
        parts->back().role = Role::kHelper;
    }
  };
  for (const std::string_view name : {"Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"}) {
    if (package.has(name)) package.parse(name, {visit}, true);
  }
  std::erase_if(objects, [](const auto& object) {
    return std::ranges::all_of(object.second, [](const SlicerPart& part) { return part.role == Role::kMaterial; });
  });
  return objects;
}

}  // namespace eulerbsp
