// A robot's visuals as MuJoCo can show them: OBJ meshes of one material each, and PNG textures.
#pragma once

#include "mesh/formats/reader.hpp"
#include "physics/robot/writers.hpp"

namespace eulerbsp::robot {

class MjcfVisuals {
 public:
  MjcfVisuals(const RobotCopy& copy, FileFinder& finder);

  /// For each geom that shows it, the attributes that give its shape and its looks.
  std::vector<std::string> geoms_of(const Shape& visual);
  [[nodiscard]] const std::string& assets() const { return assets_; }

 private:
  struct Looks {
    std::string rgba{};
    std::string material{};
  };
  /// The faces of a mesh that look alike.
  struct Patch {
    std::string mesh;
    Looks looks;
    bool has_texture_points;
  };

  Looks looks_in_urdf(const Shape& visual);
  const std::vector<Patch>& patches_of(const Shape& visual);
  /// Its name, or nothing, with a warning, if the picture cannot be read.
  std::string material_for(const std::filesystem::path& mesh, const Picture& picture);

  const RobotCopy& copy_;
  FileFinder& finder_;
  std::map<std::string_view, const XmlNode*> materials_;
  std::map<std::pair<std::filesystem::path, std::string>, std::vector<Patch>> patches_;
  std::map<std::filesystem::path, std::string> textures_;
  FileNames file_names_;
  std::string assets_;
};

/// Unique to the robot, so that several can be in one scene.
std::string asset_name(const Urdf& urdf, const std::filesystem::path& file);
/// The attributes `type` and `size`.
std::string mjcf_primitive(Shape::Kind kind, const Vec3& size);

}  // namespace eulerbsp::robot
