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
  /// Go through the BSP even where nothing overlaps, so that faces that a shell presses together add no area.
  bool force_union = false;
  /// Without it, the result is the plain signed sum over the triangles, and a file is streamed in constant memory.
  bool repair = true;
  FillRule fill = FillRule::kNonZero;
  bool strict = false;
  double chord_tolerance = 0;
  Device device = Device::kAuto;
  /// As in RepairOptions.
  double thickness = 0;
  /// In bytes, for files. A large .bsp that stores its sums needs next to none, and any other must fit.
  std::optional<std::uint64_t> memory{};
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

struct Integral {
  double value = 0;
  std::string units;
  std::vector<std::string> warnings;
};

/// Over the body that `mass_properties` would measure in a mesh or .bsp file. The density and the mass play no part.
[[nodiscard]] Integral integrate_file(const Polynomial& polynomial, const std::filesystem::path& file,
                                      const MassOptions& options = {});

enum class Simulator : std::uint8_t { kUrdf, kMjcf, kSdf };

/// The `<inertial>` element, with `indent` spaces before each line. Throws InputError unless the tensor is physical.
[[nodiscard]] std::string inertial_element(Simulator simulator, const EulerTensor& tensor, std::size_t indent = 0);

}  // namespace eulerbsp
