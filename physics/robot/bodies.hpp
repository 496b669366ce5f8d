// The solids of a robot's links. Links that are the same but for a rigid motion share one.
#pragma once

#include "physics/robot/robot_files.hpp"

namespace eulerbsp::robot {

struct LinkBody {
  std::size_t first_link;
  Solid solid{};
  /// The same with each round primitive grown to hold the true one, which it then passes by at most `excess`.
  Solid envelope{};
  double excess = 0;
  EulerTensor tensor{};  ///< At density 1.
  std::vector<std::string> repairs{};
  Hulls hulls{};
  std::vector<std::string> hull_files{};
};

struct PlacedBody {
  std::size_t body;
  Affine origin;  ///< In the link.
};

struct RobotBodies {
  /// Finds and reads the meshes.
  RobotBodies(Urdf& urdf, FileFinder& finder, const RobotOptions& options);

  /// In the link's frame, at density 1.
  [[nodiscard]] EulerTensor tensor_of(const PlacedBody& placed) const {
    return bodies[placed.body].tensor.transformed(placed.origin, Keep::kDensity);
  }

  std::vector<LinkBody> bodies;
  std::vector<std::optional<PlacedBody>> of_link;  ///< Empty for a link without geometry.
};

/// Reads a URDF file, whose name the errors then have.
std::unique_ptr<Urdf> read_urdf(const std::filesystem::path& path);
/// Sets `shape.file`. An error names the link and the line.
void find_mesh(const Link& link, Shape& shape, FileFinder& finder);

}  // namespace eulerbsp::robot
