// From a URDF robot to one that simulators can collide and move.
#pragma once

#include <map>

#include "eulerbsp/hulls.hpp"

namespace eulerbsp {

struct RobotOptions {
  /// Make each link's solid of its collision geometry, not its visual one. A link that lacks the one uses the other.
  bool from_collision = false;
  /// In kg/m^3 and kg, for the whole robot. At most one of these; with neither, each link keeps its declared mass.
  std::optional<double> density{};
  std::optional<double> mass{};
  /// Keep each declared inertial that is physically valid.
  bool keep_inertials = false;
  /// The folder of each package. Others are looked for above the file, and then in ROS_PACKAGE_PATH and
  /// AMENT_PREFIX_PATH.
  std::map<std::string, std::filesystem::path> packages{};
  /// For each link, in metres. Its `progress` is that of the whole robot. Without a `max_gap`, the gap and the number
  /// of hulls follow the robot's size, and `count` only caps them. `max_vertices` is 64 unless it is given.
  HullOptions hulls{};
  /// For each mesh file. The thickness is in metres.
  LoadOptions load{};
  Simulator format = Simulator::kUrdf;  ///< URDF or MJCF.
  /// Without a `max_gap`, make the gap as small as `count` allows.
  bool least_gap = false;
  /// MJCF: the root is free to move, and starts on the floor.
  bool free_base = false;
  /// MJCF: a position servo on each joint that mimics no other.
  bool actuators = false;
  /// The random poses behind the self-collision matrix.
  std::size_t samples = 4000;
  /// Expand a xacro file with the program `xacro`, which runs code from it. Each argument is NAME:=VALUE.
  bool xacro = false;
  std::vector<std::string> xacro_arguments{};
};

struct PreparedLink {
  std::string name;
  double mass = 0;
  std::size_t hulls = 0;  ///< With its primitives.
  double gap = 0;         ///< As in Hulls.
  double volume = 0;
};

struct PreparedRobot {
  std::filesystem::path model;  ///< The file that was written directly in the folder.
  std::vector<PreparedLink> links;
  std::vector<std::string> warnings;

  /// The pairs of links that MoveIt need not check.
  [[nodiscard]] std::filesystem::path srdf() const;
  /// The model with a floor and a light. Empty unless it is MJCF.
  [[nodiscard]] std::filesystem::path scene() const;
};

/// Writes a self-contained copy, with primitives and hulls as collision geometry and with the solids' inertials. A URDF
/// keeps every other byte but the paths of its files. All files are written or none, and no input is replaced. Throws
/// InputError with the line, and with the link where one is at fault.
PreparedRobot prepare_robot(const std::filesystem::path& urdf, const std::filesystem::path& folder,
                            const RobotOptions& options = {});

/// In the link's frame, with the inertia about the centre.
struct Inertial {
  double mass = 0;
  Vec3 centre{};
  Matrix3 inertia{};
};

struct CheckedLink {
  std::string name;
  std::optional<Inertial> declared;
  /// Of its solid, if it has one: with the declared mass, or else at the given density or that of water.
  std::optional<Inertial> computed;
  double volume = 0;
  double size = 0;  ///< The longest side of its box.
  /// With both inertials: the distance between the centres, and the norm of the tensors' difference over the computed
  /// one's.
  std::optional<double> centre_error;
  std::optional<double> inertia_error;
  std::vector<std::string> problems;
  std::vector<std::string> repairs;
};

struct LinkOverlap {
  std::string a;
  std::string b;
  double volume;
  bool adjacent;  ///< At most one joint that moves is between them, so simulators do not collide them.
};

struct RobotCheck {
  std::vector<CheckedLink> links;
  std::vector<LinkOverlap> overlaps;  ///< With every joint at zero.
};

/// Writes nothing. Slips in the file are among the problems of its root link.
[[nodiscard]] RobotCheck check_robot(const std::filesystem::path& urdf, const RobotOptions& options = {});

}  // namespace eulerbsp
