// A few convex pieces for a simulator to collide with.
#pragma once

#include "eulerbsp/mass.hpp"

namespace eulerbsp {

struct HullOptions {
  /// At most this many hulls, from 1 to 1024. There are fewer if more would gain nothing.
  std::size_t count = 32;
  /// At most this many vertices in each, 4 or more. Meeting it only grows a hull.
  std::optional<std::size_t> max_vertices{};
  /// Use as few hulls as can be found with no point further than this from the solid, which keeps every hole wider
  /// than twice this open. `count` is still the cap, so raise that too. Without it, the gap is made as small as `count`
  /// allows.
  std::optional<double> max_gap{};
  /// Told the fraction of the work that is done, from any thread but one at a time.
  std::function<void(double)> progress{};
};

struct Hulls {
  std::vector<Mesh> pieces;  ///< Closed and convex, the largest first. Together they hold the whole solid.
  double hull_volume = 0;    ///< Their sum, so overlaps count twice.
  double solid_volume = 0;
  /// Proven: no point of any hull is further than this from the solid.
  double gap = 0;
  std::vector<double> gaps{};           ///< The same for each piece. Those far below `gap` are less tight.
  std::vector<std::string> warnings{};  ///< That `max_gap` was missed.
};

/// Throws InputError for a solid that is empty or was left with FUZZY cells.
[[nodiscard]] Hulls convex_hulls(const Solid& solid, const HullOptions& options = {});

struct HullFileOptions {
  /// Applied to the hulls' vertices.
  Affine placement{};
  /// URDF or MJCF: also write a model of one body with this name and tensor, which collides as the hulls. Its
  /// assets have the name in front, so that several such models can be in one scene.
  std::optional<Simulator> simulator{};
  std::string name = "part";
  EulerTensor tensor{};
  /// A file that is not removed even if it is named like a hull.
  std::filesystem::path keep{};
};

struct HullFiles {
  std::vector<std::string> hulls;  ///< Names within the folder.
  std::string model;               ///< Empty without a simulator.
  std::vector<std::string> warnings;
};

/// Writes hull_000.obj and so on, all or none, and removes the further hulls that an earlier call left in the folder.
HullFiles save_hulls(const Hulls& hulls, const std::filesystem::path& folder, const HullFileOptions& options = {});

}  // namespace eulerbsp
