#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "eulerbsp/error.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Which winding numbers count as material.
enum class FillRule : std::uint8_t { kNonZero, kPositive, kEvenOdd };

struct ReadOptions {
  /// STEP only: the largest distance between a curved face and its triangles, in the units of the result.
  /// Zero means 1/5000 of the model's diagonal.
  double chord_tolerance = 0;
  /// Refuse a file whose header disagrees with its content, rather than warn.
  bool strict = false;
  /// Keep the surface bodies of a STEP file that has solids too, and the surface objects of a 3MF file.
  bool keep_surfaces = false;
  /// Cuts the negative parts of a slicer's 3MF project from their object. Without it they are left out, with a
  /// warning. `subtract_meshes` of <eulerbsp/convert.hpp> does it, and all that makes a solid of a file uses that.
  std::function<Mesh(const Mesh& material, const std::vector<Mesh>& negatives)> subtract{};
};

struct MeshFile {
  Mesh mesh;
  std::string format;  ///< Such as "binary STL".
  std::string units;   ///< Such as "millimeter". Empty unless the file declares them.
  std::vector<std::string> warnings;
};

/// Reads STL, OBJ, OFF, PLY, 3MF, glTF, GLB, COLLADA or STEP, gzipped or not; "-" is standard input. Polygons are
/// triangulated, and nothing is repaired. Throws InputError or FileError.
[[nodiscard]] MeshFile read_mesh(const std::filesystem::path& path, const ReadOptions& options = {});

/// The length of a unit that `MeshFile::units` can name. The names are those of 3MF, whichever format declared them.
[[nodiscard]] std::optional<double> millimetres_in(std::string_view unit);

struct RepairOptions {
  /// Throw InputError in place of any repair.
  bool strict = false;
  /// Inside-out parts are turned only under the nonzero rule: the others give them a meaning.
  FillRule fill = FillRule::kNonZero;
  /// If positive, open surfaces are not capped, but become walls of this thickness, centred on them.
  double thickness = 0;
};

/// One kind of repair, in one part of a model.
struct PartRepair {
  /// Its name in the file. Where that has none, a part is a connected piece, and goes by its first face.
  std::string part;
  /// One of "tiny_coordinates", "seams", "gaps", "zero_area", "duplicates", "both_windings", "strays", "flipped",
  /// "holes", "inside_out" and "flat_sheets".
  std::string kind;
  std::uint64_t count = 0;  ///< Of what the kind's warning counts.
  double area = 0;          ///< Of the surface that was added, dropped, turned or moved.
};

/// Makes `mesh` the closed, oriented boundary of a solid and returns one warning for each kind of repair. A clean
/// mesh only has its identical vertices merged. Throws InputError if the triangles enclose no volume.
std::vector<std::string> repair(Mesh& mesh, const RepairOptions& options = {});

}  // namespace eulerbsp
