#include "pipeline/export.hpp"

#include "bsp/query/cell_walk.hpp"
#include "mesh/io/output_file.hpp"
#include "mesh/io/text_reader.hpp"
#include "mesh/parallel.hpp"
#include "pipeline/build.hpp"
#include "pipeline/solid_state.hpp"

namespace eulerbsp {

bool names_a_model(const std::filesystem::path& path) {
  return path == "-" || lower_case(path.extension().string()) == ".bsp";
}

std::vector<Piece> cell_pieces(const Solid& solid, const CellOptions& options) {
  const SolidState& state = SolidState::of(solid);
  const CellWalk walk(state.tree(), options.level.value_or(CellWalk::kAllLevels));
  std::vector<std::vector<Piece>> parts(walk.parts());
  naming_file(state.notes().name, [&] {
    parallel_for_each(parts.size(), [&](std::size_t part) {
      walk.walk(part, [&](const CellVisit& cell) {
        const bool fuzzy = cell.kind == CellKind::kFuzzy;
        if (!cell.refined && (!fuzzy || options.fuzzy)) parts[part].push_back({cell.shape.polyhedron(), fuzzy});
      });
    });
  });
  std::vector<Piece> pieces;
  for (std::vector<Piece>& part : parts) std::ranges::move(part, std::back_inserter(pieces));
  return pieces;
}

void explode(std::span<Piece> pieces, double factor) {
  Box all;
  for (const Piece& piece : pieces) all.include(bounds_of(piece.shape.vertices));
  for (Piece& piece : pieces) {
    Vec3 offset;
    for (const Vec3& vertex : piece.shape.vertices) offset += vertex - all.centre();
    offset = (factor / static_cast<double>(piece.shape.vertices.size())) * offset;
    for (Vec3& vertex : piece.shape.vertices) vertex += offset;
  }
}

Piece piece_of(Mesh mesh) {
  Piece piece{{std::move(mesh.vertices), {}, {}}};
  for (const Triangle& triangle : mesh.triangles) {
    piece.shape.corners.insert(piece.shape.corners.end(), triangle.begin(), triangle.end());
    piece.shape.face_ends.push_back(static_cast<std::uint32_t>(piece.shape.corners.size()));
  }
  return piece;
}

void save_pieces(std::span<const Piece> pieces, PieceKind kind, const std::filesystem::path& path) {
  const MeshFormat format = format_of(path);
  OutputFile file(path);
  naming_file(path.string(),
              [&] { write_pieces([&](std::string_view bytes) { file.write(bytes); }, format, pieces, kind); });
  file.commit();
}

void save_mesh(Mesh mesh, const std::filesystem::path& path) {
  const Piece piece = piece_of(std::move(mesh));
  save_pieces({&piece, 1}, PieceKind::kSurface, path);
}

}  // namespace eulerbsp
