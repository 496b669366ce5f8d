// What a URDF says about contact, in the dialects of PyBullet, Gazebo, Drake and URDF itself.
#pragma once

#include <set>

#include "physics/robot/urdf.hpp"

namespace eulerbsp::robot {

struct Friction {
  std::optional<double> sliding;
  std::optional<double> spinning;
  std::optional<double> rolling;
};

class FrictionReader {
 public:
  explicit FrictionReader(const Urdf& urdf);

  /// Of a piece that replaces one of the link's <collision> elements, or none.
  Friction of(const Link& link, const XmlNode* collision);
  /// The names of the elements that it passed over.
  [[nodiscard]] const std::set<std::string>& unread() const { return unread_; }

 private:
  void read(const XmlNode& setting, Friction& friction);

  const Urdf& urdf_;
  std::multimap<std::string_view, const XmlNode*> gazebo_;  ///< By the link that they refer to.
  std::set<std::string> unread_;
};

}  // namespace eulerbsp::robot
