// Triangles are cut only where they meet others. A piece is kept if the formula holds on just one side of it. Pieces
// around a vertex that nothing else touches share that verdict, so one ray decides a whole patch.
#include "bsp/surface/boundary.hpp"

#include <numeric>

#include "base/disjoint_sets.hpp"
#include "bsp/surface/arrangement.hpp"
#include "bsp/surface/simplify.hpp"
#include "geometry/simple_fans.hpp"
#include "bsp/surface/verdict.hpp"
#include "geometry/weld.hpp"

namespace eulerbsp {
namespace {

/// The pieces are numbered: first each triangle as a whole, then the regions of the cut ones.
class Pieces {
 public:
  Pieces(const Mesh& mesh, const Arrangement& arrangement, const std::vector<std::uint8_t>& plain)
      : mesh_(mesh), arrangement_(arrangement), plain_(plain), is_cut_(mesh.triangles.size()) {
    for (const CutTriangle& cut : arrangement.cut) {
      is_cut_[cut.triangle] = 1;
      for (const std::vector<Triangle>& region : cut.regions) regions_.push_back({&cut, &region});
    }
  }

  [[nodiscard]] std::vector<Verdict> decide(const Judge& judge) const {
    const std::size_t count = is_cut_.size() + regions_.size();
    DisjointSets patches(mesh_.vertices.size());
    Buffer<std::uint32_t> anchors(count);
    parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t piece = first; piece < end; ++piece) anchors[piece] = join_quiet_corners(piece, patches);
    });
    // Any piece of a patch gives the same verdict, so it does not matter which thread's is asked.
    std::vector<std::uint32_t> speakers(mesh_.vertices.size(), kNoIndex);
    std::vector<Verdict> verdicts(count);
    parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
      for (auto piece = static_cast<std::uint32_t>(first); piece < end; ++piece) {
        std::uint32_t& speaker = anchors[piece];
        if (speaker == kNoIndex) {
          speaker = piece;
        } else {
          const std::atomic_ref chosen(speakers[patches.find(speaker)]);
          speaker = chosen.load(std::memory_order_relaxed);
          if (speaker == kNoIndex && chosen.compare_exchange_strong(speaker, piece)) speaker = piece;
        }
        if (speaker == piece) verdicts[piece] = ask(judge, piece);
      }
    });
    for (std::size_t piece = 0; piece < count; ++piece) verdicts[piece] = verdicts[anchors[piece]];
    return verdicts;
  }

 private:
  struct HeldCell {
    const CutTriangle* cut;
    const std::vector<Triangle>* triangles;
  };

  /// Returns one of them, if the piece has any.
  std::uint32_t join_quiet_corners(std::size_t piece, DisjointSets& patches) const {
    const HeldCell* const region = piece < is_cut_.size() ? nullptr : &regions_[piece - is_cut_.size()];
    if (region == nullptr && is_cut_[piece] != 0) return kNoIndex;
    const Triangle& corners = mesh_.triangles[region == nullptr ? piece : region->cut->triangle];
    const auto is_in_region = [&](std::size_t k) {
      return (region->cut->touched_corners >> k & 1) == 0 &&
             std::ranges::any_of(*region->triangles,
                                 [&](const Triangle& t) { return std::ranges::find(t, corners[k]) != t.end(); });
    };
    std::uint32_t anchor = kNoIndex;
    for (std::size_t k = 0; k < 3; ++k) {
      if (plain_[corners[k]] == 0 || (region != nullptr && !is_in_region(k))) continue;
      if (anchor != kNoIndex) patches.join(anchor, corners[k]);
      anchor = corners[k];
    }
    return anchor;
  }

  [[nodiscard]] Verdict ask(const Judge& judge, std::uint32_t piece) const {
    const auto points = [&](const Triangle& t) {
      return std::array{arrangement_.point(mesh_, t[0]), arrangement_.point(mesh_, t[1]),
                        arrangement_.point(mesh_, t[2])};
    };
    if (piece < is_cut_.size())
      return is_cut_[piece] != 0 ? Verdict::kDrop : judge(piece, points(mesh_.triangles[piece]));
    const HeldCell& region = regions_[piece - is_cut_.size()];
    return judge(region.cut->triangle, points(region.triangles->front()));
  }

  const Mesh& mesh_;
  const Arrangement& arrangement_;
  const std::vector<std::uint8_t>& plain_;
  std::vector<std::uint8_t> is_cut_;
  std::vector<HeldCell> regions_;
};

/// Triangles over the outline alone. The points within one edge never make a triangle of their own.
std::vector<Triangle> without_inner_points(const std::vector<std::uint32_t>& outline, const Triangle& corners) {
  std::vector<Triangle> pending{{0,
                                 static_cast<std::uint32_t>(std::ranges::find(outline, corners[1]) - outline.begin()),
                                 static_cast<std::uint32_t>(std::ranges::find(outline, corners[2]) - outline.begin())}};
  const auto count = static_cast<std::uint32_t>(outline.size());
  // Each edge is split, towards the opposite corner, in the one triangle that has it.
  const Triangle places = pending[0];
  for (std::size_t edge = 0; edge < 3; ++edge) {
    const std::uint32_t start = places[edge];
    const std::uint32_t end = places[(edge + 1) % 3];
    const auto holder = std::ranges::find_if(pending, [&](Triangle& t) {
      std::ranges::rotate(t, std::ranges::find(t, start));
      return t[0] == start && t[1] == end;
    });
    const std::uint32_t apex = (*holder)[2];
    pending.erase(holder);
    for (std::uint32_t at = start; at != end; at = (at + 1) % count) pending.push_back({at, (at + 1) % count, apex});
  }
  for (Triangle& triangle : pending) triangle = {outline[triangle[0]], outline[triangle[1]], outline[triangle[2]]};
  return pending;
}

Triangle facing(Triangle triangle, Verdict verdict) {
  if (verdict == Verdict::kReverse) flip(triangle);
  return triangle;
}

std::vector<Shard> kept_shards(const Mesh& mesh, const Arrangement& arrangement, std::span<const Verdict> verdicts,
                               std::vector<std::uint8_t>& fixed) {
  std::vector<Shard> shards;
  for (const CutTriangle& cut : arrangement.cut) {
    const std::span<const Verdict> own = verdicts.first(cut.regions.size());
    verdicts = verdicts.subspan(own.size());
    const auto keep = [&](const std::vector<Triangle>& triangles, Verdict verdict) {
      for (std::size_t i = 0; i < triangles.size() && verdict != Verdict::kDrop; ++i) {
        shards.push_back({facing(triangles[i], verdict), cut.triangle, verdict == Verdict::kReverse});
      }
    };
    if (std::ranges::count(own, own[0]) == std::ssize(own)) {
      keep(without_inner_points(cut.outline, mesh.triangles[cut.triangle]), own[0]);
      for (const std::uint32_t corner : mesh.triangles[cut.triangle]) {
        if (own[0] != Verdict::kDrop) fixed[corner] = 1;
      }
    } else {
      for (std::size_t r = 0; r < own.size(); ++r) keep(cut.regions[r], own[r]);
    }
  }
  return shards;
}

}  // namespace

Mesh boundary_of(const CsgDefinition& definition, Simplify simplify) {
  std::vector<std::uint32_t> ends;
  Mesh mesh = joined(definition, ends);
  if (mesh.triangles.empty()) return {};
  if (!definition.is_plain()) weld(mesh);
  const std::vector<std::uint8_t> plain = plain_stars(mesh);
  const TriangleIndex index(mesh, plain);
  const Arrangement arrangement(mesh, index);
  const std::vector<Verdict> verdicts =
      Pieces(mesh, arrangement, plain).decide({mesh, index, {ends}, definition.formula});

  // The corners of triangles that come out whole must stay.
  std::vector<std::uint8_t> fixed(mesh.vertices.size() + arrangement.new_points.size());
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    for (const std::uint32_t corner : mesh.triangles[t]) {
      if (verdicts[t] != Verdict::kDrop) fixed[corner] = 1;
    }
  }
  std::vector<Shard> shards = kept_shards(mesh, arrangement, std::span(verdicts).subspan(mesh.triangles.size()), fixed);
  for (const ExactPoint& point : arrangement.new_points) mesh.vertices.push_back(flush_tiny(point.rounded()));
  if (simplify == Simplify::kYes) remove_idle_vertices(mesh, fixed, shards);

  std::size_t kept = 0;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    if (verdicts[t] != Verdict::kDrop) mesh.triangles[kept++] = facing(mesh.triangles[t], verdicts[t]);
  }
  mesh.triangles.resize(kept);
  for (const Shard& shard : shards) mesh.triangles.push_back(shard.corners);
  drop_unused_vertices(mesh);
  return mesh;
}

}  // namespace eulerbsp
