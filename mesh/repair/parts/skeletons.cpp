#include "mesh/repair/parts/skeletons.hpp"

#include <fmt/core.h>

#include <map>

#include "base/dealing.hpp"
#include "base/parallel_lists.hpp"
#include "mesh/repair/parts/matching_borders.hpp"

namespace eulerbsp {
namespace {

/// A bin with more faces than this is divided into several jobs.
constexpr std::size_t kFacesPerJob = 4096;
constexpr std::size_t kDefectsPerBin = 512;
/// Open edges wait in any bucket. These are enough to keep the threads busy.
constexpr std::size_t kOpenBuckets = 64;

/// A vertex that several batches have. `patch` is that of a defect which ends there, if this batch knows of one.
struct SharedVertex {
  std::uint64_t hash;
  std::uint32_t batch;
  std::uint32_t vertex;
  std::uint32_t patch;
};

/// Joins the patches whose defects end at one vertex. Returns that vertex in the batches which did not know of them.
std::vector<std::pair<std::uint32_t, std::uint32_t>> spread_defects(const std::vector<SharedVertex>& all,
                                                                    DisjointSets& parts) {
  IndexTable table(all.size());
  const auto slot_of = [&](std::size_t i) -> std::uint32_t& {
    return table.slot(all[i].hash, [&](std::uint32_t j) { return all[j].hash == all[i].hash; });
  };
  for (std::uint32_t i = 0; i < all.size(); ++i) {
    if (all[i].patch == kNoIndex) continue;
    const std::uint32_t earlier = std::exchange(slot_of(i), i);
    if (earlier != kNoIndex) parts.join(all[earlier].patch, all[i].patch);
  }
  std::vector<std::pair<std::uint32_t, std::uint32_t>> news;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (all[i].patch == kNoIndex && slot_of(i) != kNoIndex) news.emplace_back(all[i].batch, all[i].vertex);
  }
  return news;
}

std::size_t bins_for(const PatchMap& patches, const Workspace& workspace) {
  return std::min<std::size_t>(patches.defects() / kDefectsPerBin, workspace.room_for(1 << 15)) + workspace.team.size();
}

/// A rank for each bin. A few parts may be most of the work, so they cannot go by turns.
std::vector<std::size_t> balanced_owners(const ByteShuffle& bins, const Team& team) {
  std::vector<std::uint64_t> sizes(bins.buckets());
  for (std::size_t bin = 0; bin < sizes.size(); ++bin) sizes[bin] = bins.bytes_in(bin);
  team.merge_table(sizes, [](std::uint64_t& into, std::uint64_t other) { into += other; });
  return dealt_evenly(sizes, team);
}

}  // namespace

Skeletons::Skeletons(const BatchStore& store, const PatchMap& patches, const Workspace& workspace, bool whole_parts)
    : parts_(patches.patches()),
      is_dirty_(patches.patches()),
      defect_vertices_(workspace, patches.batches()),
      taken_(workspace, patches.batches()),
      faces_(workspace, bins_for(patches, workspace)),
      bulks_(workspace, faces_.buckets()) {
  if (patches.defects() == 0) return;
  find_parts(store, patches, workspace);
  workspace.team.merge_table(is_dirty_, [](std::uint8_t& into, std::uint8_t other) { into |= other; });
  parallel_for_each(patches.own_batches(), [&](std::size_t i) {
    take_faces(*store.read(i), patches.first_batch() + i, patches, whole_parts);
  });
  const std::vector<std::size_t> owners = balanced_owners(faces_, workspace.team);
  faces_.exchange([&](std::size_t bin) { return owners[bin]; });
  bulks_.exchange([&](std::size_t bin) { return owners[bin]; });
}

void Skeletons::find_parts(const BatchStore& store, const PatchMap& patches, const Workspace& workspace) {
  Shuffle<SharedVertex> shared(workspace, buckets_for(patches.shared_vertices(), sizeof(SharedVertex), workspace));
  Shuffle<OpenEdge> open(workspace, kOpenBuckets);
  parallel_for_each(patches.own_batches(), [&](std::size_t i) {
    const auto batch = static_cast<std::uint32_t>(patches.first_batch() + i);
    const SharedMesh mesh = store.read(i);
    const std::vector<std::uint32_t> patch_of = patches.patches_of(batch);
    const std::vector<Defect> defects = patches.defects_of(batch);
    std::vector<std::uint32_t> patch_at(mesh->vertices.size(), kNoIndex);
    parallel_batches(defects.size(), [&](std::size_t slice, std::size_t first, std::size_t end) {
      std::vector<std::uint32_t> vertices;
      std::vector<OpenEdge> edges;
      for (const auto& [use, is_open, is_crowded] : std::span(defects).subspan(first, end - first)) {
        const Triangle& face = mesh->triangles[use / 3];
        const std::array ends{face[use % 3], face[(use + 1) % 3]};
        const std::uint32_t patch = patch_of[use / 3];
        std::atomic_ref(is_dirty_[patch]).store(1, std::memory_order_relaxed);
        for (const std::uint32_t vertex : ends) {
          const std::uint32_t earlier = std::atomic_ref(patch_at[vertex]).exchange(patch, std::memory_order_relaxed);
          if (earlier == kNoIndex) vertices.push_back(vertex);
          if (earlier != kNoIndex) parts_.join(earlier, patch);
        }
        if (is_open) edges.push_back({mesh->vertices[ends[0]], mesh->vertices[ends[1]], patch});
      }
      defect_vertices_.add(batch, vertices);
      open.add((batch + slice) % open.buckets(), edges);
    });
    std::vector<std::pair<std::uint32_t, SharedVertex>> sightings;
    for (const std::uint32_t vertex : patches.shared_vertices_of(batch)) {
      const std::uint64_t hash = hash_of(mesh->vertices[vertex]);
      sightings.push_back({bucket_of(hash, shared.buckets()), {hash, batch, vertex, patch_at[vertex]}});
    }
    shared.add(sightings);
  });
  shared.exchange();
  parallel_for_each(shared.buckets(),
                    [&](std::size_t bucket) { defect_vertices_.add(spread_defects(shared.take(bucket), parts_)); });
  patches.send_to_batches(defect_vertices_);
  share_sets(parts_, workspace.team);
  join_matching_borders(open, parts_, workspace);
}

void Skeletons::take_faces(const NumberedMesh& mesh, std::size_t batch, const PatchMap& patches, bool whole_parts) {
  const std::vector<std::uint32_t> patch_of = patches.patches_of(batch);
  std::vector<std::uint8_t> is_defect(mesh.vertices.size(), whole_parts ? 1 : 0);
  defect_vertices_.for_each(batch, [&](std::uint32_t vertex) { is_defect[vertex] = 1; });
  std::vector<std::uint8_t> open_edges(patch_of.size());
  std::vector<bool> has_crowded_edge(patch_of.size());
  for (const auto& [use, is_open, is_crowded] : patches.defects_of(batch)) {
    if (is_open) ++open_edges[use / 3];
    if (is_crowded) has_crowded_edge[use / 3] = true;
  }
  parallel_batches(patch_of.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::vector<std::uint32_t> taken;
    std::vector<std::pair<std::uint32_t, Face>> faces;
    std::vector<std::pair<std::uint32_t, Bulk>> bulks;
    IndexMap bulk_of_patch(end - first);
    for (auto face = static_cast<std::uint32_t>(first); face < end; ++face) {
      const std::uint32_t patch = patch_of[face];
      if (is_dirty_[patch] == 0) continue;
      const std::uint32_t part = parts_.find(patch);
      const Triangle& t = mesh.triangles[face];
      if (const unsigned defects = is_defect[t[0]] + 2U * is_defect[t[1]] + 4U * is_defect[t[2]]; defects != 0) {
        taken.push_back(face);
        faces.push_back({bin_of(part),
                         {corners_of(mesh, t), part, mesh.face(face), patch, static_cast<std::uint8_t>(defects),
                          open_edges[face], has_crowded_edge[face], 0}});
        continue;
      }
      const std::uint32_t index = bulk_of_patch.index_of(patch);
      if (index == bulks.size()) bulks.push_back({bin_of(part), {part, patch, batch << 32 | first, {}}});
      bulks[index].second.measure.add(corners_of(mesh, t));
    }
    taken_.add(batch, taken);
    faces_.add(faces);
    bulks_.add(bulks);
  });
}

void Skeletons::Job::claim(const Workspace& workspace) const {
  workspace.claim(bytes, fmt::format("repairing the {} faces around the defects of one part", faces));
}

std::vector<Skeletons::Job> Skeletons::jobs() const {
  std::vector<std::vector<Job>> by_bin(faces_.buckets());
  parallel_for_each(by_bin.size(), [&](std::size_t bin) {
    std::map<std::uint32_t, std::array<std::size_t, 3>> sizes;
    faces_.for_each(bin, [&](const Face& face) {
      auto& [faces, bytes, crowded] = sizes[face.part];
      ++faces;
      bytes += face.bytes();
      crowded += face.has_crowded_edge ? 1 : 0;
    });
    Job run{bin, 0, kNoIndex, 0, 0};
    for (const auto& [part, size] : sizes) {
      if (run.faces > 0 && run.faces + size[0] > kFacesPerJob) {
        run.end_part = part;
        by_bin[bin].push_back(std::exchange(run, {bin, part, kNoIndex, 0, 0}));
      }
      run.faces += size[0];
      run.bytes += size[1];
      run.crowded_faces += size[2];
    }
    if (run.faces > 0) by_bin[bin].push_back(run);
  });
  std::vector<Job> all;
  for (const std::vector<Job>& own : by_bin) all.insert(all.end(), own.begin(), own.end());
  return all;
}

std::vector<BulkShare> Skeletons::bulks_of(const Job& job) const {
  std::vector<Bulk> bulks;
  bulks_.for_each(job.bin, [&](const Bulk& bulk) {
    if (job.has(bulk.part)) bulks.push_back(bulk);
  });
  std::ranges::sort(bulks, {}, [](const Bulk& bulk) { return std::pair(bulk.part, bulk.place); });
  return bulks;
}

std::vector<Skeletons::Part> Skeletons::load(const Job& job) const {
  std::vector<Face> faces;
  reserve_in_parallel(faces, job.faces);
  for_each_face(job, [&](const Face& face) { faces.push_back(face); });
  const std::vector<Bulk> bulks = bulks_of(job);
  parallel_sort(std::span(faces), [](const Face& face) { return std::uint64_t{face.part} << 32 | face.number; });
  std::vector<Part> parts;
  for (std::span<const Face> rest = faces; !rest.empty();) {
    const std::span<const Face> own = std::ranges::equal_range(rest, rest[0].part, {}, &Face::part);
    parts.push_back({assembled(own, std::ranges::equal_range(bulks, rest[0].part, {}, &Bulk::part))});
    parts.back().job = {job.bin, own[0].part, own[0].part + 1, own.size(), job.bytes * own.size() / job.faces};
    rest = rest.subspan(own.size());
  }
  return parts;
}

}  // namespace eulerbsp
