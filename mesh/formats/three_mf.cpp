// The 3MF core specification, and the production extension's references to other parts.
#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <map>
#include <set>

#include "mesh/formats/package.hpp"
#include "mesh/formats/scene.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t end = 0, start = 0; (start = text.find_first_not_of(" \t\r\n", end)) != std::string_view::npos;) {
    end = text.find_first_of(" \t\r\n", start);
    words.push_back(text.substr(start, end - start));
  }
  return words;
}

double number(std::string_view text) {
  const std::string_view original = text;
  text.remove_prefix(std::min(text.find_first_not_of(" +"), text.size()));
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
    throw InputError(fmt::format("{} is not a finite number", quote(original)));
  }
  return value;
}

std::uint32_t index(std::string_view text) {
  const double value = number(text);
  if (value < 0 || value > kMostVertices || std::floor(value) != value)
    throw InputError(fmt::format("{} is not a vertex number", quote(text)));
  return static_cast<std::uint32_t>(value);
}

double size_of(std::string_view unit) {
  const std::optional<double> size = millimetres_in(unit);
  if (!size) throw InputError(fmt::format("{} is not a unit of 3MF", quote(unit)));
  return *size;
}

class ThreeMf {
 public:
  explicit ThreeMf(const Reading& reading) : reading_(reading), package_(reading), nodes_{{"the build", {}, {}}} {}

  void read() {
    request(root_part());
    // Parsing a part can request more.
    for (std::size_t next = 0; next < parts_.size();) {
      part_ = parts_[next++];
      namespaces_.clear();
      package_.parse(part_,
                     {[&](const XmlElement& element) { visit(element); },
                      [&](std::string_view prefix, std::string_view uri) { namespaces_[std::string(prefix)] = uri; }});
    }
    for (const auto& [key, node] : objects_) {
      if (!defined_.contains(node))
        reading_.fail(fmt::format("it uses {}, which it does not define", nodes_[node].name));
    }
    if (nodes_[0].children.empty()) reading_.fail("its build lists no items");
    if (supports_ > 0) reading_.warn(fmt::format("left out {} objects that are supports or open surfaces", supports_));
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
    if (name == "vertex" && e.parent() == "vertices" && current_) {
      nodes_[*current_].mesh.vertices.push_back(scale_ * Vec3{number(e["x"]), number(e["y"]), number(e["z"])});
    } else if (name == "triangle" && e.parent() == "triangles" && current_) {
      nodes_[*current_].mesh.triangles.push_back({index(e["v1"]), index(e["v2"]), index(e["v3"])});
    } else if (name == "component" && current_) {
      place(e, *current_);
    } else if (name == "item" && e.parent() == "build" && part_ == parts_[0]) {
      place(e, 0);
    } else if (name == "object") {
      start_object(e);
    } else if (name == "model" && e.parent().empty()) {
      start_model(e);
    } else if (name == "beamlattice" || name == "booleanshape" || name == "displacementmesh" || name == "levelset") {
      throw InputError(fmt::format("it has geometry in <{}>, an extension that is not supported", name));
    } else if (e.parent() == "resources") {
      current_.reset();
    }
  }

  void start_model(const XmlElement& e) {
    const std::string_view unit = e.find("unit").value_or("millimeter");
    if (part_ == parts_[0]) reading_.file.units = unit;
    scale_ = size_of(unit) / size_of(reading_.file.units);
    for (const std::string_view prefix : words_of(e.find("requiredextensions").value_or(""))) {
      const std::string& uri = namespaces_[std::string(prefix)];
      const bool harmless =
          uri.find("/production/") != std::string::npos || uri.find("/material/") != std::string::npos;
      if (!harmless)
        throw InputError(
            fmt::format("it requires the extension {} ({}), which is not supported", quote(prefix), quote(uri)));
    }
  }

  void start_object(const XmlElement& e) {
    current_ = object(part_, e["id"]);
    if (!defined_.insert(*current_).second) throw InputError(fmt::format("it defines object {} twice", quote(e["id"])));
    const std::string_view type = e.find("type").value_or("model");
    if (type != "support" && type != "solidsupport" && type != "surface") return;
    ++supports_;
    current_.reset();
  }

  /// 3MF multiplies row vectors from the left, so its matrix is the transpose of ours.
  void place(const XmlElement& e, std::size_t parent) {
    Affine transform;
    if (const auto text = e.find("transform")) {
      const std::vector<std::string_view> words = words_of(*text);
      if (words.size() != 12) throw InputError(fmt::format("a transform has {} numbers, not 12", words.size()));
      for (std::size_t i = 0; i < 9; ++i) transform.linear[i % 3][i / 3] = number(words[i]);
      for (std::size_t i = 0; i < 3; ++i) transform.translation[i] = scale_ * number(words[9 + i]);
    }
    const std::size_t child = object(request(e.find("path").value_or(part_)), e["objectid"]);
    nodes_[parent].children.push_back({child, transform});
  }

  const Reading& reading_;
  Package package_;
  std::vector<SceneNode> nodes_;
  std::vector<std::string> parts_;
  std::string part_;
  std::map<std::string, std::string> namespaces_;
  std::map<std::pair<std::string, std::string>, std::size_t> objects_;
  std::set<std::size_t> defined_;
  std::optional<std::size_t> current_;
  double scale_ = 1;
  std::size_t supports_ = 0;
};

}  // namespace

void read_3mf(const Reading& reading) {
  reading.file.format = "3MF";
  ThreeMf(reading).read();
}

}  // namespace eulerbsp
