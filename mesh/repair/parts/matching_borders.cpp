#include "mesh/repair/parts/matching_borders.hpp"

#include "geometry/search/box_tree.hpp"
#include "geometry/search/closest_points.hpp"
#include "geometry/search/near_points.hpp"
#include "geometry/search/tiling.hpp"
#include "mesh/repair/parts/patch_map.hpp"
#include "mesh/repair/steps/border.hpp"

namespace eulerbsp {
namespace {

/// Of the diagonal of the smaller piece's border. A crack of 2% of a cube's is 2.5% of a side's.
constexpr double kWidestCrack = 0.035;
constexpr double kLeastCosine = 0.9;
constexpr std::size_t kEdgesPerTile = 1024;
constexpr std::size_t kSamplesPerTile = 16;

struct TiledEdge : OpenEdge {
  std::uint32_t piece;
  double widest_crack;

  [[nodiscard]] double reach() const { return std::min(kSlenderness * length(to - from), widest_crack); }
};

/// Whether the middle of a shorter edge lies beside this one.
bool runs_beside(const TiledEdge& edge, const TiledEdge& shorter) {
  const Vec3 along = edge.to - edge.from;
  const Vec3 other = shorter.to - shorter.from;
  return squared_length(other) <= squared_length(along) &&
         std::abs(dot(along, other)) > kLeastCosine * length(along) * length(other) &&
         length(closest_on_segment(edge.from, edge.to, shorter.middle()) - shorter.middle()) <=
             std::min(edge.reach(), shorter.widest_crack);
}

/// A shortcut for the halves of seams, whose middles nearly coincide. It leaves loose slivers joined, of which each is
/// within the reach of thousands.
void join_coinciding(const std::vector<TiledEdge>& edges, DisjointSets& pieces) {
  std::vector<std::uint64_t> places(edges.size());
  IndexTable table(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    int exponent = 0;
    std::frexp(edges[i].reach() / 16, &exponent);
    // The grid is shifted, so that round coordinates are not on its walls.
    const Vec3 at = std::ldexp(1.0, -exponent) * edges[i].middle() + Vec3{0.37, 0.37, 0.37};
    places[i] = hash_of(Vec3{std::floor(at.x), std::floor(at.y), std::floor(at.z)});
    const TiledEdge& first =
        edges[table.find_or_add(places[i], i, [&](std::uint32_t j) { return places[j] == places[i]; })];
    if (first.piece != edges[i].piece && (runs_beside(first, edges[i]) || runs_beside(edges[i], first)))
      pieces.join(first.patch, edges[i].patch);
  }
}

void join_within_tile(const std::vector<TiledEdge>& edges, const Tiling& tiling, std::size_t tile,
                      DisjointSets& pieces) {
  const auto set_of = [&](const TiledEdge& edge) { return pieces.find(edge.patch); };
  const auto are_all_joined = [&] {
    return std::ranges::all_of(edges, [&](const TiledEdge& edge) { return set_of(edge) == set_of(edges[0]); });
  };
  if (are_all_joined()) return;
  join_coinciding(edges, pieces);
  if (are_all_joined()) return;
  std::vector<const TiledEdge*> own;
  std::vector<Vec3> middles;
  std::vector<ThickSegment> segments;
  for (const TiledEdge& edge : edges) {
    segments.push_back({edge.from, edge.to, edge.reach()});
    if (tiling.tile_of(edge.middle()) != tile) continue;
    own.push_back(&edge);
    middles.push_back(edge.middle());
  }
  const auto join = [&](std::uint32_t i, std::uint32_t j) {
    if (edges[i].piece != own[j]->piece && runs_beside(edges[i], *own[j])) pieces.join(edges[i].patch, own[j]->patch);
  };
  const auto drop_joined = [&](std::span<const std::uint32_t> crowd, std::vector<std::uint32_t>& others) {
    const std::uint32_t set = set_of(*own[crowd[0]]);
    if (std::ranges::all_of(crowd, [&](std::uint32_t j) { return set_of(*own[j]) == set; }))
      std::erase_if(others, [&](std::uint32_t i) { return set_of(edges[i]) == set; });
  };
  for_each_near_point(segments, middles, join, drop_joined);
}

/// The inner and the outer wall of a pipe without ends are far apart, but their caps are the rings between them.
/// `borders` has a box around each piece's border, and `patches` one patch of its set, which is the same for pieces
/// that are known to be joined. Only some are tried as the inner.
void join_nested_borders(std::span<const Box> borders, std::span<const std::uint32_t> patches, std::size_t first_inner,
                         std::size_t inners, DisjointSets& pieces) {
  constexpr double kSmallestShare = 0.2;
  constexpr double kMostOverhang = 0.05;
  const BoxTree index(borders.subspan(first_inner, inners));
  const std::vector<std::uint32_t> common_sets = index.common_groups(patches.subspan(first_inner));
  parallel_batches(borders.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t outer = first; outer < end; ++outer) {
      const double size = length(borders[outer].size());
      const Box around = grown(borders[outer], kMostOverhang * size);
      const auto may_hold_one = [&](const Box& box) {
        return overlap(box, around) && length(box.size()) >= kSmallestShare * size;
      };
      index.search_others(common_sets, patches[outer], may_hold_one, [&](std::size_t inner) {
        const auto [low, high] = borders[first_inner + inner];
        if (overlap(around, {low, low}) && overlap(around, {high, high}))
          pieces.join(patches[outer], patches[first_inner + inner]);
      });
    }
  });
}

/// Drops the boxes of closed pieces, and returns a patch of each of the others.
std::vector<std::uint32_t> keep_open_pieces(std::vector<Box>& borders, const DisjointSets::Numbering& numbers) {
  std::vector<std::uint32_t> patches;
  for (std::uint32_t patch = 0, piece = 0; piece < numbers.count; ++patch) {
    if (numbers.of_member[patch] != piece) continue;
    const Box box = borders[piece++];
    if (box.low.x > box.high.x) continue;
    borders[patches.size()] = box;
    patches.push_back(patch);
  }
  borders.resize(patches.size());
  return patches;
}

}  // namespace

void join_matching_borders(const Shuffle<OpenEdge>& edges, DisjointSets& pieces, const Workspace& workspace) {
  const Team& team = workspace.team;
  const DisjointSets::Numbering numbers = pieces.numbering();
  if (numbers.count < 2) return;
  std::uint64_t count = 0;
  for (std::size_t bucket = 0; bucket < edges.buckets(); ++bucket) count += edges.size(bucket);
  count = team.total(count);
  if (count == 0) return;

  workspace.claim(std::uint64_t{numbers.count} * sizeof(Box) + 28 * pieces.size(),
                  "matching the borders of its pieces");
  const std::size_t least_tiles = std::min<std::size_t>(count / kEdgesPerTile + 1, workspace.room_for(1 << 14));
  const std::uint64_t stride = count / (least_tiles * kSamplesPerTile) + 1;
  std::vector<Box> borders(numbers.count);
  std::vector<Vec3> sample;
  for (std::size_t bucket = 0, seen = 0; bucket < edges.buckets(); ++bucket) {
    edges.for_each(bucket, [&](const OpenEdge& edge) {
      borders[numbers.of_member[edge.patch]].include(bounds_of(std::array{edge.from, edge.to}));
      if (seen++ % stride == 0) sample.push_back(edge.middle());
    });
  }
  team.merge_table(borders, [](Box& into, const Box& other) { into.include(other); });
  const Tiling tiling(team.all_items(sample), least_tiles);

  Shuffle<TiledEdge> tiles(workspace, tiling.tiles());
  parallel_for_each(edges.buckets(), [&](std::size_t bucket) {
    std::vector<std::pair<std::uint32_t, TiledEdge>> placed;
    edges.for_each(bucket, [&](const OpenEdge& edge) {
      const std::uint32_t piece = numbers.of_member[edge.patch];
      const TiledEdge tiled{edge, piece, kWidestCrack * length(borders[piece].size())};
      tiling.for_each_tile({edge.from, edge.to, tiled.reach()},
                           [&](std::uint32_t tile) { placed.emplace_back(tile, tiled); });
      if (placed.size() >= kBatchSize) tiles.add(std::exchange(placed, {}));
    });
    tiles.add(placed);
  });
  tiles.exchange();
  parallel_for_each(tiles.buckets(),
                    [&](std::size_t tile) { join_within_tile(tiles.take(tile), tiling, tile, pieces); });
  std::vector<bool> is_known(team.size() > 1 ? pieces.size() : 0);
  for (std::uint32_t patch = 0, piece = 0; patch < is_known.size(); ++patch) {
    is_known[patch] = numbers.of_member[patch] != piece;
    if (!is_known[patch]) ++piece;
  }
  share_sets(pieces, team, is_known);
  std::vector<std::uint32_t> patches = keep_open_pieces(borders, numbers);
  for (std::uint32_t& patch : patches) patch = pieces.find(patch);
  const std::size_t at_once = workspace.room_for(3 * sizeof(Box), 8);
  for (std::size_t first = 0; first < borders.size(); first += at_once)
    join_nested_borders(borders, patches, first, std::min(at_once, borders.size() - first), pieces);
}

}  // namespace eulerbsp
