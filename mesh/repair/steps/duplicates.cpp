// A repeated face is not always a fault: parts that touch share a face in both windings, and parts that overlap can
// share one in the same winding. Such copies are needed to close the surface, and faulty ones are not.
#include <map>

#include "base/disjoint_sets.hpp"
#include "base/parallel_lists.hpp"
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
  const auto unsorted = parallel_gather<Entry>(surface.flags.size(), [&](std::size_t face, std::vector<Entry>& own) {
    const std::size_t use = 3 * face;
    if (std::ranges::max(surface.mesh.triangles[face]) >= surface.defects) return;
    // A copy shares all three edges, so a face with two different neighbours across plain edges has none.
    if (edges.has_two_uses(use) && edges.has_two_uses(use + 1) && edges.next(use) / 3 != edges.next(use + 1) / 3)
      return;
    std::ranges::sort(own.emplace_back(Entry{surface.mesh.triangles[face], static_cast<std::uint32_t>(face)}).sorted);
  });
  // Copies share their lowest vertex, so each range of those is sorted by itself.
  constexpr std::uint32_t kVerticesPerRange = 256;
  Buffer<Entry> entries(unsorted.size());
  parallel_buckets(
      entries.size(), surface.mesh.vertices.size() / kVerticesPerRange + 1,
      [&](std::size_t i) { return unsorted[i].sorted[0] / kVerticesPerRange; },
      [&](std::size_t, std::size_t start, std::span<const std::uint32_t> members) {
        const std::span own = std::span(entries.data() + start, members.size());
        std::ranges::transform(members, own.begin(), [&](std::uint32_t i) { return unsorted[i]; });
        std::ranges::sort(own, {}, [](const Entry& e) {
          return std::pair(std::uint64_t{e.sorted[0]} << 32 | e.sorted[1], std::uint64_t{e.sorted[2]} << 32 | e.face);
        });
      });
  faces.resize(entries.size());
  return parallel_gather<Copies>(entries.size(), [&](std::size_t first, std::vector<Copies>& groups) {
    if (first > 0 && entries[first - 1].sorted == entries[first].sorted) return;
    std::size_t end = first + 1;
    while (end < entries.size() && entries[end].sorted == entries[first].sorted) ++end;
    if (end - first == 1) return;
    std::size_t next = first;
    const auto wound = [&](bool like_first) {
      const std::size_t start = next;
      for (std::size_t i = first; i < end; ++i) {
        if ((is_even(entries[i].face) == is_even(entries[first].face)) == like_first) faces[next++] = entries[i].face;
      }
      return std::span(faces).subspan(start, next - start);
    };
    groups.push_back({wound(true), wound(false)});
  });
}

class Sieve {
 public:
  explicit Sieve(Surface& surface)
      : surface_(surface), groups_(find_copies(surface, faces_)), group_of_(surface.flags.size(), kSingle) {
    parallel_batches(groups_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (auto g = static_cast<std::uint32_t>(first); g < end; ++g) {
        for (const auto* faces : {&groups_[g].same, &groups_[g].reversed}) {
          for (const std::uint32_t face : *faces) group_of_[face] = g;
        }
      }
    });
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
    std::map<std::uint32_t, std::vector<std::uint32_t>> repeated;
    for (std::uint32_t g = 0; g < groups_.size(); ++g) {
      if (const std::uint32_t part = parts.find(groups_[g].same[0]); !has_single[part]) repeated[part].push_back(g);
    }
    for (const auto& [part, groups] : repeated) {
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
    // Where every edge cancels already, dropping faces cannot help.
    std::vector<bool> is_reached(groups_.size());
    std::vector<std::vector<std::uint32_t>> patches;
    surface_.edges.for_each_unbalanced([&](std::span<const std::uint32_t> uses) {
      for (const std::uint32_t use : uses) {
        const std::uint32_t g = group_of_[use / 3];
        if (g != kSingle && !is_reached[g]) patches.push_back(patch_around(g, is_reached));
      }
    });
    std::ranges::sort(patches, {}, [](const auto& groups) { return groups[0]; });
    std::vector<bool> is_extra(group_of_.size());
    for (const std::vector<std::uint32_t>& groups : patches) {
      std::vector<std::uint32_t> extra;
      for (const std::uint32_t g : groups) {
        extra.insert(extra.end(), groups_[g].same.begin() + 1, groups_[g].same.end());
        extra.insert(extra.end(), groups_[g].reversed.begin(), groups_[g].reversed.end());
      }
      if (!is_better_without(extra, is_extra)) continue;
      for (const std::uint32_t g : groups) keep(groups_[g], 1);
    }
    return dropped_;
  }

 private:
  static constexpr std::uint32_t kSingle = ~0U;

  /// The groups that hang together with this one, at edges where only two meet that are alike. They come in order.
  std::vector<std::uint32_t> patch_around(std::uint32_t seed, std::vector<bool>& is_reached) const {
    std::vector<std::uint32_t> patch{seed};
    is_reached[seed] = true;
    for (std::size_t i = 0; i < patch.size(); ++i) {
      const std::uint32_t own = patch[i];
      for (std::uint32_t k = 0; k < 3; ++k) {
        std::uint32_t other = kSingle;
        bool has_third = false;
        surface_.edges.for_each_use(3 * groups_[own].same[0] + k, [&](std::uint32_t use) {
          const std::uint32_t g = group_of_[use / 3];
          if (g == own || g == kSingle) return;
          has_third |= other != kSingle && other != g;
          other = g;
        });
        if (has_third || other == kSingle || is_reached[other] || groups_[other].size() != groups_[own].size() ||
            groups_[other].reversed.empty() != groups_[own].reversed.empty())
          continue;
        is_reached[other] = true;
        patch.push_back(other);
      }
    }
    std::ranges::sort(patch);
    return patch;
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
  [[nodiscard]] bool is_better_without(const std::vector<std::uint32_t>& faces, std::vector<bool>& is_extra) const {
    const Edges& edges = surface_.edges;
    for (const std::uint32_t face : faces) is_extra[face] = true;
    std::pair change{0, 0};
    for (std::size_t i = 0; i < 3 * faces.size(); ++i) {
      const auto own = static_cast<std::uint32_t>(std::size_t{3} * faces[i / 3] + i % 3);
      int before = 0;
      int after = 0;
      bool is_first = true;
      edges.for_each_use(own, [&](std::uint32_t use) {
        if ((surface_.flags[use / 3] & kDropped) != 0) return;
        before += edges.direction(use);
        after += is_extra[use / 3] ? 0 : edges.direction(use);
        is_first &= !is_extra[use / 3] || use >= own;
      });
      if (!is_first) continue;
      change.first += std::abs(after) % 2 - std::abs(before) % 2;
      change.second += std::abs(after) - std::abs(before);
    }
    for (const std::uint32_t face : faces) is_extra[face] = false;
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
