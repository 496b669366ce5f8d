#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "geometry/polyhedron.hpp"

namespace eulerbsp {

enum class MeshFormat : std::uint8_t { kObj, kPly, kOff, kStl, kGlb, kVtu };

/// By the path's extension; standard output takes OBJ. Throws InputError for any other.
MeshFormat format_of(const std::filesystem::path& path);

/// One closed shape of the output.
struct OutputShape {
  Polyhedron polyhedron;
  bool fuzzy = false;
};

OutputShape shape_of(Mesh mesh);

/// What the shapes are. It names OBJ's groups, and decides whether VTU holds volumes or a surface.
enum class ShapeKind : std::uint8_t { kCell, kSurface };

/// OBJ, OFF, PLY and VTU keep every bit of each coordinate. STL and GLB round to float32, and cut faces into fans.
void write_shapes(const std::function<void(std::string_view)>& write, MeshFormat format,
                  std::span<const OutputShape> shapes, ShapeKind kind);

}  // namespace eulerbsp
