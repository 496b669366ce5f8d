// The convex pieces that a simulator collides in place of each link's solid.
#pragma once

#include "geometry/numbers/numeric.hpp"
#include "physics/robot/kinematics.hpp"

namespace eulerbsp::robot {

/// In the frame of its link's body.
struct Collider {
  explicit Collider(Mesh hull)
      : mesh(std::move(hull)), box(bounds_of(mesh.vertices)), volume(EulerTensor::of(mesh).mass()) {}
  explicit Collider(const Primitive& own) : Collider(own.envelope(kSegments)) { primitive = own; }

  static constexpr unsigned kSegments = 32;
  Mesh mesh;  ///< Convex. A primitive's holds it.
  Box box;
  double volume;
  std::optional<Primitive> primitive;
};

struct Cover {
  /// Links with one body share these until one is cut.
  std::vector<std::shared_ptr<const Collider>> pieces{};
  double gap = 0;  ///< No point of a piece is further from the solid.
  double wanted_gap = 0;
  std::size_t most_pieces = 0;
  std::size_t most_vertices = 0;
};

/// For each link. Those without geometry have no pieces.
std::vector<Cover> cover_links(const RobotBodies& bodies, double robot_size, const RobotOptions& options);

}  // namespace eulerbsp::robot
