#include "mesh/formats/glb_writer.hpp"

#include <map>
#include <nlohmann/json.hpp>
#include <numeric>

#include "base/io/bytes.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

Mesh fans_of(std::span<const OutputShape> shapes) {
  Mesh mesh;
  for (const OutputShape& shape : shapes) {
    const Polyhedron& own = shape.polyhedron;
    const std::uint32_t first = as_word(mesh.vertices.size());
    mesh.vertices.insert(mesh.vertices.end(), own.vertices.begin(), own.vertices.end());
    for (std::size_t f = 0; f < own.face_ends.size(); ++f) {
      const std::span<const std::uint32_t> face = own.face(f);
      for (std::size_t k = 2; k < face.size(); ++k)
        mesh.triangles.push_back({first + face[0], first + face[k - 1], first + face[k]});
    }
  }
  return mesh;
}

class GlbBuilder {
 public:
  void begin_node(const std::string& name) {
    document_["scene"] = 0;
    document_["scenes"][0]["nodes"].push_back(document_["nodes"].size());
    Document& node = document_["nodes"].emplace_back();
    node["mesh"] = document_["meshes"].size();
    if (!name.empty()) node["name"] = name;
    document_["meshes"].emplace_back();
  }

  void add_primitive(const Mesh& mesh, const Colour& colour) {
    constexpr int kFloat = 5126;
    constexpr int kUnsigned = 5125;
    Document& primitive = document_["meshes"].back()["primitives"].emplace_back();
    if (colour != Colour{}) primitive["material"] = material_of(colour);
    std::vector<std::array<float, 3>> positions(mesh.vertices.size());
    std::ranges::transform(mesh.vertices, positions.begin(), as_floats);
    const Box box = bounds_of(mesh.vertices);
    primitive["attributes"]["POSITION"] = add_accessor(bytes_of(positions), {{"componentType", kFloat},
                                                                             {"type", "VEC3"},
                                                                             {"count", positions.size()},
                                                                             {"min", as_floats(box.low)},
                                                                             {"max", as_floats(box.high)}});
    primitive["indices"] =
        add_accessor(bytes_of(mesh.triangles),
                     {{"componentType", kUnsigned}, {"type", "SCALAR"}, {"count", 3 * mesh.triangles.size()}});
  }

  void write_to(const std::function<void(std::string_view)>& write) {
    constexpr std::size_t kHeaderBytes = 12;
    constexpr std::size_t kChunkHeaderBytes = 8;
    document_["asset"] = {{"version", "2.0"}, {"generator", "eulerbsp"}};
    if (!buffer_.empty()) document_["buffers"][0]["byteLength"] = buffer_.size();
    std::string json = document_.dump(-1, ' ', false, Document::error_handler_t::replace);
    json.resize((json.size() + 3) / 4 * 4, ' ');
    std::string head = "glTF";
    const std::size_t total =
        kHeaderBytes + kChunkHeaderBytes + json.size() + (buffer_.empty() ? 0 : kChunkHeaderBytes + buffer_.size());
    append(head, std::array{as_word(2), as_word(total), as_word(json.size())});
    head += "JSON" + json;
    if (!buffer_.empty()) append(head, as_word(buffer_.size()));
    if (!buffer_.empty()) head.append("BIN\0", 4);
    write(head);
    write(buffer_);
  }

 private:
  using Document = nlohmann::json;

  std::size_t add_accessor(std::string_view bytes, Document accessor) {
    accessor["bufferView"] = document_["bufferViews"].size();
    document_["bufferViews"].push_back({{"buffer", 0}, {"byteOffset", buffer_.size()}, {"byteLength", bytes.size()}});
    buffer_ += bytes;
    document_["accessors"].push_back(std::move(accessor));
    return document_["accessors"].size() - 1;
  }

  /// glTF's factors are linear.
  std::size_t material_of(const Colour& colour) {
    const auto [entry, is_new] = materials_.try_emplace(colour, materials_.size());
    if (!is_new) return entry->second;
    std::array<double, 4> factors{};
    for (std::size_t k = 0; k < 4; ++k) {
      const double encoded = colour[k] / 255.0;
      factors[k] = k == 3 ? encoded : (encoded <= 0.04045 ? encoded / 12.92 : std::pow((encoded + 0.055) / 1.055, 2.4));
    }
    Document& material = document_["materials"].emplace_back();
    material["pbrMetallicRoughness"] = {{"baseColorFactor", factors}, {"metallicFactor", 0}};
    if (factors[3] < 1) material["alphaMode"] = "BLEND";
    return entry->second;
  }

  Document document_;
  std::string buffer_;
  std::map<Colour, std::size_t> materials_;
};

}  // namespace

void write_glb(const std::function<void(std::string_view)>& write, std::span<const OutputShape> shapes) {
  const Mesh all = fans_of(shapes);
  const std::span<const OutputShape::Group> groups =
      shapes.size() == 1 ? std::span(shapes[0].groups) : std::span<const OutputShape::Group>();
  GlbBuilder builder;
  if (groups.empty() && !all.triangles.empty()) {
    builder.begin_node("");
    builder.add_primitive(all, {});
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (i == 0 || groups[i].part != groups[i - 1].part) builder.begin_node(groups[i].name);
    const std::size_t first = i == 0 ? 0 : groups[i - 1].end;
    std::vector<std::uint32_t> triangles(groups[i].end - first);
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
    builder.add_primitive(extract(all, triangles), groups[i].colour);
  }
  builder.write_to(write);
}

}  // namespace eulerbsp
