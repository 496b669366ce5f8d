#pragma once

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// The file that a model names, which must be in the model's own folder or below it, after links are resolved. If the
/// model is a link, a link in its folder may also lead into the folder of its target. Throws
/// InputError with the cause alone. `model` is empty for a pipe.
std::filesystem::path file_beside(const std::filesystem::path& model, const std::filesystem::path& relative);

}  // namespace eulerbsp
