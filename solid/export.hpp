// Solids as meshes on their way to a file.
#pragma once

#include "eulerbsp/solid.hpp"
#include "mesh/formats/writers.hpp"

namespace eulerbsp {

/// Whether an output's name asks for a .bsp stream rather than a mesh.
bool names_a_model(const std::filesystem::path& path);

std::vector<Piece> cell_pieces(const Solid& solid, const CellOptions& options);

/// Moves each piece away from the middle of them all, by `factor` times its distance from there.
void explode(std::span<Piece> pieces, double factor);

Piece piece_of(Mesh mesh);
void save_pieces(std::span<const Piece> pieces, PieceKind kind, const std::filesystem::path& path);
void save_mesh(Mesh mesh, const std::filesystem::path& path);

}  // namespace eulerbsp
