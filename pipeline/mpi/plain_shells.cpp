// Each rank joins its own faces into patches. Every edge then goes to the rank that its hash names, which finds the
// patches that meet there.
#include "pipeline/mpi/plain_shells.hpp"

#include <numeric>

#include "base/disjoint_sets.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/numeric.hpp"
#include "mesh/repair/edges.hpp"

namespace eulerbsp::mpi {
namespace {

struct EdgeOfPatch {
  std::uint64_t hash;
  std::uint32_t patch;
  std::int32_t direction;  ///< Zero if the patch has both its faces.
};

/// Cones to one point, and what their rounding errors are in proportion to.
struct Cones {
  double volume = 0;
  double magnitude = 0;
};

using PatchPair = std::array<std::uint32_t, 2>;

/// Returns each face's patch.
std::vector<std::uint32_t> find_patches(const Mesh& mesh, const Edges& edges, const Vec3& apex,
                                        std::vector<Cones>& patches) {
  DisjointSets sets(mesh.triangles.size());
  for (std::size_t use = 0; use < 3 * mesh.triangles.size(); ++use) sets.join(use / 3, edges.next(use) / 3);
  std::vector<std::uint32_t> of_face(mesh.triangles.size());
  for (std::uint32_t face = 0; face < of_face.size(); ++face) {
    const std::uint32_t first = sets.find(face);
    of_face[face] = first == face ? static_cast<std::uint32_t>(patches.size()) : of_face[first];
    Cones& cones = first == face ? patches.emplace_back() : patches[of_face[face]];
    const Corners c = corners_of(mesh, face);
    const Vec3 normal = area_normal(c);
    cones.volume += dot(c[0] - apex, normal);
    cones.magnitude += max_norm(c[0] - apex) * sum_norm(normal);
  }
  return of_face;
}

std::vector<EdgeOfPatch> exchanged(const World& world, std::vector<std::vector<EdgeOfPatch>> for_rank) {
  std::vector<EdgeOfPatch> own = std::move(for_rank[world.rank()]);
  for (std::size_t step = 1; step < world.size(); ++step) {
    const std::size_t to = (world.rank() + step) % world.size();
    std::string message;
    append_array(message, std::exchange(for_rank[to], {}));
    message = world.send_and_receive(message, to, (world.rank() + world.size() - step) % world.size());
    std::string_view bytes = message;
    std::ranges::copy(take_array<EdgeOfPatch>(bytes), std::back_inserter(own));
  }
  return own;
}

/// Empty if an edge has other than one face each way.
std::optional<std::vector<PatchPair>> neighbours_along(std::vector<EdgeOfPatch> edges) {
  std::ranges::sort(edges, {}, &EdgeOfPatch::hash);
  std::vector<PatchPair> pairs;
  for (std::size_t first = 0, end = 0; first < edges.size(); first = end) {
    while (end < edges.size() && edges[end].hash == edges[first].hash) ++end;
    if (end - first == 1 && edges[first].direction == 0) continue;
    if (end - first != 2 || edges[first].direction * edges[first + 1].direction != -1) return std::nullopt;
    pairs.push_back({edges[first].patch, edges[first + 1].patch});
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

}  // namespace

bool has_plain_shells(const World& world, Mesh part, const Box& bounds) {
  weld(part);
  const Edges edges(part);
  if (world.any(edges.crowded() > 0 || edges.unbalanced() > edges.odd())) return false;
  std::vector<Cones> patches;
  const std::vector<std::uint32_t> patch_of = find_patches(part, edges, bounds.centre(), patches);
  // Every rank gets all the patches, so they must be far fewer than the faces. A shuffled file's are not.
  if (world.any(patches.size() > 1 + patch_of.size() / 16)) return false;

  const std::vector<std::uint32_t> counts = world.all_values(static_cast<std::uint32_t>(patches.size()));
  const std::uint32_t first_own = std::accumulate(counts.data(), counts.data() + world.rank(), 0U);
  std::vector<Cones> all = world.all_items(patches);
  std::vector<std::vector<EdgeOfPatch>> for_rank(world.size());
  edges.for_each([&](std::span<const std::uint32_t> uses) {
    const std::uint64_t from = hash_of(part.vertices[edges.from(uses[0])]);
    const std::uint64_t to = hash_of(part.vertices[edges.to(uses[0])]);
    const int direction = uses.size() == 2 ? 0 : (from < to ? 1 : -1);
    for_rank[(from + to) % world.size()].push_back({from + to, first_own + patch_of[uses[0] / 3], direction});
  });
  const std::optional<std::vector<PatchPair>> pairs = neighbours_along(exchanged(world, std::move(for_rank)));
  if (world.any(!pairs)) return false;

  DisjointSets shells(all.size());
  for (const auto& [a, b] : world.all_items(pairs.value_or(std::vector<PatchPair>()))) shells.join(a, b);
  // A shell is named by its first patch, which therefore has all the others by the time that it comes.
  for (std::size_t patch = all.size(); patch-- > 0;) {
    const Cones own = all[patch];
    const std::uint32_t first = shells.find(patch);
    if (first != patch) {
      all[first] = {all[first].volume + own.volume, all[first].magnitude + own.magnitude};
    } else if (own.volume <= 1e-6 * own.magnitude) {
      return false;
    }
  }
  return true;
}

}  // namespace eulerbsp::mpi
