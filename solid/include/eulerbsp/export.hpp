// Solids as mesh files. An existing file is replaced only once the new one is whole.
#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// Throws InputError unless the name ends like a mesh format that can be written. "-" is OBJ on standard output.
void check_mesh_file_name(const std::filesystem::path& path);

struct SavedBoundary {
  std::uint64_t vertices = 0;
  std::uint64_t triangles = 0;
  std::vector<std::string> warnings;
};

/// Writes `solid.boundary_mesh(options)`, in float32 for STL and GLB. GLB is in metres, so a solid that declares
/// another unit is converted. Only PLY can hold the sources, as the face properties `operand` and `source_face`.
SavedBoundary save_boundary(const Solid& solid, const std::filesystem::path& path, BoundaryOptions options = {});

/// Writes `solid.preview()`. GLB is converted to metres, as for `save_boundary`.
SavedBoundary save_preview(const Solid& solid, const std::filesystem::path& path);

struct SavedCells {
  std::uint64_t cells = 0;
  std::vector<std::string> warnings;
};

/// Writes `solid.cells(options)`, each moved away from their middle by `explode` times its distance from there.
/// Cells are numbered as that lists them. The VTU of a whole model also has their parts and their adjacency, as in
/// CellComplex.
SavedCells save_cells(const Solid& solid, const std::filesystem::path& path, const CellOptions& options = {},
                      double explode = 0);

/// A CSV file with a row for each two cells that share a face: their numbers and its area. Returns the number of rows.
std::uint64_t save_adjacency(const Solid& solid, const std::filesystem::path& path);

}  // namespace eulerbsp
