// COLLADA 1.4 and 1.5: the visual scene, in metres. As in ROS, up_axis turns nothing: only the viewer heeds it.
#include <fmt/core.h>

#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/collada_colours.hpp"
#include "mesh/formats/collada_mesh.hpp"
#include "mesh/formats/collada_pose.hpp"
#include "mesh/formats/scene.hpp"

namespace eulerbsp {
namespace collada {
namespace {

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
    to_metres_ = {{{{metres, 0, 0}, {0, metres, 0}, {0, 0, metres}}}, {}};
    note_other_units(metres);
    nodes_.push_back({"the scene", {}, {}});
    elements_.push_back(&root);
    for (const Element* top : tops(root)) place(0, *top, to_metres_);
    // Filling a node can add more.
    for (std::size_t i = 1; i < nodes_.size(); ++i) fill(i, *elements_[i]);
    for (const auto& [element, parent, child] : instances_) {
      Placed& placed = nodes_[parent].children[child];
      std::optional<Textures>& textures = reading_.file.textures;
      for (const auto& [first, symbol] : symbols_[placed.node]) {
        const auto [colour, picture] = bound_paint(document_, *element, symbol);
        placed.colours.push_back(
            {first, colour, textures && !picture.empty() ? textures->number_of(picture) : kNoPicture});
      }
    }
    if (!lost_.empty()) {
      if (vertices_ == 0) throw InputError(lost_[0]);
      reading_.warn(fmt::format("left out {} instances of what it does not define: {}", lost_.size(), lost_[0]));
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

  void note_other_units(double metres) const {
    for (const Element& element : document_.elements()) {
      if (element.name != "unit" || element.parent->name != "asset" || unit_of(*element.parent->parent) == metres)
        continue;
      return reading_.file.warnings.push_back(fmt::format(
          "line {}: a part of the file has a unit of its own; as in ROS, only that of the whole file is used",
          element.line));
    }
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

  void set_mesh(std::size_t number, const Element& element, std::vector<Vec3> positions) {
    Geometry geometry = mesh_of(reading_, document_, element, std::move(positions), skipped_);
    nodes_[number].mesh = std::move(geometry.mesh);
    nodes_[number].texture_points = std::move(geometry.texture_points);
    symbols_[number] = std::move(geometry.symbols);
    reading_.check_size(vertices_ += nodes_[number].mesh.vertices.size(), 0);
    reading_.check_memory(sizeof(Vec3) * vertices_);
  }

  void place_controller(std::size_t node, const Element& instance, const Affine& transform) {
    PosedGeometry posed = posed_geometry(reading_, document_, instance);
    const std::size_t parent = posed.is_in_scene ? 0 : node;
    place(parent, instance, posed.is_in_scene ? to_metres_ : transform);
    nodes_.back().label = nodes_[node].label;
    set_mesh(nodes_.size() - 1, *posed.geometry, std::move(posed.positions));
    instances_.push_back({&instance, parent, nodes_[parent].children.size() - 1});
  }

  void fill(std::size_t number, const Element& element) {
    if (element.name == "geometry") return set_mesh(number, element, positions_of(document_, element));
    if (element.name == "instance_controller") return;
    const Affine transform = transform_in(element);
    for (const Element* child : element.children) {
      if (child->name == "node") place(number, *child, transform);
      if (child->name == "instance_controller") place_controller(number, *child, transform);
      if (child->name != "instance_geometry" && child->name != "instance_node") continue;
      const std::string_view kind = std::string_view(child->name).substr(9);
      const Element* const target = document_.look_up(*child, (*child)["url"], {kind});
      if (target == nullptr) {
        lost_.push_back(
            fmt::format("line {} names {}, and the file has no such <{}>", child->line, quote((*child)["url"]), kind));
        continue;
      }
      place(number, *target, transform);
      if (kind == "geometry") instances_.push_back({child, number, nodes_[number].children.size() - 1});
    }
  }

  /// An instance of a mesh, and the child of a node that it became.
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
  Affine to_metres_;
  std::vector<std::string> lost_;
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
