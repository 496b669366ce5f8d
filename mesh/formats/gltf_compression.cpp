// KHR_draco_mesh_compression and EXT_meshopt_compression.
#include <draco/compression/decode.h>
#include <draco/compression/mesh/mesh_edgebreaker_decoder.h>
#include <fmt/core.h>
#include <meshoptimizer.h>

#include "mesh/formats/gltf_buffers.hpp"

namespace eulerbsp::gltf {
namespace {

constexpr const char* kDraco = "KHR_draco_mesh_compression";

const Json* extension_of(const Json& object, const char* name) {
  const auto extensions = object.find("extensions");
  return extensions != object.end() && extensions->contains(name) ? &extensions->at(name) : nullptr;
}

/// The library asserts these rules, so they are checked first.
Bytes from_meshopt(std::span<const unsigned char> source, std::size_t count, std::size_t stride, const Json& how) {
  const std::string mode = how.at("mode");
  const std::string filter = how.value("filter", "NONE");
  if (filter == "COLOR")
    throw InputError("it uses meshopt's COLOR filter, which is not supported; export it with EXT_meshopt_compression");
  const bool fits = mode == "ATTRIBUTES" ? stride % 4 == 0 && (filter == "NONE" || filter == "EXPONENTIAL" ||
                                                               (filter == "OCTAHEDRAL" && stride <= 8) ||
                                                               (filter == "QUATERNION" && stride == 8))
                                         : (stride == 2 || stride == 4) && filter == "NONE" &&
                                               (mode == "INDICES" || (mode == "TRIANGLES" && count % 3 == 0));
  if (!fits || stride == 0) throw InputError("a meshopt view has a mode, filter or stride that is not supported");
  Bytes bytes(count * stride);
  if (count == 0) return bytes;
  const auto decode = mode == "ATTRIBUTES" ? meshopt_decodeVertexBuffer
                      : mode == "INDICES"
                          ? static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexSequence)
                          : static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexBuffer);
  if (decode(bytes.data(), count, stride, source.data(), source.size()) != 0) {
    const bool is_version_1 = mode == "ATTRIBUTES" && !source.empty() && source[0] == 0xa1;
    throw InputError(is_version_1 ? "it uses version 1 of meshopt compression, which the installed meshoptimizer "
                                    "cannot read; export it with EXT_meshopt_compression"
                                  : "a meshopt view is damaged");
  }
  if (filter == "OCTAHEDRAL") meshopt_decodeFilterOct(bytes.data(), count, stride);
  if (filter == "QUATERNION") meshopt_decodeFilterQuat(bytes.data(), count, stride);
  if (filter == "EXPONENTIAL") meshopt_decodeFilterExp(bytes.data(), count, stride);
  return bytes;
}

int component_type_of(draco::DataType type) {
  static const std::map<draco::DataType, int> types{{draco::DT_INT8, 5120},   {draco::DT_UINT8, 5121},
                                                    {draco::DT_INT16, 5122},  {draco::DT_UINT16, 5123},
                                                    {draco::DT_UINT32, 5125}, {draco::DT_FLOAT32, 5126}};
  if (!types.contains(type)) throw InputError("a Draco attribute has a type that glTF lacks");
  return types.at(type);
}

/// Attributes are stored one after the other, and normals take longer to decode than positions. So this stops after
/// the last that is of use. Those that it leaves have no values.
class ThriftyDecoder final : public draco::MeshEdgebreakerDecoder {
 public:
  explicit ThriftyDecoder(bool wants_textures) : wants_textures_(wants_textures) {}

 private:
  bool DecodeAllAttributes() override {
    int end = num_attributes_decoders();
    while (end > 0 && !is_of_use(*attributes_decoder(end - 1))) --end;
    for (int i = 0; i < end; ++i) {
      if (!const_cast<draco::AttributesDecoderInterface*>(attributes_decoder(i))->DecodeAttributes(buffer()))
        return false;
    }
    return true;
  }

  bool is_of_use(const draco::AttributesDecoderInterface& decoder) {
    using Attribute = draco::GeometryAttribute;
    for (int i = 0; i < decoder.GetNumAttributes(); ++i) {
      const Attribute::Type type = point_cloud()->attribute(decoder.GetAttributeId(i))->attribute_type();
      if (type == Attribute::TEX_COORD ? wants_textures_ : type != Attribute::NORMAL && type != Attribute::COLOR)
        return true;
    }
    return false;
  }

  bool wants_textures_;
};

std::unique_ptr<draco::Mesh> from_draco(std::span<const unsigned char> source, bool wants_textures) {
  draco::DecoderBuffer input;
  input.Init(reinterpret_cast<const char*>(source.data()), source.size());
  draco::DecoderBuffer start = input;
  draco::DracoHeader header{};
  const bool is_edgebreaker = draco::PointCloudDecoder::DecodeHeader(&start, &header).ok() &&
                              header.encoder_method == draco::MESH_EDGEBREAKER_ENCODING;
  auto mesh = std::make_unique<draco::Mesh>();
  const draco::Status status = is_edgebreaker ? ThriftyDecoder(wants_textures).Decode({}, &input, mesh.get())
                                              : draco::Decoder().DecodeBufferToGeometry(&input, mesh.get());
  if (!status.ok()) throw InputError("its Draco data is damaged: " + status.error_msg_string());
  return mesh;
}

class Decompressor {
 public:
  Decompressor(const Reading& reading, Json& document, std::vector<Bytes>& buffers)
      : reading_(reading), views_(document["bufferViews"]), accessors_(document["accessors"]), buffers_(buffers) {
    for (const Bytes& buffer : buffers) stored_ += buffer.size();
    limit_ = expansion_limit(stored_);
  }

  void decode_views() {
    for (Json& view : views_) {
      const Json* how = extension_of(view, "EXT_meshopt_compression");
      if (how == nullptr) how = extension_of(view, "KHR_meshopt_compression");
      if (how == nullptr || !buffers_[natural(view.at("buffer"), "buffer", buffers_.size())].empty()) continue;
      const std::size_t count = natural(how->at("count"), "element");
      const std::size_t stride = natural(how->at("byteStride"), "a stride of", 257);
      claim(count * stride);
      buffers_.push_back(from_meshopt(bytes_in_view(*how, buffers_), count, stride, *how));
      view["buffer"] = buffers_.size() - 1;
      view["byteOffset"] = 0U;
    }
  }

  void decode_primitives(std::span<Json* const> primitives) {
    const std::size_t at_once = reading_.sink.memory_limit() ? 1 : 256;
    for (std::size_t first = 0; first < primitives.size(); first += at_once) {
      const std::span own = primitives.subspan(first, std::min(at_once, primitives.size() - first));
      std::vector<std::span<const unsigned char>> sources;
      for (const Json* primitive : own) sources.push_back(draco_bytes_of(*primitive));
      std::vector<std::unique_ptr<draco::Mesh>> meshes(own.size());
      parallel_for_all(own.size(),
                       [&](std::size_t i) { meshes[i] = from_draco(sources[i], reading_.file.textures.has_value()); });
      for (std::size_t i = 0; i < own.size(); ++i) add_primitive(*own[i], *meshes[i]);
      parallel_for_each(own.size(), [&](std::size_t i) { meshes[i].reset(); });
    }
  }

 private:
  std::span<const unsigned char> draco_bytes_of(const Json& primitive) {
    // The decoder's tables, measured on scans.
    constexpr std::size_t kBytesPerCorner = 40;
    if (primitive.contains("indices")) {
      const Json& indices = accessors_[natural(primitive["indices"], "accessor", accessors_.size())];
      reading_.check_memory(stored_ + claimed_ +
                            kBytesPerCorner * natural(indices.value("count", Json(0U)), "element"));
    }
    return bytes_in_view(
        views_[natural(extension_of(primitive, kDraco)->at("bufferView"), "buffer view", views_.size())], buffers_);
  }

  void add_primitive(Json& primitive, const draco::Mesh& mesh) {
    const Json* const how = extension_of(primitive, kDraco);
    reading_.check_size(mesh.num_points(), mesh.num_faces());
    for (const auto& [name, id] : how->at("attributes").items()) {
      const bool is_painted = reading_.file.textures && name.starts_with("TEXCOORD_");
      if (!is_painted && name != "POSITION" && !name.starts_with("JOINTS_") && !name.starts_with("WEIGHTS_")) continue;
      Json& index = primitive.at("attributes").at(name);
      const auto* const attribute = mesh.GetAttributeByUniqueId(static_cast<std::uint32_t>(natural(id, "attribute")));
      if (attribute == nullptr || (attribute->size() == 0 && mesh.num_points() > 0))
        throw InputError(fmt::format("its Draco data lacks {}", name));
      index = add_attribute(accessors_[natural(index, "accessor", accessors_.size())], *attribute, mesh.num_points());
    }
    claim(sizeof(Triangle) * mesh.num_faces());
    Bytes corners(sizeof(Triangle) * mesh.num_faces());
    parallel_batches(mesh.num_faces(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
        const auto& [a, b, c] = mesh.face(draco::FaceIndex(t));
        const Triangle face{a.value(), b.value(), c.value()};
        std::memcpy(&corners[t * sizeof face], face.data(), sizeof face);
      }
    });
    primitive["indices"] =
        add_accessor({{"type", "SCALAR"}}, draco::DT_UINT32, 3 * std::size_t{mesh.num_faces()}, std::move(corners));
    primitive["mode"] = 4U;
  }

  void claim(std::uint64_t bytes) {
    claimed_ += bytes;
    if (claimed_ > limit_)
      throw InputError(fmt::format("its compressed data would expand past the limit of {} bytes", limit_));
    reading_.check_memory(stored_ + claimed_);
  }

  std::size_t add_attribute(const Json& accessor, const draco::PointAttribute& attribute, std::uint32_t points) {
    const auto stride = static_cast<std::size_t>(attribute.byte_stride());
    if (accessor.at("type") != fmt::format("VEC{}", attribute.num_components()))
      throw InputError("a Draco attribute differs in size from its accessor");
    claim(stride * points);
    Bytes values(stride * points);
    parallel_batches(points, [&](std::size_t, std::size_t first, std::size_t end) {
      for (auto p = static_cast<std::uint32_t>(first); p < end; ++p) {
        const draco::AttributeValueIndex at = attribute.mapped_index(draco::PointIndex(p));
        if (at.value() >= attribute.size()) throw InputError("its Draco data is damaged");
        attribute.GetValue(at, &values[p * stride]);
      }
    });
    return add_accessor({{"type", accessor.at("type")}, {"normalized", accessor.value("normalized", false)}},
                        attribute.data_type(), points, std::move(values));
  }

  std::size_t add_accessor(Json accessor, draco::DataType type, std::size_t count, Bytes bytes) {
    accessor.update({{"bufferView", views_.size()}, {"componentType", component_type_of(type)}, {"count", count}});
    views_.push_back({{"buffer", buffers_.size()}, {"byteLength", bytes.size()}});
    buffers_.push_back(std::move(bytes));
    accessors_.push_back(std::move(accessor));
    return accessors_.size() - 1;
  }

  const Reading& reading_;
  Json& views_;
  Json& accessors_;
  std::vector<Bytes>& buffers_;
  std::uint64_t stored_ = 0;
  std::uint64_t limit_ = 0;
  std::uint64_t claimed_ = 0;
};

}  // namespace

void decompress(const Reading& reading, Json& document, std::vector<Bytes>& buffers) {
  Decompressor decompressor(reading, document, buffers);
  decompressor.decode_views();
  std::vector<Json*> compressed;
  for (Json& mesh : document["meshes"]) {
    for (Json& primitive : mesh.at("primitives")) {
      if (extension_of(primitive, kDraco) != nullptr) compressed.push_back(&primitive);
    }
  }
  decompressor.decode_primitives(compressed);
}

}  // namespace eulerbsp::gltf
