#include "bsp/surface/tiled_surface.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "bsp/surface/face_tiler.hpp"

namespace eulerbsp {

namespace {

enum class FaceAction : std::uint8_t { kDrop, kKeep, kReverse, kCut };

FaceAction whole_action(SignedTriangle face) { return face % 2 == 0 ? FaceAction::kKeep : FaceAction::kReverse; }

/// Gives the planes of flush triangles one number, so that pieces which were cut by different ones cancel by name. It
/// may miss some, which only costs time.
void unify_flush_lines(const SurfaceLines& lines, std::vector<PieceCorner>& corners) {
  struct Known {
    std::uint32_t line;
    std::uint64_t key;
    Plane plane;
  };
  const std::size_t all = kFirstPlaneLine + lines.mesh.triangles.size() + lines.walls.size();
  if (corners.empty()) return;
  std::vector<std::uint32_t> firsts(all, kNoIndex);
  std::iota(firsts.begin(), firsts.begin() + kFirstPlaneLine, 0);
  std::vector<Known> known;
  IndexTable table(std::min(all, 2 * corners.size()));
  const auto first_like = [&](std::uint32_t line) {
    const Plane plane = lines.plane(line);
    if (!plane.through_points) return line;
    const Vec3 unit = plane.normal / plane.normal[dominant_axis(plane.normal)];
    const auto rough = [](double value) { return (std::bit_cast<std::uint64_t>(value + 0.0) + (1U << 23)) >> 24; };
    const std::uint64_t key = scramble(rough(dot(unit, {0.31, 0.59, 0.83}))) +
                              rough(dot(unit, plane.origin) + 0x1p-10 * max_norm(lines.mesh.vertices[0]));
    const std::uint32_t at = table.find_or_add(key, known.size(), [&](std::uint32_t i) {
      const Plane& other = known[i].plane;
      return known[i].key == key && other.side(plane.origin) == 0 && other.side(plane.second) == 0 &&
             other.side(plane.third) == 0;
    });
    if (at == known.size()) known.push_back({line, key, plane});
    return known[at].line;
  };
  for (PieceCorner& corner : corners) {
    const auto unified = [&](std::uint32_t line) {
      if (firsts[line] == kNoIndex) firsts[line] = first_like(line);
      return firsts[line];
    };
    const std::uint32_t first = unified(corner.point[0]);
    const std::uint32_t second = unified(corner.point[1]);
    corner.point = {std::min(first, second), std::max(first, second)};
    corner.arriving = unified(corner.arriving);
    corner.leaving = unified(corner.leaving);
  }
}

/// Sorts the corners by face, keeping their order, and returns those of each.
std::vector<std::span<PieceCorner>> group_by_face(std::vector<PieceCorner>& corners, std::size_t triangles) {
  if (corners.empty()) return {};
  std::vector<std::uint32_t> places(2 * triangles);
  for (const PieceCorner& corner : corners) ++places[corner.face];
  std::uint32_t next = 0;
  for (std::uint32_t& place : places) next += std::exchange(place, next);
  std::vector<PieceCorner> sorted(corners.size());
  for (const PieceCorner& corner : corners) sorted[places[corner.face]++] = corner;
  corners = std::move(sorted);
  std::vector<std::span<PieceCorner>> groups;
  for (std::size_t first = 0; first < corners.size(); first += groups.back().size())
    groups.push_back(std::span(corners).subspan(first, places[corners[first].face] - first));
  return groups;
}

/// The tiles of some faces. Vertex numbers past the operands' are those of `points`.
struct TileBatch {
  std::vector<SignedTriangle> whole;
  std::vector<Vec3> points;
  std::vector<std::pair<Triangle, std::uint32_t>> tiles;
};

TileBatch tile_faces(const SurfaceLines& lines, std::span<const std::span<PieceCorner>> faces) {
  TileBatch batch;
  FaceTiler tiler;
  std::vector<std::uint32_t> numbers;
  for (const std::span<PieceCorner> corners : faces) {
    const SignedTriangle face = corners[0].face;
    if (!tiler.tile(lines, corners)) {
      batch.whole.push_back(face);
      continue;
    }
    numbers.assign(tiler.points().size(), kNoIndex);
    std::ranges::copy(lines.mesh.triangles[face / 2], numbers.begin());
    for (Triangle tile : tiler.tiles()) {
      for (std::uint32_t& point : tile) {
        if (numbers[point] == kNoIndex) {
          numbers[point] = static_cast<std::uint32_t>(lines.mesh.vertices.size() + batch.points.size());
          batch.points.push_back(tiler.points()[point].rounded);
        }
        point = numbers[point];
      }
      if (face % 2 == 1) flip(tile);
      batch.tiles.emplace_back(tile, face / 2);
    }
  }
  return batch;
}

std::vector<std::uint8_t> flags_of_vertices(const SurfaceOperands& operands, std::span<const FaceAction> actions) {
  std::vector<std::uint8_t> flags(operands.mesh->vertices.size());
  // Bytes may alias anything, so all else is read before they are written.
  std::uint8_t* const bits = flags.data();
  const std::span<const Triangle> triangles = operands.mesh->triangles;
  for (std::size_t t = 0; t < actions.size(); ++t) {
    const auto bit = static_cast<std::uint8_t>(1U << static_cast<unsigned>(actions[t]));
    const auto [a, b, c] = triangles[t];
    bits[a] |= bit;
    bits[b] |= bit;
    bits[c] |= bit;
  }
  const std::span<const std::uint8_t> is_regular = operands.fronts.is_regular;
  for (std::size_t v = 0; v < is_regular.size(); ++v) {
    const unsigned seen = bits[v];
    const bool is_on_seam = (seen & ((seen - 1) | 1U << static_cast<unsigned>(FaceAction::kCut))) != 0;
    bits[v] = static_cast<std::uint8_t>((is_on_seam ? TiledSurface::kOnSeam : 0) |
                                        (is_regular[v] == 0 ? TiledSurface::kIrregular : 0));
  }
  return flags;
}

}  // namespace

TiledSurface tile_surface(const SurfaceOperands& operands, KeptPieces kept) {
  constexpr std::size_t kFacesPerTask = 256;
  const Mesh& input = *operands.mesh;
  unify_flush_lines({input, kept.walls}, kept.corners);
  const std::vector<std::span<PieceCorner>> faces = group_by_face(kept.corners, input.triangles.size());
  std::vector<TileBatch> batches((faces.size() + kFacesPerTask - 1) / kFacesPerTask);
  parallel_for_each(batches.size(), [&](std::size_t i) {
    const std::span rest = std::span(faces).subspan(i * kFacesPerTask);
    batches[i] = tile_faces({input, kept.walls}, rest.first(std::min(kFacesPerTask, rest.size())));
  });

  std::vector<FaceAction> actions(input.triangles.size());
  std::vector<std::uint8_t> is_close(input.triangles.size());
  std::size_t count = 0;
  std::size_t vertices = input.vertices.size();
  for (const SignedTriangle face : kept.whole) actions[face / 2] = whole_action(face);
  for (const std::uint32_t triangle : kept.close) is_close[triangle] = TiledSurface::kClose;
  for (const TileBatch& batch : batches) {
    for (const SignedTriangle face : batch.whole) actions[face / 2] = whole_action(face);
    for (const auto& tile : batch.tiles) actions[tile.second] = FaceAction::kCut;
    count += batch.tiles.size();
    vertices += batch.points.size();
  }
  const std::span<const std::uint32_t> stand_ins = operands.far.stand_ins();
  for (std::size_t t = 0; t < stand_ins.size(); ++t) actions[t] = actions[stand_ins[t]];
  count += static_cast<std::size_t>(std::ranges::count(actions, FaceAction::kKeep) +
                                    std::ranges::count(actions, FaceAction::kReverse));
  if (count > kMostTriangles)
    throw InputError("the result has more triangles than the limit of " + std::to_string(kMostTriangles));

  TiledSurface surface{{}, flags_of_vertices(operands, actions), {}, {}};
  Mesh& mesh = surface.mesh;
  mesh.vertices.reserve(vertices);
  mesh.vertices = input.vertices;
  // Without a branch on the action, which cannot be predicted in a scan.
  mesh.triangles.resize(count + 1);
  surface.sources.resize(count + 1);
  surface.triangle_flags.resize(count + 1);
  std::size_t next = 0;
  for (std::size_t t = 0; t < actions.size(); ++t) {
    const Triangle& corners = input.triangles[t];
    const auto turned = static_cast<std::size_t>(actions[t] == FaceAction::kReverse);
    mesh.triangles[next] = {corners[0], corners[1 + turned], corners[2 - turned]};
    surface.sources[next] = operands.places[t];
    surface.triangle_flags[next] = is_close[t];
    next += turned + static_cast<std::size_t>(actions[t] == FaceAction::kKeep);
  }
  mesh.triangles.resize(next);
  surface.sources.resize(next);
  surface.triangle_flags.resize(next);
  for (const TileBatch& batch : batches) {
    const auto shift = static_cast<std::uint32_t>(mesh.vertices.size() - input.vertices.size());
    mesh.vertices.insert(mesh.vertices.end(), batch.points.begin(), batch.points.end());
    for (auto [tile, source] : batch.tiles) {
      for (std::uint32_t& vertex : tile) vertex += vertex < input.vertices.size() ? 0 : shift;
      mesh.triangles.push_back(tile);
      surface.sources.push_back(operands.places[source]);
    }
  }
  surface.triangle_flags.resize(count, TiledSurface::kChanged);
  surface.vertex_flags.resize(vertices, TiledSurface::kOnSeam);
  return surface;
}

}  // namespace eulerbsp
