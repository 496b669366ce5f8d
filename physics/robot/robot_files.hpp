// Finding the files that a robot names, and gathering those of its copy.
#pragma once

#include <set>

#include "physics/robot/urdf.hpp"

namespace eulerbsp::robot {

class FileFinder {
 public:
  FileFinder(const std::filesystem::path& path, const Urdf& urdf, const RobotOptions& options);

  /// An absolute path. Throws InputError with the places that were tried.
  [[nodiscard]] std::filesystem::path find(std::string_view address);

 private:
  const std::vector<std::filesystem::path>& folders_of(const std::string& package);

  std::filesystem::path folder_;
  std::optional<std::filesystem::path> mujoco_folder_;  ///< Where the file's own <mujoco> says that its meshes are.
  std::map<std::string, std::vector<std::filesystem::path>> packages_;
};

/// The materials, textures and buffers that a mesh file names, and that exist.
std::vector<std::filesystem::path> companions_of(const std::filesystem::path& mesh);
/// The file of a picture that a mesh names, or nothing.
std::optional<std::filesystem::path> picture_beside(const std::filesystem::path& mesh, std::string name);
bool is_image_name(const std::filesystem::path& path);

/// Makes any names into file names that differ from each other, even where case does not count.
class FileNames {
 public:
  std::string operator()(std::string_view name);

 private:
  std::set<std::string> taken_;
};

/// What goes into the output folder, by paths within it.
struct OutputFolder {
  std::vector<std::pair<std::filesystem::path, std::string>> texts;
  std::map<std::filesystem::path, std::filesystem::path> copies;
  std::set<std::filesystem::path> sources;  ///< Other files that were read.

  void add_mesh(std::filesystem::path path, Mesh mesh);
  /// All or none. Throws InputError if one would replace an input.
  void write(const std::filesystem::path& folder) const;
};

}  // namespace eulerbsp::robot
