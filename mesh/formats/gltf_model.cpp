#include "mesh/formats/gltf_model.hpp"

#include <fmt/core.h>

#include "mesh/formats/gltf_buffers.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

using gltf::Json;
using gltf::natural;

bool is_supported(std::string_view extension) {
  constexpr std::array<std::string_view, 10> kKnown{
      "KHR_mesh_quantization",   "EXT_mesh_gpu_instancing", "KHR_draco_mesh_compression", "EXT_meshopt_compression",
      "KHR_meshopt_compression", "KHR_node_visibility",     "KHR_lights_punctual",        "KHR_techniques_webgl",
      "KHR_animation_pointer",   "KHR_xmp_json_ld"};
  return std::ranges::count(kKnown, extension) > 0 || extension.starts_with("KHR_materials_") ||
         extension.find("_texture_") != std::string_view::npos;
}

/// Of each material, only its plain colour. One that has a texture, or a fault, gets all zeros: no colour.
Json plain_materials(const Json& materials) {
  Json plain = Json::array();
  for (const Json& material : materials) {
    const auto member = [](const Json& object, const char* key, const Json& otherwise) {
      return object.is_object() ? object.value(key, otherwise) : otherwise;
    };
    const Json surface = member(material, "pbrMetallicRoughness", {});
    const Json colour = member(surface, "baseColorFactor", {});
    const bool is_plain =
        colour.is_array() && colour.size() == 4 && !surface.contains("baseColorTexture") &&
        std::all_of(colour.begin(), colour.end(), [](const Json& value) { return value.is_number(); });
    plain.emplace_back()["pbrMetallicRoughness"]["baseColorFactor"] = is_plain ? colour : Json::array({0, 0, 0, 0});
  }
  return plain;
}

/// Keeps only what shapes and colours the solid, so that no image is loaded and no fault in a material matters.
Json geometry_of(const Reading& reading, std::string_view text) {
  Json document = Json::parse(text, [](int depth, Json::parse_event_t event, Json& value) {
    if (depth > static_cast<int>(kDeepestNesting))
      throw InputError(fmt::format("its JSON is nested more than {} deep, which is the limit", kDeepestNesting));
    // An integer may be written as 2.0 or 2e0.
    if (event == Json::parse_event_t::value && value.is_number_float()) {
      const auto number = value.get<double>();
      if (number >= 0 && number < 0x1p53 && std::floor(number) == number) value = static_cast<std::uint64_t>(number);
    }
    return true;
  });
  if (!document.contains("asset")) throw InputError("it is JSON, but not glTF");
  if (!document["asset"].value("version", "").starts_with("2.")) throw InputError("it is not glTF 2");
  for (const Json& extension : document.value("extensionsRequired", Json::array())) {
    if (!is_supported(extension.get<std::string>())) {
      throw InputError(
          fmt::format("it requires the extension {}, which is not supported", quote(extension.get<std::string>())));
    }
  }
  for (const char* extension : {"CESIUM_RTC", "WEB3D_quantized_attributes", "EXT_mesh_primitive_restart"}) {
    const Json used = document.value("extensionsUsed", Json::array());
    if (std::find(used.begin(), used.end(), extension) != used.end())
      reading.warn(fmt::format("its extension {} can move or change the model, and is not applied", extension));
  }
  Json kept;
  if (reading.file.textures)
    kept = {{"painted", document["materials"]}, {"textures", document["textures"]}, {"images", document["images"]}};
  if (document["materials"].is_array()) kept["materials"] = plain_materials(document["materials"]);
  for (const char* key :
       {"asset", "scene", "scenes", "nodes", "skins", "meshes", "accessors", "bufferViews", "buffers"}) {
    if (document.contains(key)) kept[key] = std::move(document[key]);
  }
  for (const char* key : {"meshes", "accessors", "bufferViews", "buffers"}) {
    if (!kept.emplace(key, Json::array()).first->is_array()) throw InputError(fmt::format("its {} are no list", key));
  }
  return kept;
}

/// TinyGLTF follows some indices unchecked, and skips what it cannot parse.
void check_indices(const Json& document) {
  const auto check_accessor = [&](const Json& index) { natural(index, "accessor", document["accessors"].size()); };
  for (const Json& accessor : document["accessors"]) {
    if (accessor.contains("bufferView")) natural(accessor["bufferView"], "buffer view", document["bufferViews"].size());
  }
  for (const Json& mesh : document["meshes"]) {
    for (const Json& primitive : mesh.at("primitives")) {
      if (!primitive.at("attributes").is_object()) throw InputError("a primitive's attributes are not an object");
      std::ranges::for_each(primitive.at("attributes"), check_accessor);
      for (const Json& target : primitive.value("targets", Json::array()))
        std::ranges::for_each(target, check_accessor);
      if (primitive.contains("indices")) check_accessor(primitive["indices"]);
    }
  }
}

/// The JSON and the binary chunk, which may be empty.
std::pair<std::string_view, std::string_view> chunks_of_glb(std::string_view bytes) {
  constexpr std::size_t kPreamble = 20;
  if (bytes.size() >= 8 && load<std::uint32_t>(&bytes[4]) != 2) throw InputError("it is not glTF 2");
  if (bytes.size() < kPreamble || load<std::uint32_t>(&bytes[8]) > bytes.size() ||
      load<std::uint32_t>(&bytes[12]) > bytes.size() - kPreamble) {
    throw InputError(fmt::format("the file ends early: its header claims more than its {} bytes", bytes.size()));
  }
  const std::string_view json = bytes.substr(kPreamble, load<std::uint32_t>(&bytes[12]));
  const std::string_view rest = bytes.substr(kPreamble + json.size());
  if (rest.size() < 8) return {json, {}};
  if (load<std::uint32_t>(rest.data()) > rest.size() - 8) throw InputError("the file ends early, in its binary chunk");
  return {json, rest.substr(8, load<std::uint32_t>(rest.data()))};
}

}  // namespace

tinygltf::Model load_gltf_model(const Reading& reading, std::vector<gltf::MaterialTexture>& paints) {
  const std::string_view bytes = reading.input.rest();
  const bool binary = bytes.starts_with("glTF");
  reading.file.format = binary ? "GLB" : "glTF";
  const auto [text, chunk] = binary ? chunks_of_glb(bytes) : std::pair(bytes, std::string_view());
  // The binary chunk is copied, and the JSON becomes a tree twice over.
  constexpr std::size_t kBytesPerCharacter = 16;
  reading.check_memory(2 * chunk.size() + kBytesPerCharacter * text.size());
  std::vector<gltf::Bytes> buffers;
  std::string cleaned;
  try {
    const Encoding encoding = Encoding::of(text);
    Json document = geometry_of(reading, encoding.narrow(text.substr(encoding.mark_bytes)));
    buffers = gltf::load_buffers(reading, document, chunk);
    reading.input.forget(bytes);
    gltf::decompress(reading, document, buffers);
    check_indices(document);
    if (reading.file.textures) paints = gltf::material_textures(document, buffers, *reading.file.textures);
    // So TinyGLTF opens no file.
    for (const char* key : {"buffers", "painted", "textures", "images"}) document.erase(key);
    cleaned = document.dump();
  } catch (const Json::exception& error) {
    reading.fail(fmt::format("its JSON is malformed or ends early: {}", quote(std::strchr(error.what(), ' ') + 1)));
  }
  if (cleaned.size() > std::numeric_limits<std::uint32_t>::max())
    reading.fail("its JSON is larger than 4 GiB, the limit for glTF");

  tinygltf::Model model;
  std::string errors;
  std::string warnings;
  if (!tinygltf::TinyGLTF().LoadASCIIFromString(&model, &errors, &warnings, cleaned.data(),
                                                static_cast<unsigned>(cleaned.size()), ""))
    reading.fail(fmt::format("it is not valid glTF: {}", quote(errors.substr(0, errors.find('\n')))));
  for (gltf::Bytes& buffer : buffers) model.buffers.emplace_back().data = std::move(buffer);
  return model;
}

}  // namespace eulerbsp
