// glTF 2.0: the default scene, with its skins and morph weights, and without animation.
#include <fmt/core.h>

#include <numeric>

#include "mesh/formats/gltf_accessors.hpp"
#include "mesh/formats/scene.hpp"

namespace eulerbsp {
namespace {

using gltf::Accessors;
using gltf::item;

Affine compose(std::span<const double> translation, std::span<const double> rotation, std::span<const double> scale) {
  if ((!translation.empty() && translation.size() != 3) || (!rotation.empty() && rotation.size() != 4) ||
      (!scale.empty() && scale.size() != 3)) {
    throw InputError("a node's translation, rotation or scale has the wrong length");
  }
  Affine result;
  if (!rotation.empty()) {
    const Vec3 axis{rotation[0], rotation[1], rotation[2]};
    const double factor = 2 / (dot(axis, axis) + rotation[3] * rotation[3]);
    for (Vec3& column : result.linear) column += factor * cross(axis, cross(axis, column) + rotation[3] * column);
    result.linear = transposed(result.linear);
  }
  for (std::size_t i = 0; i < 9 && !scale.empty(); ++i) result.linear[i / 3][i % 3] *= scale[i % 3];
  if (!translation.empty()) result.translation = {translation[0], translation[1], translation[2]};
  return result;
}

Affine from_columns(std::span<const double> matrix) {
  Affine result;
  for (std::size_t row = 0; row < 3; ++row) {
    result.linear[row] = {matrix[row], matrix[4 + row], matrix[8 + row]};
    result.translation[row] = matrix[12 + row];
  }
  return result;
}

Affine transform_of(const tinygltf::Node& node) {
  if (node.matrix.empty()) return compose(node.translation, node.rotation, node.scale);
  if (node.matrix.size() != 16) throw InputError("a node's matrix does not have 16 numbers");
  return from_columns(node.matrix);
}

bool is_hidden(const tinygltf::Node& node) {
  const auto extension = node.extensions.find("KHR_node_visibility");
  if (extension == node.extensions.end() || !extension->second.Has("visible")) return false;
  const tinygltf::Value& visible = extension->second.Get("visible");
  return visible.IsBool() && !visible.Get<bool>();
}

/// Scene nodes are laid out as the file's nodes, then the root, then the meshes in each of their poses.
class SceneBuilder {
 public:
  SceneBuilder(const Reading& reading, const tinygltf::Model& model, std::span<const gltf::MaterialTexture> paints)
      : reading_(reading), model_(model), paints_(paints), accessors_(model), parents_(model.nodes.size(), -1) {
    for (std::size_t i = 0; i < model.nodes.size(); ++i) {
      nodes_.push_back({fmt::format("node {}", i), {}, {}});
      for (const int child : model.nodes[i].children) parents_[placed(child).node] = static_cast<int>(i);
    }
  }

  std::vector<SceneNode> build() {
    nodes_.push_back({"the scene", {}, roots()});
    for (std::size_t i = 0; model_.nodes.empty() && i < model_.meshes.size(); ++i) {
      const std::size_t mesh = add_mesh(static_cast<int>(i), {}, -1);
      nodes_[root()].children.push_back({mesh, {}});
    }
    std::vector<bool> is_seen(model_.nodes.size());
    for (std::vector<Placed> pending = roots(); !pending.empty();) {
      const std::size_t at = pending.back().node;
      pending.pop_back();
      if (is_seen[at]) continue;
      is_seen[at] = true;
      if (is_hidden(model_.nodes[at])) {
        ++hidden_;
        continue;
      }
      if (model_.nodes[at].mesh >= 0) place_mesh(at);
      for (const int child : model_.nodes[at].children)
        nodes_[at].children.push_back(pending.emplace_back(placed(child)));
    }
    fill_meshes();
    return std::move(nodes_);
  }

  [[nodiscard]] std::size_t root() const { return model_.nodes.size(); }

  void report() const {
    if (triangles_ == 0) reading_.check_has_faces(loose_points_, 0);
    if (loose_points_ > 0) reading_.warn(fmt::format("skipped {} vertices of points and lines", loose_points_.load()));
    if (hidden_ > 0) reading_.file.warnings.push_back(fmt::format("left out {} hidden nodes", hidden_));
  }

 private:
  [[nodiscard]] Placed placed(int node) const {
    return {static_cast<std::size_t>(node), transform_of(item(model_.nodes, node, "node"))};
  }

  [[nodiscard]] std::vector<Placed> roots() const {
    std::vector<Placed> result;
    if (!model_.scenes.empty()) {
      for (const int node : item(model_.scenes, std::max(model_.defaultScene, 0), "scene").nodes)
        result.push_back(placed(node));
      return result;
    }
    for (std::size_t i = 0; i < parents_.size(); ++i) {
      if (parents_[i] < 0) result.push_back(placed(static_cast<int>(i)));
    }
    return result;
  }

  void place_mesh(std::size_t at) {
    const tinygltf::Node& node = model_.nodes[at];
    const std::size_t mesh = add_mesh(node.mesh, node.weights, node.skin);
    const std::string& given = node.name.empty() ? item(model_.meshes, node.mesh, "mesh").name : node.name;
    nodes_[node.skin >= 0 ? mesh : at].label = given.empty() ? nodes_[at].name : given;
    // Joints place a skinned mesh, and its own node does not.
    if (node.skin >= 0) return nodes_[root()].children.push_back({mesh, {}});
    for (const Affine& instance : instances_of(node)) nodes_[at].children.push_back({mesh, instance});
  }

  std::size_t add_mesh(int index, const std::vector<double>& weights, int skin) {
    const auto [entry, is_new] = posed_.try_emplace({index, weights, skin}, nodes_.size());
    if (is_new) nodes_.push_back({fmt::format("mesh {}", index), {}, {}});
    return entry->second;
  }

  void fill_meshes() {
    std::vector<const decltype(posed_)::value_type*> poses;
    for (const auto& entry : posed_) poses.push_back(&entry);
    const std::size_t at_once = reading_.sink.memory_limit() ? 1 : poses.size();
    for (std::size_t first = 0; first < poses.size(); first += at_once) {
      parallel_for_all(at_once, [&](std::size_t i) {
        const auto& [index, weights, skin] = poses[first + i]->first;
        fill_mesh(item(model_.meshes, index, "mesh"), weights, skin, nodes_[poses[first + i]->second]);
      });
    }
  }

  void fill_mesh(const tinygltf::Mesh& mesh, const std::vector<double>& weights, int skin, SceneNode& node) {
    const std::vector<Affine> joints = skin < 0 ? std::vector<Affine>() : joints_of(item(model_.skins, skin, "skin"));
    for (const tinygltf::Primitive& primitive : mesh.primitives) {
      node.colours.push_back({node.mesh.triangles.size(), colour_of_material(primitive.material)});
      const std::size_t first = node.mesh.vertices.size();
      add_primitive(primitive, weights.empty() ? mesh.weights : weights, joints, node.mesh);
      if (reading_.file.textures) paint(primitive, first, node);
    }
  }

  /// The primitive's vertices are the last of the node's, from `first` on.
  void paint(const tinygltf::Primitive& primitive, std::size_t first, SceneNode& node) const {
    const auto material = static_cast<std::size_t>(primitive.material);
    const gltf::MaterialTexture texture = material < paints_.size() ? paints_[material] : gltf::MaterialTexture();
    const auto found = primitive.attributes.find(fmt::format("TEXCOORD_{}", texture.set));
    if (found != primitive.attributes.end()) {
      const std::vector<double> values = accessors_.read(found->second, 2);
      node.texture_points.resize(first);
      for (std::size_t i = 0; i < values.size(); i += 2)
        node.texture_points.push_back(texture.point(values[i], values[i + 1]));
      node.colours.back().picture = texture.picture;
    }
    if (!node.texture_points.empty()) node.texture_points.resize(node.mesh.vertices.size());
  }

  [[nodiscard]] Colour colour_of_material(int material) const {
    if (material < 0 || std::cmp_greater_equal(material, model_.materials.size())) return {};
    const tinygltf::PbrMetallicRoughness& surface = item(model_.materials, material, "material").pbrMetallicRoughness;
    std::array<double, 4> channels{};
    for (std::size_t k = 0; k < 4; ++k) {
      const double linear = std::clamp(surface.baseColorFactor[k], 0.0, 1.0);
      const double encoded = linear <= 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1 / 2.4) - 0.055;
      channels[k] = k < 3 ? encoded : linear;
    }
    return colour_of(channels);
  }

  /// From the mesh as it was bound to the scene, for each joint.
  [[nodiscard]] std::vector<Affine> joints_of(const tinygltf::Skin& skin) const {
    const bool is_bound = skin.inverseBindMatrices >= 0;
    const std::vector<double> inverses =
        is_bound ? accessors_.read(skin.inverseBindMatrices, 16) : std::vector<double>();
    if (is_bound && inverses.size() < 16 * skin.joints.size())
      throw InputError("a skin has fewer matrices than joints");
    std::vector<Affine> joints;
    for (const int joint : skin.joints) {
      Affine map = is_bound ? from_columns(std::span(inverses).subspan(16 * joints.size())) : Affine();
      std::size_t depth = 0;
      for (int at = joint; depth == 0 || at >= 0; at = parents_[static_cast<std::size_t>(at)]) {
        map = placed(at).transform * map;
        if (++depth > kDeepestNesting)
          throw InputError(fmt::format("its joints are nested more than {} deep, which is the limit", kDeepestNesting));
      }
      joints.push_back(map);
    }
    return joints;
  }

  /// Returns whether that mirrors most of the vertices.
  bool bend(const tinygltf::Primitive& primitive, std::span<const Affine> joints, std::vector<Vec3>& positions) const {
    std::vector<Vec3> sums(positions.size());
    std::vector<double> totals(positions.size());
    double handedness = 0;
    for (int set = 0; primitive.attributes.contains(fmt::format("JOINTS_{}", set)); ++set) {
      const auto read = [&](std::string_view kind) {
        const auto found = primitive.attributes.find(fmt::format("{}_{}", kind, set));
        std::vector<double> values =
            found == primitive.attributes.end() ? std::vector<double>() : accessors_.read(found->second, 4);
        if (values.size() != 4 * positions.size())
          throw InputError("a skinned mesh lacks joints or weights for some vertices");
        return values;
      };
      const std::vector<double> chosen = read("JOINTS");
      const std::vector<double> weights = read("WEIGHTS");
      for (std::size_t i = 0; i < weights.size(); ++i) {
        if (weights[i] == 0) continue;
        const Affine& joint = joints[Accessors::index_below(chosen[i], joints.size(), "joint")];
        sums[i / 4] += weights[i] * joint(positions[i / 4]);
        totals[i / 4] += weights[i];
        handedness += weights[i] * sign_of(determinant(joint.linear));
      }
    }
    for (std::size_t v = 0; v < positions.size(); ++v) {
      if (totals[v] != 0) positions[v] = sums[v] / totals[v];
    }
    return handedness < 0;
  }

  [[nodiscard]] std::vector<Affine> instances_of(const tinygltf::Node& node) const {
    const auto extension = node.extensions.find("EXT_mesh_gpu_instancing");
    if (extension == node.extensions.end() || !extension->second.Has("attributes")) return {Affine{}};
    const tinygltf::Value& attributes = extension->second.Get("attributes");
    const auto read = [&](const char* name, std::size_t width) {
      return attributes.Has(name) ? accessors_.read(attributes.Get(name).GetNumberAsInt(), width)
                                  : std::vector<double>();
    };
    const std::vector<double> translations = read("TRANSLATION", 3);
    const std::vector<double> rotations = read("ROTATION", 4);
    const std::vector<double> scales = read("SCALE", 3);
    std::vector<Affine> result(std::max({translations.size() / 3, rotations.size() / 4, scales.size() / 3}));
    for (std::size_t i = 0; i < result.size(); ++i) {
      const auto part = [&](std::span<const double> all, std::size_t width) {
        if (!all.empty() && all.size() != result.size() * width)
          throw InputError("a node's instances differ in number");
        return all.empty() ? all : all.subspan(i * width, width);
      };
      result[i] = compose(part(translations, 3), part(rotations, 4), part(scales, 3));
    }
    return result;
  }

  [[nodiscard]] std::vector<Vec3> positions_of(const tinygltf::Primitive& primitive,
                                               const std::vector<double>& weights) const {
    std::vector<Vec3> positions = accessors_.points(primitive.attributes.at("POSITION"));
    for (std::size_t t = 0; t < std::min(weights.size(), primitive.targets.size()); ++t) {
      if (weights[t] == 0 || !primitive.targets[t].contains("POSITION")) continue;
      const std::vector<Vec3> moves = accessors_.points(primitive.targets[t].at("POSITION"));
      if (moves.size() != positions.size()) throw InputError("a morph target differs in size from its mesh");
      for (std::size_t v = 0; v < moves.size(); ++v) positions[v] += weights[t] * moves[v];
    }
    return positions;
  }

  /// Numbers are widened to doubles on their way, and the mesh that they join may have to move.
  void check_room_for(const tinygltf::Primitive& primitive, const Mesh& mesh) const {
    const std::size_t points = accessors_.count(primitive.attributes.at("POSITION"));
    const std::size_t corners = primitive.indices < 0 ? points : accessors_.count(primitive.indices);
    reading_.check_memory(accessors_.buffer_bytes() + sizeof(Vec3) * (vertices_ + mesh.vertices.size() + 2 * points) +
                          sizeof(Triangle) * (triangles_ + mesh.triangles.size() + corners));
  }

  void add_primitive(const tinygltf::Primitive& primitive, const std::vector<double>& weights,
                     std::span<const Affine> joints, Mesh& mesh) {
    if (!primitive.attributes.contains("POSITION")) return;
    check_room_for(primitive, mesh);
    std::vector<Vec3> positions = positions_of(primitive, weights);
    const bool is_mirrored = !joints.empty() && bend(primitive, joints, positions);
    const std::size_t first_triangle = mesh.triangles.size();
    if (primitive.mode < TINYGLTF_MODE_TRIANGLES) {
      loose_points_ += positions.size();
      return;
    }
    const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
    std::vector<std::uint32_t> order(primitive.indices < 0 ? positions.size() : 0);
    std::iota(order.begin(), order.end(), first);
    if (primitive.indices >= 0) {
      order.reserve(accessors_.count(primitive.indices));
      for (const double index : accessors_.read(primitive.indices, 1))
        order.push_back(first + Accessors::index_below(index, positions.size()));
    }
    const bool separate = primitive.mode == TINYGLTF_MODE_TRIANGLES;
    if (primitive.mode > TINYGLTF_MODE_TRIANGLE_FAN)
      throw InputError(fmt::format("it uses mode {}, which glTF does not have", primitive.mode));
    if (separate && order.size() % 3 != 0)
      throw InputError(fmt::format("a list of triangles has {} corners", order.size()));
    reading_.check_size(vertices_ += positions.size(), triangles_ += order.size() / (separate ? 3 : 1));
    mesh.vertices.insert(mesh.vertices.end(), positions.begin(), positions.end());
    for (std::size_t i = 0; i + 2 < order.size(); i += separate ? 3 : 1) {
      if (primitive.mode != TINYGLTF_MODE_TRIANGLE_STRIP) {
        mesh.triangles.push_back({order[separate ? i : 0], order[i + 1], order[i + 2]});
      } else if (const std::optional<Triangle> triangle = strip_triangle(order, i)) {
        mesh.triangles.push_back(*triangle);
      }
    }
    for (std::size_t t = first_triangle; is_mirrored && t < mesh.triangles.size(); ++t) flip(mesh.triangles[t]);
  }

  const Reading& reading_;
  const tinygltf::Model& model_;
  std::span<const gltf::MaterialTexture> paints_;
  Accessors accessors_;
  std::vector<int> parents_;
  std::vector<SceneNode> nodes_;
  std::map<std::tuple<int, std::vector<double>, int>, std::size_t> posed_;
  std::size_t hidden_ = 0;
  std::atomic<std::uint64_t> loose_points_ = 0;
  std::atomic<std::uint64_t> vertices_ = 0;
  std::atomic<std::uint64_t> triangles_ = 0;
};

}  // namespace

void read_gltf(const Reading& reading) {
  reading.file.units = "meter";
  reading.file.legend.up_axis = 1;
  reading.naming_file([&] {
    std::vector<gltf::MaterialTexture> paints;
    tinygltf::Model model = load_gltf_model(reading, paints);
    SceneBuilder builder(reading, model, paints);
    const std::vector<SceneNode> nodes = builder.build();
    builder.report();
    model.buffers.clear();
    flatten_scene(reading, nodes, builder.root());
  });
}

}  // namespace eulerbsp
