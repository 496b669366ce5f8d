#include "physics/robot/friction.hpp"

#include "mesh/formats/xml.hpp"
#include "physics/robot/authored_collisions.hpp"

namespace eulerbsp::robot {

FrictionReader::FrictionReader(const Urdf& urdf) : urdf_(urdf) {
  for (const XmlNode* node : urdf.xml.nodes()[0].children) {
    if (node->name == "gazebo") gazebo_.emplace(node->find("reference").value_or(""), node);
  }
}

void FrictionReader::read(const XmlNode& setting, Friction& friction) {
  const std::string& name = setting.name;
  std::optional<double>* own = nullptr;
  if (name == "lateral_friction" || name == "mu1" || name == "contact_coefficients" || name == "drake:mu_dynamic")
    own = &friction.sliding;
  if (name == "spinning_friction") own = &friction.spinning;
  if (name == "rolling_friction") own = &friction.rolling;
  if (own == nullptr || setting.attributes.size() > 1) unread_.insert(name);
  if (own == nullptr) return;
  try {
    *own = std::abs(
        xml_number(setting.find("value").value_or(setting.find("mu").value_or(urdf_.xml.content_of(setting)))));
  } catch (const InputError&) {
    unread_.insert(name);
  }
}

Friction FrictionReader::of(const Link& link, const XmlNode* collision) {
  // The later and more particular ones win.
  std::vector<const XmlNode*> holders;
  for (auto [at, end] = gazebo_.equal_range(link.name); at != end; ++at) holders.push_back(at->second);
  holders.push_back(link.element->child("contact"));
  if (collision != nullptr) holders.insert(holders.end(), {collision, collision->child("drake:proximity_properties")});
  Friction friction;
  if (const XmlNode* const setting = link.element->child("contact_coefficients")) read(*setting, friction);
  for (const XmlNode* holder : holders) {
    for (std::size_t k = 0; holder != nullptr && k < holder->children.size(); ++k) {
      const XmlNode& setting = *holder->children[k];
      if (is_extra(&setting) && setting.name != "material" && setting.name != "drake:proximity_properties")
        read(setting, friction);
    }
  }
  return friction;
}

}  // namespace eulerbsp::robot
