#pragma once

#include <tiny_gltf.h>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Parses a glTF or GLB file's geometry, loads its buffers from the model's own folder only, and decompresses them.
/// Throws InputError, which may lack the file's name.
tinygltf::Model load_gltf_model(const Reading& reading);

}  // namespace eulerbsp
