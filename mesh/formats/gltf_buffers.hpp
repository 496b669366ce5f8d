// A glTF file's bytes, beside its JSON. Failures throw InputError or a JSON exception.
#pragma once

#include <nlohmann/json.hpp>

#include "mesh/formats/gltf_texture.hpp"
#include "mesh/formats/reader.hpp"

namespace eulerbsp::gltf {

using Json = nlohmann::json;
using Bytes = std::vector<unsigned char>;

/// An index or a size, which must be below `limit`.
std::size_t natural(const Json& number, std::string_view what, std::size_t limit = std::size_t{1} << 40);

/// One for each of the document's. A buffer that only stands in for compressed data is empty.
std::vector<Bytes> load_buffers(const Reading& reading, const Json& document, std::string_view binary_chunk);

/// Decodes meshopt views and Draco primitives into new buffers, and points the document at those.
void decompress(const Reading& reading, Json& document, std::vector<Bytes>& buffers);

/// Of a data: address.
Bytes embedded_bytes(std::string_view uri);
std::span<const unsigned char> bytes_in_view(const Json& view, const std::vector<Bytes>& buffers);

/// For each material. Their pictures are added to `textures`. A fault only costs the texture.
std::vector<MaterialTexture> material_textures(const Json& document, const std::vector<Bytes>& buffers,
                                               Textures& textures);

}  // namespace eulerbsp::gltf
