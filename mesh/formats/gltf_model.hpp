#pragma once

#include <tiny_gltf.h>

#include "mesh/formats/gltf_texture.hpp"
#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Parses a glTF or GLB file's geometry, loads its buffers from the model's own folder only, and decompresses them.
/// Throws InputError, which may lack the file's name.
/// If textures are wanted, `paints` gets that of each material.
tinygltf::Model load_gltf_model(const Reading& reading, std::vector<gltf::MaterialTexture>& paints);

}  // namespace eulerbsp
