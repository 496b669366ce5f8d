#include "mesh/formats/model_folder.hpp"

namespace eulerbsp {

std::filesystem::path file_beside(const std::filesystem::path& model, const std::filesystem::path& relative) {
  namespace fs = std::filesystem;
  if (model.empty()) throw InputError("a model from a pipe has no folder to look in");
  if (relative.native().find_first_of(std::string_view(":\0", 2)) != std::string::npos)
    throw InputError("it is an address, and only files in the model's folder are opened");
  std::error_code error;
  const fs::path root = fs::canonical(fs::absolute(model).parent_path(), error);
  fs::path file = fs::weakly_canonical(root / relative, error);
  if (error || std::ranges::mismatch(root, file).in1 != root.end())
    throw InputError("it is outside the model's folder");
  if (!fs::is_regular_file(file, error)) throw InputError("there is no such file beside the model");
  return file;
}

}  // namespace eulerbsp
