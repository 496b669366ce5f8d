// Mass properties of real files: repaired, and with overlaps counted once.
#pragma once

#include <variant>

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

struct MassOptions {
  /// Per volume, or per area for a surface. At most one of these two; with neither, the density is 1.
  std::optional<double> density{};
  std::optional<double> mass{};
  /// Applied to the vertices before anything is measured: a change of units, or a part's place in an assembly.
  Affine placement{};
  Measure measure = Measure::kSolid;
  /// Go through the BSP even where the shells are apart, which also settles a shell that crosses itself.
  bool force_union = false;
  /// Without it, the result is the plain signed sum over the triangles, and a file is streamed in constant memory.
  bool repair = true;
  FillRule fill = FillRule::kNonZero;
  bool strict = false;
  double chord_tolerance = 0;
  Device device = Device::kAuto;
};

/// Along the principal axes.
struct PrincipalBoxFit {
  Vec3 centre;
  Vec3 half_sizes;
};

struct MassProperties {
  double volume = 0;  ///< Zero for a surface.
  double area = 0;
  /// Mass, centroid, inertia, principal axes and the equivalent ellipsoid all come from this.
  EulerTensor tensor;
  /// The smallest box with the principal axes that holds the body. Empty if it was streamed, or is not physical.
  std::optional<PrincipalBoxFit> box;
  std::string units;  ///< Of the file, if it declares them.
  std::vector<std::string> warnings;
};

/// These throw InputError for a body without volume, or without area if it is a surface. Without repair the tensor
/// can be one that no real body has: see `EulerTensor::is_physical`.
[[nodiscard]] MassProperties mass_properties(Mesh mesh, const MassOptions& options = {});
[[nodiscard]] MassProperties mass_properties(const Solid& solid, const MassOptions& options = {});
/// Mesh or .bsp files, as one body of one density.
[[nodiscard]] MassProperties mass_properties(std::span<const std::filesystem::path> files,
                                             const MassOptions& options = {});

struct AssemblyPart {
  std::variant<std::filesystem::path, Mesh> source;
  MassOptions options;
};

/// Each part has its own density or mass and its own placement. Where parts overlap, each counts.
[[nodiscard]] MassProperties assembly_properties(std::span<const AssemblyPart> parts);

}  // namespace eulerbsp
