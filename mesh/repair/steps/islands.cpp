#include "mesh/repair/steps/islands.hpp"

#include <optional>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

struct Rim {
  Hole hole;
  Vec3 normal;  ///< Twice as long as its area.
  Vec3 centre{};
  Vec3 mean_beside{};
  double perimeter = 0;
  Box box{};
  bool is_island = false;
  bool is_flat = false;  ///< Without its islands.
};

Rim rim_of(const Mesh& mesh, Loop loop, const RimNormals& normals) {
  Rim rim{{}, loop_normal(mesh.vertices, loop)};
  const std::vector<Vec3> beside = normals.along(loop);
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const Vec3& from = mesh.vertices[loop[i]];
    const Vec3& to = mesh.vertices[loop[(i + 1) % loop.size()]];
    const double size = length(to - from);
    rim.centre += size / 2 * (from + to);
    rim.mean_beside += size * beside[i];
    rim.perimeter += size;
    rim.box.include(from);
  }
  rim.centre = rim.centre / rim.perimeter;
  rim.mean_beside = rim.mean_beside / rim.perimeter;
  rim.hole.loop = std::move(loop);
  return rim;
}

bool lies_in_plane_of(const Mesh& mesh, const Loop& loop, const Rim& rim, double tolerance) {
  const Vec3& origin = mesh.vertices[rim.hole.loop[0]];
  return std::ranges::all_of(loop, [&](std::uint32_t v) {
    return std::abs(dot(mesh.vertices[v] - origin, rim.normal)) <= tolerance * length(rim.normal);
  });
}

/// The range of its heights.
double waviness(const Mesh& mesh, const Rim& rim, const Vec3& up) {
  const auto height = [&](std::uint32_t v) { return dot(mesh.vertices[v], up); };
  const auto [lowest, highest] = std::ranges::minmax(rim.hole.loop, {}, height);
  return height(highest) - height(lowest);
}

/// Whether two rims that are not in one plane still end one wall, as those of a ragged pipe do.
bool end_one_wall(const Mesh& mesh, const Rim& outer, const Rim& inner) {
  const Vec3 up = outer.normal / length(outer.normal);
  if (dot(up, inner.normal) > -0.7 * length(inner.normal)) return false;
  // Between the rims of a mask and its eye, or of a lampshade, there is a surface already. A ring would fold onto it.
  const std::array facing{dot(up, outer.mean_beside), dot(up, inner.mean_beside)};
  if (std::ranges::min(facing) < -0.85 || facing[0] + facing[1] < -0.6) return false;
  const double width = (length(outer.normal) + dot(up, inner.normal)) / (outer.perimeter + inner.perimeter);
  if (std::abs(dot(up, inner.centre - outer.centre)) >
      std::max({2 * width, waviness(mesh, outer, up), waviness(mesh, inner, up)}))
    return false;
  if (!overlap(grown(outer.box, waviness(mesh, outer, up) + waviness(mesh, inner, up) +
                                    std::abs(dot(up, inner.centre - outer.centre))),
               {inner.centre, inner.centre}))
    return false;
  // It is seen along the outer one's normal, so its heights are taken out first.
  const auto level = [&](std::uint32_t v) { return mesh.vertices[v] - dot(mesh.vertices[v] - outer.centre, up) * up; };
  std::vector<Vec3> outline;
  Loop order;
  for (const std::uint32_t v : outer.hole.loop) {
    order.push_back(static_cast<std::uint32_t>(outline.size()));
    outline.push_back(level(v));
  }
  constexpr std::size_t kSamples = 16;
  const Loop& loop = inner.hole.loop;
  std::array<Vec3, kSamples> samples;
  for (std::size_t i = 0; i < kSamples; ++i) samples[i] = level(loop[i * loop.size() / kSamples]);
  return encloses(outline, order, samples);
}

}  // namespace

void RimNormals::add(const BorderEdge& edge, const Vec3& normal) {
  table_.slot(edge.key(), [](std::uint32_t) { return false; }) = static_cast<std::uint32_t>(entries_.size());
  entries_.emplace_back(edge, normal);
}

std::vector<Vec3> RimNormals::along(const Loop& loop) const {
  std::vector<Vec3> beside(loop.size());
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const BorderEdge edge{loop[i], loop[(i + 1) % loop.size()]};
    const std::uint32_t found = table_.find(edge.key(), [&](std::uint32_t e) { return entries_[e].first == edge; });
    if (found != kNoIndex) beside[i] = entries_[found].second;
  }
  return beside;
}

std::vector<Hole> holes_with_islands(const Mesh& mesh, std::vector<Loop> loops, const RimNormals& normals,
                                     double tolerance) {
  std::vector<Rim> rims;
  rims.reserve(loops.size());
  for (Loop& loop : loops) rims.push_back(rim_of(mesh, std::move(loop), normals));
  std::ranges::stable_sort(rims, {}, [](const Rim& rim) { return -length(rim.normal); });
  std::vector<Box> boxes;
  for (Rim& rim : rims) {
    rim.is_flat = rim.hole.is_flat = lies_in_plane_of(mesh, rim.hole.loop, rim, tolerance);
    boxes.push_back(grown(rim.box, 0.25 * max_norm(rim.box.size())));
  }
  const BoxTree index(boxes);
  for (std::size_t i = 0; i < rims.size(); ++i) {
    Rim& inner = rims[i];
    const Loop& loop = inner.hole.loop;
    const Vec3 point = 0.5 * (mesh.vertices[loop[0]] + mesh.vertices[loop[1]]);
    // A rim in the same plane comes first, and then the smallest.
    std::optional<std::pair<bool, std::size_t>> best;
    index.search_box(grown({point, point}, tolerance), [&](std::size_t j) {
      const Rim& outer = rims[j];
      if (j >= i || outer.is_island || dot(outer.normal, inner.normal) >= 0) return;
      const bool is_flush = outer.is_flat && lies_in_plane_of(mesh, loop, outer, tolerance);
      if (is_flush && !overlap(grown(outer.box, tolerance), {point, point})) return;
      if (std::pair(is_flush, j) > best &&
          (is_flush ? encloses(mesh.vertices, outer.hole.loop, {&point, 1}) : end_one_wall(mesh, outer, inner)))
        best = {is_flush, j};
    });
    if (!best) continue;
    inner.is_island = true;
    Hole& hole = rims[best->second].hole;
    hole.islands.push_back(loop);
    hole.is_flat &= best->first;
  }
  std::vector<Hole> holes;
  for (Rim& rim : rims) {
    if (!rim.is_island) holes.push_back(std::move(rim.hole));
  }
  return holes;
}

}  // namespace eulerbsp
