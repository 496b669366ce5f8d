#pragma once

#include <tiny_gltf.h>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Parses a glTF or GLB file's geometry and loads its buffers, from the model's own folder only.
tinygltf::Model load_gltf_model(const Reading& reading);

}  // namespace eulerbsp
