#include "mesh/repair/edges.hpp"

#include <bit>
#include <numeric>

#include "base/parallel_lists.hpp"
#include "base/recycled.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

Edges::Edges(const Mesh& mesh, std::uint32_t linked_vertices)
    : mesh_(&mesh), linked_vertices_(linked_vertices), next_(3 * mesh.triangles.size()) {
  next_.fault_in();
  // Uses are grouped by their lower vertex: first into ranges that fit the cache, then within each range.
  const auto shift = std::max<std::size_t>(10, std::bit_width(mesh.vertices.size() / 1024));
  std::vector<Counts> counts((mesh.vertices.size() >> shift) + 1);
  std::vector<std::vector<std::uint32_t>> unbalanced(counts.size());
  const std::size_t unlinked = counts.size();
  // The linked vertices of a skeleton are its defects, so there it is no use to hope for plain pairs.
  parallel_buckets(
      next_.size(), unlinked + 1,
      [&](std::size_t use) { return is_linked(use) ? std::min(from(use), to(use)) >> shift : unlinked; },
      [&](std::size_t bucket, std::size_t, std::span<const std::uint32_t> uses) {
        if (bucket == unlinked) {
          for (const std::uint32_t use : uses) next_[use] = use;
        } else if (linked_vertices != kNoIndex || !link_pairs(uses)) {
          counts[bucket] = link(uses, unbalanced[bucket]);
        }
      });
  for (const Counts& part : counts) counts_ = {counts_.odd + part.odd, counts_.crowded + part.crowded};
  unbalanced_ = concatenated(std::move(unbalanced));
  parallel_sort(std::span(unbalanced_));
}

// The uses are parted by direction first, so that every branch after that can be predicted.
bool Edges::link_pairs(std::span<const std::uint32_t> uses) {
  struct Entry {
    std::uint64_t ends;
    std::uint32_t use;
    std::uint32_t apex;
  };
  RecycledArray<Entry> room;
  Entry* const entries = room.room_for(uses.size());
  std::size_t rising = 0;
  std::size_t falling = uses.size();
  for (std::size_t i = 0; i < uses.size(); ++i) {
    constexpr std::size_t kAhead = 32;
    const std::uint32_t later = uses[std::min(i + kAhead, uses.size() - 1)];
    __builtin_prefetch(&mesh_->triangles[later / 3]);
    __builtin_prefetch(&next_[later], 1);
    const std::uint32_t use = uses[i];
    const Triangle& triangle = mesh_->triangles[use / 3];
    const std::uint32_t k = use % 3;
    const std::uint32_t a = triangle[k];
    const std::uint32_t b = triangle[0b00'10'01U >> 2 * k & 3];
    const std::uint64_t ends = std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
    // A mask picks the place, since the compiler would make a branch of a choice.
    const std::size_t is_falling = std::size_t{0} - static_cast<std::size_t>(a > b);
    entries[rising + ((falling - 1 - rising) & is_falling)] = {ends, use,
                                                               triangle[0] ^ triangle[1] ^ triangle[2] ^ a ^ b};
    rising += static_cast<std::size_t>(a < b);
    falling -= static_cast<std::size_t>(a > b);
  }
  if (2 * rising != uses.size()) return false;

  IndexTable table(3 * rising);
  const auto slot_for = [&](std::uint64_t ends) -> std::uint32_t& {
    return table.slot(ends, [&](std::uint32_t i) { return entries[i].ends == ends; });
  };
  // An edge that rises twice leaves one use unmatched, and so one of the falling ones without a partner.
  for (std::uint32_t i = 0; i < rising; ++i) slot_for(entries[i].ends) = i;
  for (const Entry& entry : std::span(entries + rising, rising)) {
    const std::uint32_t match = slot_for(entry.ends);
    if (match == kNoIndex || entries[match].use == kNoIndex || entries[match].apex == entry.apex) return false;
    next_[next_[entry.use] = std::exchange(entries[match].use, kNoIndex)] = entry.use;
  }
  return true;
}

Edges::Counts Edges::link(std::span<const std::uint32_t> uses, std::vector<std::uint32_t>& unbalanced) {
  struct Entry {
    std::uint64_t ends;
    std::uint32_t use;
    std::uint32_t apex;
    std::uint32_t last_use;
    std::int32_t net;
    std::uint32_t count;
  };
  IndexTable table(uses.size());
  std::vector<Entry> edges;
  edges.reserve(uses.size() / 2 + 1);
  Counts counts;
  for (const std::uint32_t use : uses) {
    const Triangle& triangle = mesh_->triangles[use / 3];
    const std::array corners{triangle[0], triangle[1], triangle[2], triangle[0], triangle[1]};
    const std::uint32_t a = corners[use % 3];
    const std::uint32_t b = corners[use % 3 + 1];
    const std::uint32_t apex = corners[use % 3 + 2];
    const std::uint64_t ends = std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
    const std::uint32_t at =
        table.find_or_add(ends, edges.size(), [&](std::uint32_t i) { return edges[i].ends == ends; });
    const int step = a < b ? 1 : -1;
    if (at == edges.size()) {
      edges.emplace_back() = {ends, use, apex, use, step, 1};
      continue;
    }
    Entry& edge = edges[at];
    next_[std::exchange(edge.last_use, use)] = use;
    edge.net += step;
    ++edge.count;
    counts.crowded += static_cast<std::size_t>(edge.count == 2 && edge.apex == apex);
  }
  for (const Entry& edge : edges) {
    next_[edge.last_use] = edge.use;
    counts.odd += edge.count % 2;
    if (edge.net != 0) unbalanced.push_back(edge.last_use);
    counts.crowded += static_cast<std::size_t>(edge.count > 2);
  }
  return counts;
}

}  // namespace eulerbsp
