// COLLADA 1.4 and 1.5: the visual scene, in metres. As in ROS, up_axis turns nothing: only the viewer heeds it.
#include <fmt/core.h>

#include <numbers>

#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/collada_colours.hpp"
#include "mesh/formats/collada_mesh.hpp"
#include "mesh/formats/scene.hpp"

namespace eulerbsp {
namespace collada {
namespace {

Vec3 unit_along(const Vec3& v, const Element& element) {
  if (!(length(v) > 0)) element.fail("its direction is zero");
  return v / length(v);
}

/// Points slide along `along`, in proportion to their distance from it, so that `turned` turns by the angle.
Affine skew(double degrees, const Vec3& turned, const Vec3& along, const Element& element) {
  const Vec3 slide = unit_along(along, element);
  const Vec3 across = unit_along(turned - dot(turned, slide) * slide, element);
  const double slope = dot(turned, slide) / dot(turned, across);
  const double rate = std::tan(std::atan(slope) + degrees * std::numbers::pi / 180) - slope;
  Affine map;
  for (std::size_t row = 0; row < 3; ++row) map.linear[row] += rate * slide[row] * across;
  return map;
}

/// The identity, for an element that is no transform.
Affine transform_of(const Element& element) {
  static const std::map<std::string_view, std::size_t> sizes{
      {"matrix", 16}, {"bind_shape_matrix", 16}, {"translate", 3}, {"rotate", 4}, {"scale", 3}, {"lookat", 9},
      {"skew", 7}};
  const auto size = sizes.find(element.name);
  if (size == sizes.end()) return {};
  const std::vector<double> v = element.numbers();
  if (v.size() != size->second) element.fail(fmt::format("it has {} numbers, not {}", v.size(), size->second));
  const auto at = [&](std::size_t i) { return Vec3{v[i], v[i + 1], v[i + 2]}; };
  if (element.name == "translate") return {kIdentity, at(0)};
  if (element.name == "scale") return {{{{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}}}, {}};
  if (element.name == "rotate") return v[3] == 0 || at(0) == Vec3{} ? Affine() : rotation(at(0), v[3]);
  if (element.name == "skew") return skew(v[0], at(1), at(4), element);
  if (element.name != "lookat") return {{at(0), at(4), at(8)}, {v[3], v[7], v[11]}};
  const Vec3 back = unit_along(at(0) - at(3), element);
  const Vec3 right = unit_along(cross(at(6), back), element);
  return {transposed({right, cross(back, right), back}), at(0)};
}

class SceneBuilder {
 public:
  explicit SceneBuilder(const Reading& reading) : reading_(reading), document_(reading) {}

  std::vector<SceneNode> build(std::uint64_t& skipped) && {
    const Element& root = document_.root();
    const Element* const about = root.find("asset");
    const Element* const up = about != nullptr ? about->find("up_axis") : nullptr;
    const auto names = [&](std::string_view axis) { return up != nullptr && up->text.find(axis) != std::string::npos; };
    reading_.file.legend.up_axis = names("Z_UP") ? 2 : (names("X_UP") ? 0 : 1);
    if (root.name != "COLLADA") root.fail("it is XML, but not COLLADA");
    const double metres = unit_of(root);
    const Affine scale{{{{metres, 0, 0}, {0, metres, 0}, {0, 0, metres}}}, {}};
    nodes_.push_back({"the scene", {}, {}});
    elements_.push_back(&root);
    for (const Element* top : tops(root)) place(0, *top, scale);
    // Filling a node can add more.
    for (std::size_t i = 1; i < nodes_.size(); ++i) fill(i, *elements_[i]);
    for (const auto& [element, parent, child] : instances_) {
      Placed& placed = nodes_[parent].children[child];
      for (const auto& [first, symbol] : symbols_[placed.node])
        placed.colours.emplace_back(first, bound_colour(document_, *element, symbol));
    }
    skipped = skipped_;
    return std::move(nodes_);
  }

 private:
  static double unit_of(const Element& root) {
    const Element* const asset = root.find("asset");
    const Element* const unit = asset == nullptr ? nullptr : asset->find("unit");
    if (unit == nullptr || (*unit)["meter"].empty()) return 1;
    const std::vector<double> size = Element{"unit", unit->line, {}, std::string((*unit)["meter"])}.numbers();
    if (size.size() != 1 || size[0] <= 0) unit->fail("its length in metres is not a positive number");
    return size[0];
  }

  /// The scene that the file names, or its first, or else all its geometry.
  [[nodiscard]] std::vector<const Element*> tops(const Element& root) const {
    const Element* const scene = root.find("scene");
    if (const Element* const instance = scene == nullptr ? nullptr : scene->find("instance_visual_scene"))
      return {&document_.follow(*instance, (*instance)["url"], {"visual_scene"})};
    std::vector<const Element*> geometries;
    for (const Element* library : root.children) {
      for (const Element* entry : library->children) {
        if (entry->name == "visual_scene") return {entry};
        if (entry->name == "geometry") geometries.push_back(entry);
      }
    }
    return geometries;
  }

  void place(std::size_t parent, const Element& element, const Affine& transform) {
    const auto [entry, is_new] = numbers_.try_emplace(&element, nodes_.size());
    if (is_new) {
      nodes_.push_back({fmt::format("the <{}> of line {}", element.name, element.line), {}, {}});
      if (element.name == "node") nodes_.back().label = element["name"].empty() ? element["id"] : element["name"];
      elements_.push_back(&element);
    }
    nodes_[parent].children.push_back({entry->second, transform});
  }

  void fill(std::size_t number, const Element& element) {
    if (element.name == "geometry") {
      Geometry geometry = mesh_of(reading_, document_, element, skipped_);
      nodes_[number].mesh = std::move(geometry.mesh);
      symbols_[number] = std::move(geometry.symbols);
      reading_.check_size(vertices_ += nodes_[number].mesh.vertices.size(), 0);
      return;
    }
    // A controller stands for its mesh, in the pose in which that was bound.
    const bool is_controller = element.name == "controller";
    const Element& body = is_controller ? element.child(element.find("skin") != nullptr ? "skin" : "morph") : element;
    Affine transform;
    for (const Element* child : body.children) transform = transform * transform_of(*child);
    if (is_controller) place(number, document_.follow(body, body["source"], {"geometry", "controller"}), transform);
    for (const Element* child : body.children) {
      if (child->name == "node") place(number, *child, transform);
      for (const std::string_view kind : {"geometry", "node", "controller"}) {
        if (!child->name.starts_with("instance_") || child->name.substr(9) != kind) continue;
        place(number, document_.follow(*child, (*child)["url"], {kind}), transform);
        if (kind == "geometry") instances_.push_back({child, number, nodes_[number].children.size() - 1});
      }
    }
  }

  /// An <instance_geometry>, and the child of a node that it became.
  struct Instance {
    const Element* element;
    std::size_t parent;
    std::size_t child;
  };

  const Reading& reading_;
  Document document_;
  std::vector<SceneNode> nodes_;
  std::vector<const Element*> elements_;
  std::map<const Element*, std::size_t> numbers_;
  std::map<std::size_t, decltype(Geometry::symbols)> symbols_;
  std::vector<Instance> instances_;
  std::uint64_t skipped_ = 0;
  std::uint64_t vertices_ = 0;
};

}  // namespace
}  // namespace collada

void read_collada(const Reading& reading) {
  reading.file.format = "COLLADA";
  reading.file.units = "meter";
  std::uint64_t skipped = 0;
  const std::vector<SceneNode> nodes =
      reading.naming_file([&] { return collada::SceneBuilder(reading).build(skipped); });
  flatten_scene(reading, nodes, 0);
  if (skipped > 0)
    reading.warn(fmt::format("skipped {} lines, curves and faces of fewer than three vertices", skipped));
}

}  // namespace eulerbsp
