// The 3MF core specification, and the production extension's references to other parts.
#include <fmt/core.h>

#include <charconv>
#include <map>
#include <set>

#include "base/text.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/formats/scene.hpp"
#include "mesh/formats/slicer_roles.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {
namespace {

constexpr std::string_view kProduction = "/production/";

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::string_view word; !(word = take_word(text)).empty();) words.push_back(word);
  return words;
}

bool is_3mf_namespace(std::string_view uri) {
  return uri.starts_with("http://schemas.microsoft.com/3dmanufacturing/") || uri.starts_with("http://schemas.3mf.io/");
}

double size_of(std::string_view unit) {
  const std::optional<double> size = millimetres_in(unit);
  if (!size) throw InputError(fmt::format("{} is not a unit of 3MF", quote(unit)));
  return *size;
}

/// #RRGGBB or #RRGGBBAA. Anything else is no colour.
Colour hex_colour(std::string_view text) {
  if (!text.starts_with('#') || (text.size() != 7 && text.size() != 9)) return {};
  Colour colour{0, 0, 0, 255};
  for (std::size_t k = 0; 2 * k + 1 < text.size(); ++k) {
    const char* const digits = &text[2 * k + 1];
    if (std::from_chars(digits, digits + 2, colour[k], 16).ptr != digits + 2) return {};
  }
  return colour;
}

class ThreeMf {
 public:
  ThreeMf(const Reading& reading, Package& package)
      : reading_(reading), package_(package), nodes_{{"the build", {}, {}}} {}

  void read() {
    request(root_part());
    // Parsing a part can request more.
    for (std::size_t next = 0; next < parts_.size();) {
      part_ = parts_[next++];
      namespaces_.clear();
      package_.parse(part_,
                     {[&](const XmlElement& element) { visit(element); },
                      [&](std::string_view prefix, std::string_view uri) { namespaces_[std::string(prefix)] = uri; },
                      is_3mf_namespace,
                      [&](std::string_view text) {
                        if (setting_) *setting_ += text;
                      },
                      [&] { end_setting(); }});
    }
    for (const auto& [key, node] : objects_) {
      if (!defined_.contains(node))
        reading_.fail(fmt::format("it uses {}, which it does not define", nodes_[node].name));
    }
    if (nodes_[0].children.empty())
      reading_.fail(unprintable_ > 0 ? "every item of its build is marked as not printable"
                                     : "its build lists no items");
    for (const std::size_t helper : helpers_) nodes_[helper] = {nodes_[helper].name, {}, {}};
    role_counts_[static_cast<std::size_t>(Role::kHelper)] += helpers_.size();
    if (supports_ > 0) {
      reading_.warn(fmt::format("left out {} objects that are supports or open surfaces{}", supports_,
                                has_surfaces_ ? kThicknessHint : ""));
    }
    for (const auto& [id, parts] : slicer_parts(package_)) {
      if (const auto found = objects_.find({parts_[0], id}); found != objects_.end()) apply_roles(found->second, parts);
    }
    report_roles();
    std::set<std::size_t> items;
    for (const Placed& item : nodes_[0].children) items.insert(item.node);
    for (const auto& [key, node] : objects_) {
      if (nodes_[node].label.empty() && items.contains(node)) nodes_[node].label = "object " + key.second;
    }
    flatten_scene(reading_, nodes_, 0);
  }

 private:
  std::string root_part() {
    std::string target = "/3D/3dmodel.model";
    if (package_.has("_rels/.rels")) {
      package_.parse("_rels/.rels", {[&](const XmlElement& element) {
                       if (element.name() == "Relationship" && element["Type"].ends_with("/3dmodel"))
                         target = element["Target"];
                     }});
    }
    if (!package_.has(target)) reading_.fail("it is a ZIP archive without a 3MF model; unpack the mesh from it");
    return target;
  }

  std::string request(std::string_view part) {
    std::string name = lower_case(part.substr(part.starts_with('/') ? 1 : 0));
    if (std::ranges::find(parts_, name) == parts_.end()) parts_.push_back(name);
    return name;
  }

  std::size_t object(const std::string& part, std::string_view id) {
    const auto [entry, is_new] = objects_.try_emplace({part, std::string(id)}, nodes_.size());
    if (is_new) nodes_.push_back({fmt::format("object {} of part {}", quote(id), quote(part)), {}, {}});
    return entry->second;
  }

  void visit(const XmlElement& e) {
    const std::string_view name = e.name();
    setting_.reset();
    if (name == "vertex" && e.parent() == "vertices" && current_) {
      nodes_[*current_].mesh.vertices.push_back(scale_ *
                                                Vec3{xml_number(e["x"]), xml_number(e["y"]), xml_number(e["z"])});
    } else if (name == "triangle" && e.parent() == "triangles" && current_) {
      nodes_[*current_].mesh.triangles.push_back({xml_index(e["v1"]), xml_index(e["v2"]), xml_index(e["v3"])});
      colour_last_triangle(e);
    } else if (name == "component" && current_) {
      place(e, *current_);
    } else if (name == "item" && e.parent() == "build" && part_ == parts_[0]) {
      const bool is_printable = e.find("printable") != "0" && e.find("printable") != "false";
      is_printable ? place(e, 0) : static_cast<void>(++unprintable_);
    } else if (current_ && (name == "metadata" || name == "setting") && e.parent() != "model") {
      if (makes_a_cura_helper(e.find(name == "setting" ? "key" : "name").value_or(""))) setting_.emplace();
    } else if (name == "object") {
      start_object(e);
    } else if (name == "model" && e.parent().empty()) {
      start_model(e);
    } else if (name == "beamlattice" || name == "booleanshape" || name == "displacementmesh" || name == "levelset") {
      throw InputError(fmt::format("it has geometry in <{}>, an extension that is not supported", name));
    } else if (e.parent() == "resources") {
      current_.reset();
      palette_ = &palettes_[{part_, std::string(e.find("id").value_or(""))}];
    } else if (palette_ != nullptr && (e.parent() == "basematerials" || e.parent() == "colorgroup")) {
      palette_->push_back(hex_colour(e.find(name == "base" ? "displaycolor" : "color").value_or("")));
    }
  }

  void end_setting() {
    if (!setting_) return;
    std::string_view text = *setting_;
    const std::string value = lower_case(take_word(text));
    if (value == "true" || value == "1") helpers_.insert(current_.value());
    setting_.reset();
  }

  /// A reference that leads nowhere gives no colour, since the solid does not depend on it.
  [[nodiscard]] Colour colour_at(std::string_view group, std::string_view index) const {
    const auto palette = palettes_.find({part_, std::string(group)});
    std::size_t number = 0;
    std::from_chars(index.data(), index.data() + index.size(), number);
    return palette != palettes_.end() && number < palette->second.size() ? palette->second[number] : Colour{};
  }

  void colour_last_triangle(const XmlElement& e) {
    SceneNode& node = nodes_[current_.value()];
    const auto index = e.find("p1");
    const Colour colour = index ? colour_at(e.find("pid").value_or(object_group_), *index) : object_colour_;
    if (colour != (node.colours.empty() ? Colour{} : node.colours.back().colour))
      node.colours.push_back({node.mesh.triangles.size() - 1, colour});
  }

  void start_model(const XmlElement& e) {
    const std::string_view unit = e.find("unit").value_or("millimeter");
    if (part_ == parts_[0]) reading_.file.units = unit;
    scale_ = size_of(unit) / size_of(reading_.file.units);
    for (const std::string_view prefix : words_of(e.find("requiredextensions").value_or(""))) {
      const std::string& uri = namespaces_[std::string(prefix)];
      const bool harmless = uri.find(kProduction) != std::string::npos || uri.find("/material/") != std::string::npos;
      if (!harmless)
        throw InputError(
            fmt::format("it requires the extension {} ({}), which is not supported", quote(prefix), quote(uri)));
    }
  }

  void start_object(const XmlElement& e) {
    current_ = object(part_, e["id"]);
    if (!defined_.insert(*current_).second) throw InputError(fmt::format("it defines object {} twice", quote(e["id"])));
    nodes_[*current_].label = e.find("name").value_or("");
    object_group_ = e.find("pid").value_or("");
    object_colour_ = colour_at(object_group_, e.find("pindex").value_or("0"));
    const std::string_view type = e.find("type").value_or("model");
    if (type != "support" && type != "solidsupport" && (type != "surface" || reading_.options.keep_surfaces)) return;
    ++supports_;
    has_surfaces_ |= type == "surface";
    current_.reset();
  }

  /// 3MF multiplies row vectors from the left, so its matrix is the transpose of ours.
  void place(const XmlElement& e, std::size_t parent) {
    Affine transform;
    if (const auto text = e.find("transform")) {
      const std::vector<std::string_view> words = words_of(*text);
      if (words.size() != 12) throw InputError(fmt::format("a transform has {} numbers, not 12", words.size()));
      for (std::size_t i = 0; i < 9; ++i) transform.linear[i % 3][i / 3] = xml_number(words[i]);
      for (std::size_t i = 0; i < 3; ++i) transform.translation[i] = scale_ * xml_number(words[9 + i]);
    }
    const std::size_t child = object(request(e.find("path", kProduction).value_or(part_)), e["objectid"]);
    nodes_[parent].children.push_back({child, transform});
    component_ids_[parent].emplace_back(e["objectid"]);
  }

  /// A negative part cuts the parts of its object that are listed before it.
  void apply_roles(std::size_t object, const std::vector<SlicerPart>& parts) {
    const SceneNode whole = std::exchange(nodes_[object], {nodes_[object].name, {}, {}, nodes_[object].label});
    std::vector<Mesh> negatives;
    const auto cut = [&] {
      const std::vector<Mesh> tools = std::exchange(negatives, {});
      if (tools.empty() || !reading_.options.subtract) return;
      const Mesh material = flattened(reading_, nodes_, object);
      if (material.triangles.empty()) return;
      nodes_[object] = {whole.name,
                        reading_.naming_file([&] { return reading_.options.subtract(material, tools); }),
                        {},
                        whole.label};
    };
    const auto take = [&](Role role, SceneNode piece) {
      ++role_counts_[static_cast<std::size_t>(role)];
      if (role == Role::kHelper) return;
      if (role == Role::kMaterial) cut();
      nodes_.push_back(std::move(piece));
      if (role == Role::kMaterial) nodes_[object].children.push_back({nodes_.size() - 1, {}});
      if (role == Role::kNegative) negatives.push_back(flattened(reading_, nodes_, nodes_.size() - 1));
    };
    std::vector<bool> is_listed(whole.mesh.triangles.size());
    std::vector<std::pair<Role, Mesh>> runs;
    for (const SlicerPart& part : parts) {
      if (part.first_and_last) runs.emplace_back(part.role, run_of(whole, *part.first_and_last, is_listed));
    }
    SceneNode rest{whole.name, {}, {}};
    for (std::size_t t = 0; t < is_listed.size(); ++t) {
      if (!is_listed[t]) rest.mesh.triangles.push_back(whole.mesh.triangles[t]);
    }
    if (!rest.mesh.triangles.empty()) rest.mesh.vertices = whole.mesh.vertices;
    take(Role::kMaterial, std::move(rest));
    for (auto& [role, mesh] : runs) take(role, {whole.name, std::move(mesh), {}});
    for (std::size_t i = 0; i < whole.children.size(); ++i) {
      // One mesh can serve as several parts, which are then listed in order.
      const std::string& id = component_ids_[object][i];
      const auto part = i < parts.size() && parts[i].component == id
                            ? parts.begin() + static_cast<std::ptrdiff_t>(i)
                            : std::ranges::find(parts, id, &SlicerPart::component);
      take(part == parts.end() ? Role::kMaterial : part->role, {whole.name, {}, {whole.children[i]}});
    }
    cut();
  }

  [[nodiscard]] Mesh run_of(const SceneNode& node, const std::array<std::uint32_t, 2>& run,
                            std::vector<bool>& is_listed) const {
    const auto refuse = [&] {
      reading_.fail(fmt::format("the slicer's part of triangles {} to {} does not fit {}", run[0], run[1], node.name));
    };
    std::vector<std::uint32_t> triangles;
    for (std::size_t t = run[0]; t <= run[1]; ++t) {
      if (t >= is_listed.size() || is_listed[t] ||
          std::ranges::max(node.mesh.triangles[t]) >= node.mesh.vertices.size())
        refuse();
      is_listed[t] = true;
      triangles.push_back(static_cast<std::uint32_t>(t));
    }
    return extract(node.mesh, triangles);
  }

  /// This is what the file means, so strict reading accepts it.
  void report_roles() const {
    const auto [material, negatives, helpers] = role_counts_;
    if (negatives > 0 && !reading_.options.subtract) {
      reading_.warn(fmt::format("left out {} negative parts without subtracting them; Solid::load does", negatives));
    } else if (negatives > 0) {
      reading_.file.warnings.push_back(fmt::format("subtracted {} negative parts, as the slicer does", negatives));
    }
    if (unprintable_ > 0)
      reading_.file.warnings.push_back(
          fmt::format("left out {} objects that are marked as not printable", unprintable_));
    if (package_.has("Metadata/Slic3r_PE_sla_drain_holes.txt"))
      reading_.file.warnings.emplace_back("its drain holes for resin printing are not drilled, nor is it hollowed");
    if (helpers > 0) {
      reading_.file.warnings.push_back(
          fmt::format("left out {} modifiers, support blockers and support enforcers, which are no material", helpers));
    }
  }

  const Reading& reading_;
  Package& package_;
  std::vector<SceneNode> nodes_;
  std::vector<std::string> parts_;
  std::string part_;
  std::map<std::string, std::string> namespaces_;
  std::map<std::pair<std::string, std::string>, std::size_t> objects_;
  std::set<std::size_t> defined_;
  std::optional<std::size_t> current_;
  std::map<std::pair<std::string, std::string>, std::vector<Colour>> palettes_;
  std::vector<Colour>* palette_ = nullptr;
  std::string object_group_;
  Colour object_colour_{};
  double scale_ = 1;
  std::size_t supports_ = 0;
  bool has_surfaces_ = false;
  std::map<std::size_t, std::vector<std::string>> component_ids_;
  std::array<std::size_t, 3> role_counts_{};
  std::size_t unprintable_ = 0;
  std::optional<std::string> setting_;  ///< The value so far of one that can make the current object a helper.
  std::set<std::size_t> helpers_;
};

}  // namespace

void read_3mf(const Reading& reading, Package& package) {
  reading.file.format = "3MF";
  ThreeMf(reading, package).read();
}

}  // namespace eulerbsp
