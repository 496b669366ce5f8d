// The solids of a robot's links. Links that are the same but for a rigid motion share one.
#pragma once

#include "physics/robot/primitives.hpp"
#include "physics/robot/robot_files.hpp"

namespace eulerbsp::robot {

struct LinkBody {
  std::size_t first_link;
  std::vector<Primitive> primitives{};
  std::vector<Solid> meshes{};
  Solid solid{};         ///< The union of all those.
  EulerTensor tensor{};  ///< At density 1.
  Box box{};
  std::vector<Vec3> outline{};  ///< A few points whose hull holds it.
  std::vector<std::string> repairs{};

  [[nodiscard]] double size() const { return length(box.size()); }
};

struct PlacedBody {
  std::size_t body;
  Affine origin;  ///< In the link.
};

struct RobotBodies {
  /// Finds and reads the meshes. One without faces is marked as absent, with a warning.
  RobotBodies(Urdf& urdf, FileFinder& finder, const RobotOptions& options);

  /// In the link's frame, at density 1.
  [[nodiscard]] EulerTensor tensor_of(const PlacedBody& placed) const {
    return bodies[placed.body].tensor.transformed(placed.origin, Keep::kDensity);
  }
  /// These two are for a link that has geometry.
  [[nodiscard]] const LinkBody& body_of(std::size_t link) const { return bodies[of_link[link].value().body]; }
  [[nodiscard]] const Affine& origin_of(std::size_t link) const { return of_link[link].value().origin; }

  std::vector<LinkBody> bodies;
  std::vector<std::optional<PlacedBody>> of_link;  ///< Empty for a link without geometry.
  std::vector<std::size_t> solid_links;            ///< The others.
};

/// A capsule without length has one: it is a ball.
bool has_volume(const Shape& shape);
/// Sets `shape.file`. An error names the link and the line.
void find_mesh(const Link& link, Shape& shape, FileFinder& finder);
/// From a mesh file's coordinates to those of its shape. As in RViz, glTF's up axis is turned to z before it is scaled.
Affine mesh_placement(const Shape& shape, const MeshFile& file);

}  // namespace eulerbsp::robot
