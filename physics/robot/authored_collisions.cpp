#include "physics/robot/authored_collisions.hpp"

#include <fmt/format.h>

#include <ranges>

#include "base/text.hpp"
#include "geometry/search/clearance.hpp"

namespace eulerbsp::robot {
namespace {

/// Roughly, from a point of the link. Collision meshes are not read for this, so one counts as its origin.
double distance_to(const Shape& shape, const Vec3& point) {
  const Vec3 own = absolute(rigid_inverse(shape.origin)(point));
  const Vec3 half =
      shape.kind == Shape::Kind::kBox
          ? shape.size / 2
          : Vec3{shape.size.x, shape.size.y, shape.kind == Shape::Kind::kSphere ? shape.size.z : shape.size.z / 2};
  const Vec3 past = shape.kind == Shape::Kind::kMesh ? own : own - half;
  // Within several, the one whose middle is nearest wins.
  return length({std::max(past.x, 0.0), std::max(past.y, 0.0), std::max(past.z, 0.0)}) + 0.01 * length(own);
}

/// Nearest first, each collision takes one piece for its own. The other pieces go to the one that is nearest.
void match(const Link& link, const Affine& origin, std::vector<NamedCollider>& colliders) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> distances;
  for (std::size_t piece = 0; piece < colliders.size(); ++piece) {
    for (std::size_t k = 0; k < link.collisions.size(); ++k)
      distances.emplace_back(distance_to(link.collisions[k], origin(colliders[piece].piece->box.centre())), piece, k);
  }
  std::ranges::sort(distances);
  std::set<std::size_t> served;
  for (const bool is_shared : {false, true}) {
    for (const auto& [distance, piece, k] : distances) {
      if (colliders[piece].replaces == nullptr && (served.insert(k).second || is_shared))
        colliders[piece].replaces = link.collisions[k].element;
    }
  }
}

}  // namespace

std::vector<std::vector<NamedCollider>> name_colliders(const Urdf& urdf, const RobotBodies& bodies,
                                                       const std::vector<Cover>& covers,
                                                       std::vector<std::string>& warnings) {
  std::vector<std::vector<NamedCollider>> all(covers.size());
  for (const std::size_t link : bodies.solid_links) {
    for (const auto& piece : covers[link].pieces) all[link].push_back({piece});
    match(urdf.links[link], bodies.origin_of(link), all[link]);
    for (const Shape& shape : urdf.links[link].collisions) {
      const XmlNode& element = *shape.element;
      const std::string_view name = element.find("name").value_or("");
      if (std::ranges::count(all[link], &element, &NamedCollider::replaces) > 0 ||
          (name.empty() && std::ranges::none_of(element.children, is_extra)))
        continue;
      warnings.push_back(
          element.remark(fmt::format("{} of link {} has no piece of its own, so its name and contact data are lost; "
                                     "the option `geometry` collision keeps each primitive",
                                     quote(name), quote(urdf.links[link].name))));
    }
  }
  // The author's own names come first, so that no numbered one takes them.
  std::set<std::string> taken;
  for (const bool is_numbered : {false, true}) {
    for (NamedCollider& collider : all | std::views::join) {
      const std::string base(collider.replaces == nullptr ? "" : collider.replaces->find("name").value_or(""));
      if (base.empty() || !collider.name.empty() || (!is_numbered && taken.contains(base))) continue;
      collider.name = base;
      for (int number = 1; !taken.insert(collider.name).second; ++number)
        collider.name = fmt::format("{}_{}", base, number);
    }
  }
  return all;
}

}  // namespace eulerbsp::robot
