#include "mesh/formats/gltf_texture.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "mesh/formats/gltf_buffers.hpp"

namespace eulerbsp::gltf {
namespace {

MaterialTexture texture_in(const Json& document, const Json& use, const std::vector<Bytes>& buffers,
                           Textures& textures) {
  const auto number = document.at("textures").at(use.at("index").get<std::size_t>()).at("source").get<std::size_t>();
  const Json& image = document.at("images").at(number);
  const std::string uri = image.value("uri", "");
  const bool is_held = uri.empty() || uri.starts_with("data:");
  const Json how = use.value("extensions", Json::object()).value("KHR_texture_transform", Json::object());
  const MaterialTexture texture{textures.number_of(is_held ? fmt::format("image {}", number) : percent_decoded(uri)),
                                how.value("texCoord", use.value("texCoord", 0)),
                                how.value("offset", TexturePoint{0, 0}), how.value("scale", TexturePoint{1, 1}),
                                how.value("rotation", 0.0)};
  std::string& bytes = textures.pictures[texture.picture].bytes;
  if (!is_held || !bytes.empty()) return texture;
  const auto keep = [&](const auto& content) { bytes.assign(content.begin(), content.end()); };
  uri.empty() ? keep(bytes_in_view(document.at("bufferViews").at(image.at("bufferView").get<std::size_t>()), buffers))
              : keep(embedded_bytes(uri));
  return texture;
}

}  // namespace

TexturePoint MaterialTexture::point(double u, double v) const {
  const double across = scale[0] * u;
  const double down = scale[1] * v;
  return {offset[0] + std::cos(rotation) * across + std::sin(rotation) * down,
          1 - (offset[1] - std::sin(rotation) * across + std::cos(rotation) * down)};
}

std::vector<MaterialTexture> material_textures(const Json& document, const std::vector<Bytes>& buffers,
                                               Textures& textures) {
  std::vector<MaterialTexture> result;
  for (const Json& material : document.value("painted", Json::array())) {
    try {
      result.push_back(
          texture_in(document, material.at("pbrMetallicRoughness").at("baseColorTexture"), buffers, textures));
    } catch (const std::exception&) {
      result.emplace_back();
    }
  }
  return result;
}

}  // namespace eulerbsp::gltf
