// A repeated face is not always a fault: parts that touch share a face in both windings, and parts that overlap can
// share one in the same winding. Such copies are needed to close the surface, and faulty ones are not.
#include <map>

#include "base/disjoint_sets.hpp"
#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// The faces on one triple of vertices, in file order: those wound like the first, and the others.
struct Copies {
  std::span<const std::uint32_t> same;
  std::span<const std::uint32_t> reversed;

  [[nodiscard]] std::size_t size() const { return same.size() + reversed.size(); }
};

/// The groups point into `faces`.
std::vector<Copies> find_copies(const Surface& surface, std::vector<std::uint32_t>& faces) {
  struct Entry {
    Triangle sorted;
    std::uint32_t face;
  };
  const Edges& edges = surface.edges;
  const auto is_even = [&](std::uint32_t face) {
    return edges.direction(3 * std::size_t{face}) + edges.direction(3 * std::size_t{face} + 1) +
               edges.direction(3 * std::size_t{face} + 2) >
           0;
  };
  std::vector<Entry> entries;
  for (std::uint32_t face = 0; face < surface.mesh.triangles.size(); ++face) {
    const std::size_t use = 3 * std::size_t{face};
    if (std::ranges::max(surface.mesh.triangles[face]) >= surface.defects) continue;
    // A copy shares all three edges, so a face with two different neighbours across plain edges has none.
    if (edges.has_two_uses(use) && edges.has_two_uses(use + 1) && edges.next(use) / 3 != edges.next(use + 1) / 3)
      continue;
    std::ranges::sort(entries.emplace_back(Entry{surface.mesh.triangles[face], face}).sorted);
  }
  // Copies share their lowest vertex, so each range of those is sorted by itself.
  constexpr std::uint32_t kVerticesPerRange = 256;
  const std::vector<Entry> unsorted = entries;
  parallel_buckets(
      entries.size(), surface.mesh.vertices.size() / kVerticesPerRange + 1,
      [&](std::size_t i) { return unsorted[i].sorted[0] / kVerticesPerRange; },
      [&](std::size_t, std::size_t start, std::span<const std::uint32_t> members) {
        const std::span own = std::span(entries).subspan(start, members.size());
        std::ranges::transform(members, own.begin(), [&](std::uint32_t i) { return unsorted[i]; });
        std::ranges::sort(own, {}, [](const Entry& e) {
          return std::pair(std::uint64_t{e.sorted[0]} << 32 | e.sorted[1], std::uint64_t{e.sorted[2]} << 32 | e.face);
        });
      });
  std::vector<Copies> groups;
  faces.reserve(entries.size());
  for (std::size_t first = 0, end = 0; first < entries.size(); first = end) {
    while (end < entries.size() && entries[end].sorted == entries[first].sorted) ++end;
    if (end - first == 1) continue;
    const auto wound = [&](bool like_first) {
      const std::size_t start = faces.size();
      for (std::size_t i = first; i < end; ++i) {
        if ((is_even(entries[i].face) == is_even(entries[first].face)) == like_first) faces.push_back(entries[i].face);
      }
      return std::span(faces).subspan(start);
    };
    groups.push_back({wound(true), wound(false)});
  }
  return groups;
}

class Sieve {
 public:
  explicit Sieve(Surface& surface)
      : surface_(surface), groups_(find_copies(surface, faces_)), group_of_(surface.flags.size(), kSingle) {
    for (std::uint32_t g = 0; g < groups_.size(); ++g) {
      for (const auto* faces : {&groups_[g].same, &groups_[g].reversed}) {
        for (const std::uint32_t face : *faces) group_of_[face] = g;
      }
    }
  }

  /// Connected parts in which every face is repeated.
  bool sift_whole_parts() {
    DisjointSets parts(group_of_.size());
    parallel_batches(group_of_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t use = 3 * first; use < 3 * end; ++use) parts.join(use / 3, surface_.edges.next(use) / 3);
    });
    std::vector<bool> has_single(group_of_.size());
    for (std::size_t face = 0; face < group_of_.size(); ++face) {
      if (group_of_[face] == kSingle) has_single[parts.find(face)] = true;
    }
    for (const auto& [part, groups] : gather([&](std::uint32_t g) { return parts.find(groups_[g].same[0]); })) {
      if (has_single[part]) continue;
      std::size_t fewest = groups_[groups[0]].size();
      for (const std::uint32_t g : groups) fewest = std::min(fewest, groups_[g].size());
      for (const std::uint32_t g : groups) keep_one_part(g, fewest);
    }
    return dropped_;
  }

  std::size_t sift_settled(std::size_t copies) {
    std::size_t fewest = copies;
    for (std::size_t face = 0; face < group_of_.size(); ++face) {
      if ((surface_.flags[face] & (kSifted | kDropped)) != 0 || !surface_.are_settled(surface_.mesh.triangles[face]))
        continue;
      const std::uint32_t g = group_of_[face];
      if (g == kSingle) return 1;
      fewest = std::min(fewest, groups_[g].size());
      keep_one_part(g, copies);
      surface_.flags[groups_[g].same[0]] |= kSifted;
      if (!groups_[g].reversed.empty()) surface_.flags[groups_[g].reversed[0]] |= kSifted;
    }
    return fewest;
  }

  /// Sheets of repeated faces within a part: their copies go if the surface is less open without them.
  bool sift_patches() {
    DisjointSets patches(groups_.size());
    std::vector<std::uint32_t> around;
    std::vector<bool> is_at_fault(groups_.size());
    surface_.edges.for_each([&](std::span<const std::uint32_t> uses) {
      around.clear();
      for (const std::uint32_t use : uses) {
        if (group_of_[use / 3] != kSingle) around.push_back(group_of_[use / 3]);
      }
      if (surface_.edges.net_direction(uses) != 0)
        std::ranges::for_each(around, [&](std::uint32_t g) { is_at_fault[g] = true; });
      std::ranges::sort(around);
      around.erase(std::unique(around.begin(), around.end()), around.end());
      if (around.size() == 2 && groups_[around[0]].size() == groups_[around[1]].size() &&
          groups_[around[0]].reversed.empty() == groups_[around[1]].reversed.empty()) {
        patches.join(around[0], around[1]);
      }
    });
    for (const auto& [patch, groups] : gather([&](std::uint32_t g) { return patches.find(g); })) {
      // Where every edge cancels already, dropping faces cannot help.
      if (std::ranges::none_of(groups, [&](std::uint32_t g) { return is_at_fault[g]; })) continue;
      std::vector<std::uint32_t> extra;
      for (const std::uint32_t g : groups) {
        extra.insert(extra.end(), groups_[g].same.begin() + 1, groups_[g].same.end());
        extra.insert(extra.end(), groups_[g].reversed.begin(), groups_[g].reversed.end());
      }
      if (!is_better_without(extra)) continue;
      for (const std::uint32_t g : groups) keep(groups_[g], 1);
    }
    return dropped_;
  }

 private:
  static constexpr std::uint32_t kSingle = ~0U;

  template <class Key>
  std::map<std::uint32_t, std::vector<std::uint32_t>> gather(const Key& key) const {
    std::map<std::uint32_t, std::vector<std::uint32_t>> result;
    for (std::uint32_t g = 0; g < groups_.size(); ++g) result[key(g)].push_back(g);
    return result;
  }

  [[nodiscard]] bool is_wall(std::uint32_t g) const { return groups_[g].same.size() == groups_[g].reversed.size(); }

  /// Walls between touching parts hold twice as many copies as the rest, and must keep two.
  void keep_one_part(std::uint32_t g, std::size_t fewest) {
    keep(groups_[g], groups_[g].size() == 2 * fewest && is_wall(g) ? 2 : 1);
  }

  void keep(const Copies& copies, std::size_t count) {
    for (const auto* faces : {&copies.same, &copies.reversed}) {
      const std::size_t kept = faces == &copies.same || count == 2 ? 1 : 0;
      for (std::size_t i = 0; i < faces->size(); ++i) {
        if (i >= kept || !copies.reversed.empty()) surface_.flags[(*faces)[i]] |= i >= kept ? kDropped : kDoubled;
      }
    }
    const std::size_t doubled = copies.reversed.empty() ? 0 : count;
    for (std::size_t i = count; i < copies.size(); ++i)
      surface_.note(i < count + doubled ? RepairKind::kBothWindings : RepairKind::kDuplicate, copies.same[0]);
    dropped_ = true;
  }

  /// Fewer odd edges is better, and with as many, less imbalance.
  [[nodiscard]] bool is_better_without(const std::vector<std::uint32_t>& faces) const {
    struct Tally {
      std::uint32_t use = 0;
      int net = 0;
    };
    const Edges& edges = surface_.edges;
    std::map<std::pair<std::uint32_t, std::uint32_t>, Tally> removed;
    for (const std::uint32_t face : faces) {
      for (std::uint32_t use = 3 * face; use < 3 * face + 3; ++use) {
        Tally& tally = removed[std::minmax({edges.from(use), edges.to(use)})];
        tally = {use, tally.net + edges.direction(use)};
      }
    }
    std::pair change{0, 0};
    for (const auto& [ends, tally] : removed) {
      int net = 0;
      std::uint32_t use = tally.use;
      do {
        if ((surface_.flags[use / 3] & kDropped) == 0) net += edges.direction(use);
        use = edges.next(use);
      } while (use != tally.use);
      change.first += std::abs(net - tally.net) % 2 - std::abs(net) % 2;
      change.second += std::abs(net - tally.net) - std::abs(net);
    }
    return change < std::pair{0, 0};
  }

  Surface& surface_;
  std::vector<std::uint32_t> faces_;
  std::vector<Copies> groups_;
  std::vector<std::uint32_t> group_of_;
  bool dropped_ = false;
};

}  // namespace

std::size_t sift_settled(Surface& surface, std::size_t copies) {
  match_diagonals(surface);
  const std::size_t fewest = Sieve(surface).sift_settled(copies);
  surface.refresh();
  return fewest;
}

bool drop_duplicates(Surface& surface) {
  if (surface.edges.crowded() == 0) return false;
  std::vector<Triangle> as_drawn = match_diagonals(surface);
  std::optional<Sieve> sieve(surface);
  const bool parts = sieve->sift_whole_parts();
  if (parts) surface.refresh();
  const bool patches = surface.edges.unbalanced() > 0 && (parts ? sieve.emplace(surface) : *sieve).sift_patches();
  sieve.reset();
  if (patches) surface.refresh();
  if (!parts && !patches && !as_drawn.empty()) {
    surface.mesh.triangles = std::move(as_drawn);
    surface.refresh();
  }
  return parts || patches;
}

}  // namespace eulerbsp
