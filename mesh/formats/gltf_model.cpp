#include "mesh/formats/gltf_model.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr std::size_t kGlbPreamble = 20;
/// The bytes are copied twice and then widened to doubles.
constexpr std::size_t kMemoryPerByte = 8;

/// TinyGLTF would also look in the working directory. It is given this folder name, so that its tries can be told
/// apart.
constexpr std::string_view kFolderMark = "<model>/";

struct Folder {
  const Reading& reading;
  fs::path path;
  std::string failure;

  [[nodiscard]] std::string read(const std::string& relative) const {
    if (path.empty()) throw InputError("a model from a pipe has no folder to look in");
    if (relative.find(':') != std::string::npos)
      throw InputError("it is an address, and only files in the model's folder are opened");
    std::error_code error;
    const fs::path root = fs::canonical(path, error);
    const fs::path file = fs::weakly_canonical(root / relative, error);
    if (error || std::ranges::mismatch(root, file).in1 != root.end())
      throw InputError("it is outside the model's folder");
    if (!fs::is_regular_file(file, error)) throw InputError("there is no such file beside the model");
    reading.check_memory(kMemoryPerByte * fs::file_size(file, error));
    InputStream input(file);
    return std::string(input.rest());
  }
};

tinygltf::FsCallbacks callbacks_for(Folder& folder) {
  return {[](const std::string& name, void*) { return name.starts_with(kFolderMark); },
          [](const std::string& name, void*) { return name; },
          [](std::vector<unsigned char>* bytes, std::string*, const std::string& name, void* data) {
            auto& from = *static_cast<Folder*>(data);
            const std::string relative = name.substr(kFolderMark.size());
            try {
              const std::string content = from.read(relative);
              bytes->assign(content.begin(), content.end());
              return true;
            } catch (const Error& error) {
              from.failure = fmt::format("its buffer {} was not read: {}", quote(relative), error.what());
              return false;
            }
          },
          nullptr, &folder};
}

bool is_supported(std::string_view extension) {
  return extension == "KHR_mesh_quantization" || extension == "EXT_mesh_gpu_instancing" ||
         extension == "KHR_lights_punctual" || extension == "KHR_techniques_webgl" ||
         extension.starts_with("KHR_materials_") || extension.find("_texture_") != std::string_view::npos;
}

void check_index(const Json& index, const Json& list, std::string_view what) {
  if (!index.is_number_unsigned() || index.get<std::size_t>() >= list.size()) {
    throw InputError(fmt::format("it names {} {} of {}", what, quote(index.dump()), list.size()));
  }
}

/// Keeps only what shapes the solid, so that no image is loaded and no fault in a material matters. TinyGLTF follows
/// some indices unchecked, and skips what it cannot parse, so those are checked here.
Json geometry_of(std::string_view text) {
  Json document = Json::parse(text, [](int depth, Json::parse_event_t, Json&) {
    if (depth > static_cast<int>(kDeepestNesting))
      throw InputError(fmt::format("its JSON is nested more than {} deep, which is the limit", kDeepestNesting));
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
  Json kept;
  for (const char* key : {"asset", "scene", "scenes", "nodes", "meshes", "accessors", "bufferViews", "buffers"}) {
    if (document.contains(key)) kept[key] = std::move(document[key]);
  }
  for (const char* key : {"meshes", "accessors", "bufferViews"}) kept.emplace(key, Json::array());
  for (const Json& accessor : kept["accessors"]) {
    if (accessor.contains("bufferView")) check_index(accessor["bufferView"], kept["bufferViews"], "buffer view");
  }
  for (const Json& mesh : kept["meshes"]) {
    for (const Json& primitive : mesh.at("primitives")) {
      if (!primitive.at("attributes").is_object()) throw InputError("a primitive's attributes are not an object");
      for (const Json& index : primitive.at("attributes")) check_index(index, kept["accessors"], "accessor");
      for (const Json& target : primitive.value("targets", Json::array())) {
        for (const Json& index : target) check_index(index, kept["accessors"], "accessor");
      }
      if (primitive.contains("indices")) check_index(primitive["indices"], kept["accessors"], "accessor");
    }
  }
  return kept;
}

std::string glb_with_geometry_only(std::string_view bytes) {
  if (bytes.size() >= 8 && load<std::uint32_t>(&bytes[4]) != 2) throw InputError("it is not glTF 2");
  if (bytes.size() < kGlbPreamble || load<std::uint32_t>(&bytes[8]) > bytes.size() ||
      load<std::uint32_t>(&bytes[12]) > bytes.size() - kGlbPreamble) {
    throw InputError(fmt::format("the file ends early: its header claims more than its {} bytes", bytes.size()));
  }
  const std::size_t json_length = load<std::uint32_t>(&bytes[12]);
  const std::string_view rest = bytes.substr(kGlbPreamble + json_length);
  if (rest.size() >= 8 && load<std::uint32_t>(rest.data()) > rest.size() - 8)
    throw InputError("the file ends early, in its binary chunk");
  std::string json = geometry_of(bytes.substr(kGlbPreamble, json_length)).dump();
  json.resize((json.size() + 3) / 4 * 4, ' ');
  std::string result = std::string(bytes.substr(0, kGlbPreamble)) + json;
  if (rest.size() >= 8) {
    const std::size_t length = load<std::uint32_t>(rest.data());
    const std::size_t padded = (length + 3) / 4 * 4;
    append(result, static_cast<std::uint32_t>(padded));
    result.append(rest.substr(4, 4 + length)).append(padded - length, '\0');
  }
  store(store(&result[8], static_cast<std::uint32_t>(result.size())), static_cast<std::uint32_t>(json.size()));
  return result;
}

}  // namespace

tinygltf::Model load_gltf_model(const Reading& reading) {
  const std::string_view bytes = reading.input.rest();
  const bool binary = bytes.starts_with("glTF");
  reading.file.format = binary ? "GLB" : "glTF";
  reading.check_memory(kMemoryPerByte * bytes.size());
  std::string cleaned;
  try {
    const Encoding encoding = Encoding::of(bytes);
    cleaned =
        binary ? glb_with_geometry_only(bytes) : geometry_of(encoding.narrow(bytes.substr(encoding.mark_bytes))).dump();
  } catch (const InputError& error) {
    reading.fail(error.what());
  } catch (const Json::exception& error) {
    reading.fail(fmt::format("its JSON is malformed or ends early: {}", quote(std::strchr(error.what(), ' ') + 1)));
  }
  if (cleaned.size() > std::numeric_limits<std::uint32_t>::max())
    reading.fail("it is larger than 4 GiB, the limit for glTF");

  Folder folder{
      reading, reading.input.path().empty() ? fs::path() : fs::absolute(reading.input.path()).parent_path(), {}};
  tinygltf::TinyGLTF loader;
  loader.SetFsCallbacks(callbacks_for(folder));
  tinygltf::Model model;
  std::string errors;
  std::string warnings;
  const auto size = static_cast<unsigned>(cleaned.size());
  const std::string mark(kFolderMark);
  const bool loaded =
      binary ? loader.LoadBinaryFromMemory(&model, &errors, &warnings,
                                           reinterpret_cast<const unsigned char*>(cleaned.data()), size, mark)
             : loader.LoadASCIIFromString(&model, &errors, &warnings, cleaned.data(), size, mark);
  if (!folder.failure.empty()) reading.fail(folder.failure);
  if (!loaded) reading.fail(fmt::format("it is not valid glTF: {}", quote(errors.substr(0, errors.find('\n')))));
  return model;
}

}  // namespace eulerbsp
