// A defect is an edge whose uses do not cancel. Each use adds a hash, or its negative, to one cell of each of two
// tables, so in the end only the cells of defects are not zero. A second pass looks closely at the edges of those
// cells.
#include "pipeline/out_of_core/local_repair.hpp"

#include <atomic>
#include <map>
#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "base/disjoint_sets.hpp"
#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/repair/repair.hpp"

namespace eulerbsp {
namespace {

/// A patch may double this often to take in a region that is wound against its surroundings.
constexpr int kMostGrowths = 5;

/// An edge by the hashes of its ends, the lower first.
using EdgeEnds = std::array<std::uint64_t, 2>;
struct HashOfEnds {
  std::size_t operator()(const EdgeEnds& ends) const { return scramble(ends[0] + 3 * ends[1]); }
};

/// Calls `visit(ends, direction)` for each use of an edge, on any thread.
template <class Visit>
void for_each_use(const BatchedMesh& mesh, const Visit& visit) {
  parallel_for_each(mesh.batches(), [&](std::size_t i) {
    const NumberedMesh batch = mesh.read(i);
    std::vector<std::uint64_t> hashes;
    for (const Vec3& vertex : batch.vertices) hashes.push_back(hash_of(vertex));
    for (const Triangle& t : batch.triangles) {
      for (std::size_t k = 0; k < 3; ++k) {
        const std::uint64_t from = hashes[t[k]];
        const std::uint64_t to = hashes[t[(k + 1) % 3]];
        if (from != to) visit(EdgeEnds{std::min(from, to), std::max(from, to)}, from < to ? 1 : -1);
      }
    }
  });
}

/// The hashes of the defects' ends. Empty if they do not fit.
std::unordered_set<std::uint64_t> find_defects(const BatchedMesh& mesh, const Budget& budget) {
  const std::size_t cells = std::bit_floor(std::clamp<std::uint64_t>(budget.spare() / 128, 1 << 12, 1 << 20));
  std::vector<std::atomic<std::uint64_t>> tables(2 * cells);
  const auto cell = [&](std::uint64_t hash, std::size_t table) -> auto& {
    return tables[table * cells + (hash >> 32 * table & (cells - 1))];
  };
  for_each_use(mesh, [&](const EdgeEnds& ends, int direction) {
    const std::uint64_t hash = HashOfEnds()(ends);
    for (const std::size_t table : {0U, 1U})
      cell(hash, table).fetch_add(direction > 0 ? scramble(hash) : -scramble(hash), std::memory_order_relaxed);
  });
  // This decides before the second pass, so that the answer does not depend on the order of its threads.
  const double share = static_cast<double>(std::ranges::count_if(tables, [](const auto& sum) { return sum != 0; })) /
                       static_cast<double>(tables.size());
  const double suspects =
      share * static_cast<double>(cells) + share * share * 1.5 * static_cast<double>(mesh.stats.triangles);
  if (!budget.can_repair(static_cast<std::uint64_t>(suspects))) return {};
  std::unordered_map<EdgeEnds, int, HashOfEnds> nets;
  std::mutex mutex;
  for_each_use(mesh, [&](const EdgeEnds& ends, int direction) {
    const std::uint64_t hash = HashOfEnds()(ends);
    if (cell(hash, 0) == 0 || cell(hash, 1) == 0) return;
    const std::scoped_lock lock(mutex);
    nets[ends] += direction;
  });
  std::unordered_set<std::uint64_t> vertices;
  for (const auto& [ends, net] : nets) {
    if (net != 0) vertices.insert(ends.begin(), ends.end());
  }
  return vertices;
}

/// The vertices of which a patch has every face.
class Neighbourhood {
 public:
  explicit Neighbourhood(std::unordered_set<std::uint64_t> defects) : defects_(std::move(defects)) {}

  [[nodiscard]] bool holds(const Vec3& vertex) const {
    bool is_near = defects_.contains(hash_of(vertex));
    if (index_) index_->search_box({vertex, vertex}, [&](std::size_t) { is_near = true; });
    return is_near;
  }

  void grow_around(std::span<const Corners> rim) {
    Mesh loops;
    for (const Corners& edge : rim) append_triangle(loops, edge);
    weld(loops);
    DisjointSets parts(loops.vertices.size());
    for (const Triangle& t : loops.triangles) parts.join(t[0], t[1]);
    std::map<std::uint32_t, Box> around;
    for (std::uint32_t v = 0; v < loops.vertices.size(); ++v) around[parts.find(v)].include(loops.vertices[v]);
    for (const auto& [part, box] : around) boxes_.push_back(grown(box, max_norm(box.size()) / 2));
    index_.emplace(boxes_);
  }

 private:
  std::unordered_set<std::uint64_t> defects_;
  std::vector<Box> boxes_;
  std::optional<BoxTree> index_;
};

/// The faces of a batch that are in the patch, or those that are not.
NumberedMesh faces_of(const NumberedMesh& batch, const Neighbourhood& near, bool in_patch) {
  std::vector<bool> is_near;
  for (const Vec3& vertex : batch.vertices) is_near.push_back(near.holds(vertex));
  std::vector<std::uint32_t> chosen;
  for (std::uint32_t t = 0; t < batch.triangles.size(); ++t) {
    if (std::ranges::any_of(batch.triangles[t], [&](std::uint32_t v) { return is_near[v]; }) == in_patch)
      chosen.push_back(t);
  }
  return extract(batch, chosen);
}

void put_back(BatchedMesh& mesh, const Neighbourhood& near, const NumberedMesh& patch) {
  std::vector<MeshStats> counts(mesh.batches());
  parallel_for_each(counts.size(), [&](std::size_t i) {
    const NumberedMesh batch = mesh.read(i);
    NumberedMesh rest = faces_of(batch, near, false);
    const bool is_changed = rest.triangles.size() < batch.triangles.size();
    counts[i].take(rest);
    if (is_changed) mesh.replace(i, rest);
  });
  mesh.log.tiny_coordinates = mesh.stats.tiny_coordinates;
  mesh.stats = {};
  for (const MeshStats& count : counts) mesh.stats += count;
  mesh.add(patch);
}

}  // namespace

bool repair_locally(BatchedMesh& mesh, const Budget& budget) {
  std::unordered_set<std::uint64_t> defects = find_defects(mesh, budget);
  if (defects.empty()) return false;
  Neighbourhood near(std::move(defects));
  for (int growth = 0; growth <= kMostGrowths; ++growth) {
    std::vector<NumberedMesh> parts(mesh.batches());
    std::atomic<std::uint64_t> faces = 0;
    // Each face of the rim gets a further one, and shares its vertices with few others.
    const auto fits = [&] { return budget.can_repair(2 * faces); };
    parallel_for_each(parts.size(), [&](std::size_t i) {
      if (fits()) faces += (parts[i] = faces_of(mesh.read(i), near, true)).triangles.size();
    });
    if (!fits()) return false;
    NumberedMesh patch;
    for (NumberedMesh& part : parts) append_mesh(patch, std::exchange(part, {}));
    RepairLog log;
    const std::vector<Corners> turned = repair_patch(
        patch, [&](const Vec3& vertex) { return near.holds(vertex); }, mesh.stats.bounds, log);
    if (!turned.empty()) {
      near.grow_around(turned);
      continue;
    }
    mesh.log = log;
    put_back(mesh, near, patch);
    return true;
  }
  return false;
}

}  // namespace eulerbsp
