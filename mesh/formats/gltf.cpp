// glTF 2.0: the default scene, in its rest pose.
#include <fmt/core.h>

#include <numeric>

#include "mesh/formats/gltf_model.hpp"
#include "mesh/formats/scene.hpp"

namespace eulerbsp {
namespace {

template <class T>
const T& item(const std::vector<T>& list, int index, std::string_view what) {
  if (index < 0 || static_cast<std::size_t>(index) >= list.size())
    throw InputError(fmt::format("it names {} {} of {}", what, index, list.size()));
  return list[static_cast<std::size_t>(index)];
}

template <class T>
double component_as(const char* bytes, bool normalised) {
  const auto value = static_cast<double>(load<T>(bytes));
  return normalised ? std::max(value / std::numeric_limits<T>::max(), -1.0) : value;
}

struct Layout {
  int type;
  std::size_t width;
  bool normalised;
};

class Accessors {
 public:
  explicit Accessors(const tinygltf::Model& model) : model_(model) {
    for (const tinygltf::Buffer& buffer : model.buffers) buffer_bytes_ += buffer.data.size();
  }

  /// The components of all its elements, with sparse replacements made.
  [[nodiscard]] std::vector<double> read(int index, std::size_t width) const {
    const tinygltf::Accessor& accessor = item(model_.accessors, index, "accessor");
    if (tinygltf::GetNumComponentsInType(static_cast<std::uint32_t>(accessor.type)) != static_cast<int>(width)) {
      throw InputError(fmt::format("accessor {} should have {} components an element", index, width));
    }
    if (accessor.count > buffer_bytes_)
      throw InputError(fmt::format("accessor {} claims {} elements, more than the file holds", index, accessor.count));
    const Layout layout{accessor.componentType, width, accessor.normalized};
    std::vector<double> values = accessor.bufferView < 0
                                     ? std::vector<double>(accessor.count * width)
                                     : from_view(accessor.bufferView, accessor.byteOffset, accessor.count, layout);
    if (!accessor.sparse.isSparse) return values;
    const auto& sparse = accessor.sparse;
    const auto size = [](int value) { return static_cast<std::size_t>(value); };
    const auto places = from_view(sparse.indices.bufferView, size(sparse.indices.byteOffset), size(sparse.count),
                                  {sparse.indices.componentType, 1, false});
    const auto changes =
        from_view(sparse.values.bufferView, size(sparse.values.byteOffset), size(sparse.count), layout);
    for (std::size_t i = 0; i < places.size(); ++i) {
      std::copy_n(&changes[i * width], width, &values[index_below(places[i], accessor.count) * width]);
    }
    return values;
  }

  [[nodiscard]] std::vector<Vec3> points(int index) const {
    const std::vector<double> values = read(index, 3);
    std::vector<Vec3> result;
    for (std::size_t i = 0; i < values.size(); i += 3) result.push_back({values[i], values[i + 1], values[i + 2]});
    return result;
  }

  static std::uint32_t index_below(double value, std::size_t limit) {
    if (!(value >= 0 && value < static_cast<double>(limit)))
      throw InputError(fmt::format("it names vertex {} of {}", value, limit));
    return static_cast<std::uint32_t>(value);
  }

 private:
  [[nodiscard]] std::vector<double> from_view(int index, std::size_t offset, std::size_t count,
                                              const Layout& layout) const {
    const tinygltf::BufferView& view = item(model_.bufferViews, index, "buffer view");
    const std::vector<unsigned char>& data = item(model_.buffers, view.buffer, "buffer").data;
    const auto [bytes, component] = reader_for(layout.type);
    const std::size_t stride = view.byteStride == 0 ? bytes * layout.width : view.byteStride;
    if (view.byteOffset > data.size() || view.byteLength > data.size() - view.byteOffset || offset > view.byteLength ||
        count > data.size() || (count > 0 && (count - 1) * stride + bytes * layout.width > view.byteLength - offset)) {
      throw InputError(fmt::format("it claims {} elements in buffer view {}, more than that holds", count, index));
    }
    std::vector<double> values(count * layout.width);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::size_t at = view.byteOffset + offset + i / layout.width * stride + i % layout.width * bytes;
      values[i] = component(reinterpret_cast<const char*>(&data[at]),
                            layout.normalised && layout.type != TINYGLTF_COMPONENT_TYPE_FLOAT);
    }
    return values;
  }

  static std::pair<std::size_t, double (*)(const char*, bool)> reader_for(int type) {
    switch (type) {
      case TINYGLTF_COMPONENT_TYPE_BYTE:
        return {1, component_as<std::int8_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE:
        return {1, component_as<std::uint8_t>};
      case TINYGLTF_COMPONENT_TYPE_SHORT:
        return {2, component_as<std::int16_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT:
        return {2, component_as<std::uint16_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT:
        return {4, component_as<std::uint32_t>};
      case TINYGLTF_COMPONENT_TYPE_FLOAT:
        return {4, component_as<float>};
      default:
        throw InputError(fmt::format("it uses component type {}, which glTF does not have", type));
    }
  }

  const tinygltf::Model& model_;
  std::size_t buffer_bytes_ = 0;
};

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

Affine transform_of(const tinygltf::Node& node) {
  if (node.matrix.empty()) return compose(node.translation, node.rotation, node.scale);
  if (node.matrix.size() != 16) throw InputError("a node's matrix does not have 16 numbers");
  Affine result;
  for (std::size_t row = 0; row < 3; ++row) {
    result.linear[row] = {node.matrix[row], node.matrix[4 + row], node.matrix[8 + row]};
    result.translation[row] = node.matrix[12 + row];
  }
  return result;
}

/// Scene nodes are laid out as the file's nodes, then its meshes, then the root.
class SceneBuilder {
 public:
  SceneBuilder(const Reading& reading, const tinygltf::Model& model)
      : reading_(reading), model_(model), accessors_(model) {}

  std::vector<SceneNode> build() {
    std::vector<SceneNode> nodes;
    for (const tinygltf::Node& node : model_.nodes)
      nodes.push_back({fmt::format("node {}", nodes.size()), {}, children_of(node)});
    for (const tinygltf::Mesh& mesh : model_.meshes) {
      nodes.push_back({fmt::format("mesh {}", nodes.size() - model_.nodes.size()), {}, {}});
      for (const tinygltf::Primitive& primitive : mesh.primitives)
        add_primitive(primitive, mesh.weights, nodes.back().mesh);
    }
    nodes.push_back({"the scene", {}, roots()});
    return nodes;
  }

  void report() const {
    if (triangles_ == 0) reading_.check_has_faces(loose_points_, 0);
    if (loose_points_ > 0) reading_.warn(fmt::format("skipped {} vertices of points and lines", loose_points_));
    if (std::ranges::any_of(model_.nodes,
                            [](const tinygltf::Node& node) { return node.skin >= 0 || !node.weights.empty(); })) {
      reading_.warn("ignored skins and nodes' morph weights: the meshes are in their rest pose");
    }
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
    std::vector<bool> is_child(model_.nodes.size());
    for (const tinygltf::Node& node : model_.nodes) {
      for (const int child : node.children) is_child[placed(child).node] = true;
    }
    for (std::size_t i = 0; i < is_child.size(); ++i) {
      if (!is_child[i]) result.push_back(placed(static_cast<int>(i)));
    }
    for (std::size_t i = 0; model_.nodes.empty() && i < model_.meshes.size(); ++i) result.push_back({i, {}});
    return result;
  }

  [[nodiscard]] std::vector<Placed> children_of(const tinygltf::Node& node) const {
    std::vector<Placed> result;
    if (node.mesh >= 0) {
      item(model_.meshes, node.mesh, "mesh");
      for (const Affine& instance : instances_of(node))
        result.push_back({model_.nodes.size() + static_cast<std::size_t>(node.mesh), instance});
    }
    for (const int child : node.children) result.push_back(placed(child));
    return result;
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

  void add_primitive(const tinygltf::Primitive& primitive, const std::vector<double>& weights, Mesh& mesh) {
    if (!primitive.attributes.contains("POSITION")) return;
    const std::vector<Vec3> positions = positions_of(primitive, weights);
    if (primitive.mode < TINYGLTF_MODE_TRIANGLES) {
      loose_points_ += positions.size();
      return;
    }
    const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
    std::vector<std::uint32_t> order(primitive.indices < 0 ? positions.size() : 0);
    std::iota(order.begin(), order.end(), first);
    if (primitive.indices >= 0) {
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
  }

  const Reading& reading_;
  const tinygltf::Model& model_;
  Accessors accessors_;
  std::uint64_t loose_points_ = 0;
  std::uint64_t vertices_ = 0;
  std::uint64_t triangles_ = 0;
};

}  // namespace

void read_gltf(const Reading& reading) {
  const tinygltf::Model model = load_gltf_model(reading);
  reading.file.units = "meter";
  SceneBuilder builder(reading, model);
  std::vector<SceneNode> nodes;
  try {
    nodes = builder.build();
  } catch (const InputError& error) {
    if (std::string_view(error.what()).starts_with(reading.input.name())) throw;
    reading.fail(error.what());
  }
  builder.report();
  flatten_scene(reading, nodes, nodes.size() - 1);
}

}  // namespace eulerbsp
