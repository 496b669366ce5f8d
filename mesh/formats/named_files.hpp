#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace eulerbsp {

/// The libraries, buffers and pictures that an OBJ, MTL, COLLADA or glTF file names, as it spells them. Of a damaged
/// file, those that were found before the damage.
std::vector<std::string> names_of_files_in(const std::filesystem::path& file);

}  // namespace eulerbsp
