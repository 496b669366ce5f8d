#include "mesh/formats/model_folder.hpp"

namespace eulerbsp {

std::filesystem::path file_beside(const std::filesystem::path& model, const std::filesystem::path& relative) {
  namespace fs = std::filesystem;
  if (model.empty()) throw InputError("a model from a pipe has no folder to look in");
  if (relative.native().find_first_of(std::string_view(":\0", 2)) != std::string::npos)
    throw InputError("it is an address, and only files in the model's folder are opened");
  std::error_code error;
  const auto holds = [](const fs::path& folder, const fs::path& file) {
    return !folder.empty() && std::ranges::mismatch(folder, file).in1 == folder.end();
  };
  const fs::path root = fs::canonical(fs::absolute(model).parent_path(), error);
  // Download caches and installed ROS packages are folders of links. Those may lead to where the model's own does.
  const fs::path store = fs::is_symlink(model, error) ? fs::canonical(model, error).parent_path() : fs::path();
  fs::path named = (root / relative).lexically_normal();
  const fs::path file = fs::weakly_canonical(named, error);
  if (error || !(holds(root, file) || (holds(root, named) && holds(store, file))))
    throw InputError("it is outside the model's folder");
  if (!fs::is_regular_file(file, error)) throw InputError("there is no such file beside the model");
  return named;
}

}  // namespace eulerbsp
