#include "mesh/repair/parts/patch_map.hpp"

#include "geometry/exact/plane.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

/// For a batch, on average.
constexpr std::size_t kFewRegions = 256;

/// What the uses of one edge add up to.
struct EdgeTally {
  std::uint32_t uses = 0;
  std::uint32_t uses_with_area = 0;
  int net = 0;
  std::uint32_t apexes = 0;  ///< Their exclusive or, so it is zero for a face and its copy.

  /// A face without area has no direction.
  void add(int direction, std::uint32_t apex) {
    ++uses;
    uses_with_area += direction != 0 ? 1 : 0;
    net += direction;
    apexes ^= direction != 0 ? apex : 0;
  }
  [[nodiscard]] bool is_plain() const { return uses == 2 && uses_with_area == 2 && net == 0 && apexes != 0; }
  [[nodiscard]] bool is_open() const { return uses_with_area % 2 == 1 || (uses_with_area == 2 && apexes == 0); }
  [[nodiscard]] Defect defect_at(std::uint32_t use) const { return {use, is_open(), uses > 2}; }
};

std::vector<std::uint32_t> starts_of(std::vector<std::uint32_t> counts) {
  counts.insert(counts.begin(), 0);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  return counts;
}

}  // namespace

/// A use of an edge whose ends are both in other batches too. The ends go by their hashes.
struct PatchMap::SharedUse {
  std::array<std::uint64_t, 2> ends;
  std::uint32_t apex;
  std::uint32_t batch;
  std::uint32_t use;
  std::uint16_t region;
  std::int16_t direction;
};

std::size_t buckets_for(std::uint64_t records, std::size_t bytes_each, const Workspace& workspace) {
  // A bucket takes about three times its size while it is worked on, and a budget allows a thread for every 16 MiB.
  constexpr std::size_t kBucketBytes = std::size_t{1} << 20;
  return records * bytes_each / kBucketBytes + workspace.team.size();
}

void share_sets(DisjointSets& sets, const Team& team, const std::vector<bool>& is_known) {
  const std::size_t slice = (std::size_t{1} << 18) / team.size();
  for (std::size_t first = 0; first < sets.size() && team.size() > 1; first += slice) {
    std::vector<std::array<std::uint32_t, 2>> joins;
    for (auto member = static_cast<std::uint32_t>(first); member < std::min(first + slice, sets.size()); ++member) {
      if ((is_known.empty() || !is_known[member]) && sets.find(member) != member)
        joins.push_back({member, sets.find(member)});
    }
    for (const auto& [member, root] : team.all_items(joins)) sets.join(member, root);
  }
}

PatchMap::PatchMap(const BatchStore& store, const Workspace& workspace)
    : team_(workspace.team),
      batch_starts_(starts_of(team_.all_values(static_cast<std::uint32_t>(store.batches())))),
      boxes_(own_batches()),
      shared_(workspace, batches()),
      defects_(workspace, batches()),
      regions_(workspace, batches()) {
  if (batches() > 1) find_shared_vertices(store, workspace);
  // A shared vertex has up to six uses in a batch that holds all of its fan, and most have half of that.
  Shuffle<SharedUse> undecided(workspace, buckets_for(2 * shared_vertices(), sizeof(SharedUse), workspace));
  const auto link_batches = [&](auto link) {
    std::vector<std::uint32_t> counts(own_batches());
    parallel_for_each(counts.size(), [&](std::size_t i) {
      counts[i] = (this->*link)(*store.read(i), first_batch() + static_cast<std::uint32_t>(i), undecided);
    });
    region_starts_ = starts_of(team_.all_items(counts));
    undecided.exchange();
  };
  const auto link_across = [&](DisjointSets* regions) {
    parallel_for_each(undecided.buckets(),
                      [&](std::size_t bucket) { link_across_batches(undecided.take(bucket), regions); });
    send_to_batches(defects_);
  };
  link_batches(&PatchMap::link_batch);
  // Every rank keeps tables of all regions and patches, so where those are many, a second pass pays.
  if (batches() > 1 && region_starts_.back() > batches() * kFewRegions) {
    link_across(nullptr);
    link_batches(&PatchMap::relink_batch);
  }
  workspace.claim(12 * std::uint64_t{region_starts_.back()}, "joining its scattered faces");
  DisjointSets regions(region_starts_.back());
  link_across(&regions);
  share_sets(regions, team_);
  patches_ = regions.numbering();
}

void PatchMap::send_to_batches(ByteShuffle& shuffle) const {
  shuffle.exchange([&](std::size_t batch) {
    return static_cast<std::size_t>(std::ranges::upper_bound(batch_starts_, batch) - batch_starts_.begin()) - 1;
  });
}

std::vector<std::uint32_t> PatchMap::patches_of(std::size_t batch) const {
  std::vector<std::uint32_t> numbers = regions_.read(batch);
  // With one batch, its regions are the patches.
  if (batches() == 1) return numbers;
  for (std::uint32_t& number : numbers) number = patches_.of_member[region_starts_[batch] + number];
  return numbers;
}

void PatchMap::find_shared_vertices(const BatchStore& store, const Workspace& workspace) {
  struct Sighting {
    std::uint64_t hash;
    std::uint32_t batch;
    std::uint32_t vertex;
  };
  Shuffle<Sighting> sightings(workspace, buckets_for(batches() * kBatchSize, sizeof(Sighting), workspace));
  parallel_for_each(own_batches(), [&](std::size_t i) {
    const SharedMesh mesh = store.read(i);
    std::vector<std::pair<std::uint32_t, Sighting>> own(mesh->vertices.size());
    for (std::uint32_t v = 0; v < own.size(); ++v) {
      const std::uint64_t hash = hash_of(mesh->vertices[v]);
      own[v] = {bucket_of(hash, sightings.buckets()), {hash, first_batch() + static_cast<std::uint32_t>(i), v}};
    }
    sightings.add(own);
  });
  sightings.exchange();
  parallel_for_each(sightings.buckets(), [&](std::size_t bucket) {
    const std::vector<Sighting> all = sightings.take(bucket);
    IndexTable table(all.size());
    std::vector<bool> is_shared(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::uint32_t first =
          table.find_or_add(all[i].hash, i, [&](std::uint32_t j) { return all[j].hash == all[i].hash; });
      if (first != i) is_shared[first] = is_shared[i] = true;
    }
    std::vector<std::pair<std::uint32_t, std::uint32_t>> replies;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (is_shared[i]) replies.emplace_back(all[i].batch, all[i].vertex);
    }
    shared_.add(replies);
  });
  send_to_batches(shared_);
}

std::uint32_t PatchMap::link_batch(const Mesh& mesh, std::uint32_t batch, Shuffle<SharedUse>& undecided) {
  boxes_[batch - first_batch()] = parallel_bounds(mesh.vertices);
  const std::size_t faces = mesh.triangles.size();
  const Edges edges(mesh);
  std::vector<std::uint8_t> is_shared(mesh.vertices.size());
  shared_.for_each(batch, [&](std::uint32_t vertex) { is_shared[vertex] = 1; });
  const auto is_undecided = [&](std::size_t use) {
    return (is_shared[edges.from(use)] & is_shared[edges.to(use)]) != 0;
  };
  Buffer<std::uint8_t> has_area(faces);
  parallel_batches(faces, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t face = first; face < end; ++face) has_area[face] = has_no_area(corners_of(mesh, face)) ? 0 : 1;
  });

  DisjointSets sets(faces);
  const bool is_manifold = edges.unbalanced() + edges.crowded() == 0 && batches() == 1;
  parallel_batches(faces, [&](std::size_t, std::size_t first, std::size_t end) {
    std::vector<Defect> defects;
    for (std::size_t last = 3 * first; last < 3 * end; ++last) {
      const std::uint32_t start = edges.next(last);
      if (start > last) continue;
      if (is_manifold && (has_area[start / 3] & has_area[last / 3]) != 0) {
        sets.join(start / 3, last / 3);
        continue;
      }
      if (is_undecided(last)) continue;
      EdgeTally tally;
      edges.for_each_use(
          start, [&](std::uint32_t use) { tally.add(has_area[use / 3] * edges.direction(use), edges.apex(use)); });
      if (tally.is_plain()) sets.join(start / 3, last / 3);
      if (!tally.is_plain())
        edges.for_each_use(start, [&](std::uint32_t use) { defects.push_back(tally.defect_at(use)); });
    }
    defects_.add(batch, defects);
  });
  return share_regions(mesh, edges, batch, sets, undecided, [&](std::uint32_t use) {
    return is_undecided(use) ? std::optional<bool>(has_area[use / 3]) : std::nullopt;
  });
}

std::uint32_t PatchMap::relink_batch(const Mesh& mesh, std::uint32_t batch, Shuffle<SharedUse>& undecided) {
  const Edges edges(mesh);
  std::vector<bool> is_defect(3 * mesh.triangles.size());
  defects_.for_each(batch, [&](const Defect& defect) { is_defect[defect.use] = true; });
  DisjointSets sets(mesh.triangles.size());
  std::vector<std::uint32_t> lone_face_at(mesh.vertices.size(), kNoIndex);
  for (std::uint32_t use = 0; use < is_defect.size(); ++use) {
    const std::uint32_t face = use / 3;
    if (!is_defect[use]) sets.join(face, edges.next(use) / 3);
    if (!std::all_of(is_defect.begin() + 3L * face, is_defect.begin() + 3L * face + 3, std::identity())) continue;
    if (const std::uint32_t other = std::exchange(lone_face_at[edges.from(use)], face); other != kNoIndex)
      sets.join(face, other);
  }
  regions_.clear(batch);
  return share_regions(mesh, edges, batch, sets, undecided, [&](std::uint32_t use) {
    return !is_defect[use] && edges.next(use) == use ? std::optional(true) : std::nullopt;
  });
}

template <class HasArea>
std::uint32_t PatchMap::share_regions(const Mesh& mesh, const Edges& edges, std::uint32_t batch, DisjointSets& sets,
                                      Shuffle<SharedUse>& undecided, const HasArea& has_area_if_undecided) {
  const auto [region_of, regions] = sets.numbering();
  regions_.add(batch, region_of.span());

  std::vector<std::pair<std::uint32_t, SharedUse>> uses;
  for (std::uint32_t use = 0; use < 3 * sets.size() && shared_.size(batch) > 0; ++use) {
    const std::optional<bool> has_area = has_area_if_undecided(use);
    if (!has_area) continue;
    const std::uint64_t from = hash_of(mesh.vertices[edges.from(use)]);
    const std::uint64_t to = hash_of(mesh.vertices[edges.to(use)]);
    uses.push_back({bucket_of(from + to, undecided.buckets()),
                    {{std::min(from, to), std::max(from, to)},
                     static_cast<std::uint32_t>(hash_of(mesh.vertices[edges.apex(use)])),
                     batch,
                     use,
                     static_cast<std::uint16_t>(region_of[use / 3]),
                     static_cast<std::int16_t>((*has_area ? 1 : 0) * (from < to ? 1 : -1))}});
  }
  undecided.add(uses);
  return regions;
}

void PatchMap::link_across_batches(const std::vector<SharedUse>& uses, DisjointSets* regions) {
  IndexTable table(uses.size());
  std::vector<std::uint32_t> firsts(uses.size());
  std::vector<EdgeTally> tallies(uses.size());
  for (std::size_t i = 0; i < uses.size(); ++i) {
    firsts[i] = table.find_or_add(uses[i].ends[0] + 3 * uses[i].ends[1], i,
                                  [&](std::uint32_t j) { return uses[j].ends == uses[i].ends; });
    tallies[firsts[i]].add(uses[i].direction, uses[i].apex);
  }
  const auto region_of = [&](std::size_t i) { return region_starts_[uses[i].batch] + uses[i].region; };
  std::vector<std::pair<std::uint32_t, Defect>> defects;
  for (std::size_t i = 0; i < uses.size(); ++i) {
    const EdgeTally& tally = tallies[firsts[i]];
    if (tally.is_plain() && regions != nullptr) regions->join(region_of(i), region_of(firsts[i]));
    if (!tally.is_plain()) defects.push_back({uses[i].batch, tally.defect_at(uses[i].use)});
  }
  defects_.add(defects);
}

}  // namespace eulerbsp
