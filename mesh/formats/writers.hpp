#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "mesh/polyhedron.hpp"

namespace eulerbsp {

enum class MeshFormat : std::uint8_t { kObj, kPly, kOff, kStl, kGlb, kVtu };

/// By the path's extension; standard output takes OBJ. Throws InputError for any other.
MeshFormat format_of(const std::filesystem::path& path);

/// One closed piece of the output.
struct Piece {
  Polyhedron shape;
  bool fuzzy = false;
};

/// What the pieces are. It names OBJ's groups, and decides whether VTU holds volumes or a surface.
enum class PieceKind : std::uint8_t { kCell, kSurface };

/// OBJ, OFF, PLY and VTU keep every bit of each coordinate. STL and GLB round to float32, and cut faces into fans.
void write_pieces(const std::function<void(std::string_view)>& write, MeshFormat format, std::span<const Piece> pieces,
                  PieceKind kind);

}  // namespace eulerbsp
