// Cuts the piece with the widest gap, again and again, and then joins those that cost least to join. The joins, and
// cutting pairs anew, undo the cuts that greed got wrong.
#include "physics/hulls/decompose.hpp"

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "physics/hulls/partition.hpp"
#include "physics/hulls/point_spread.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

// The solid is moved and scaled to fit the cube from -1 to 1, and these are in those units.
/// Simulators read float32, and refuse a hull that is flat in it.
constexpr double kThinnest = 2e-4;
/// Covers the rounding of cuts and hulls, and the probes at cells' corners.
constexpr double kClearance = 1e-11;

ConvexHull hull_around(const std::vector<Vec3>& points) {
  std::optional<ConvexHull> hull = ConvexHull::of(points);
  if (!hull) throw Error("a piece of the solid is too flat to have a convex hull");
  return std::move(*hull);
}

BoundedHull final_hull(const HullPiece& piece, const HullContext& context, const HullOptions& options, double clearance,
                       double enough, double tolerable) {
  double slack = 0;
  for (const auto& member : piece.members) slack = std::max(slack, member->part.slack);
  const double thinnest = options.max_gap ? std::clamp(context.goal, 2e-6, kThinnest) : kThinnest;
  ConvexHull hull = hull_around(thickened(piece.outline, thinnest));
  // Scaling a thin hull until its faces have moved by the slack would make it much longer.
  ConvexHull scaled = hull;
  scaled.grow_to_hold({}, slack);
  if (const double stretch = (std::cbrt(scaled.volume / hull.volume) - 1) * length(piece.box.size());
      stretch > std::max(8 * slack, 0.1 * enough)) {
    std::vector<Vec3> swept;
    for (const Vec3& vertex : hull.mesh.vertices) {
      for (const Vec3& corner : {Vec3{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}})
        swept.push_back(vertex + 1.75 * slack * corner);
    }
    scaled = hull_around(swept);
  }
  hull = with_fewer_vertices(scaled, options.max_vertices.value_or(~std::size_t{0}));
  hull.grow_to_hold({}, clearance);
  const double gap = context.measure(hull.mesh, {0.01, enough, 300'000, Box::kInfinity, tolerable}).bound;
  return {std::move(hull), gap};
}

void search(Partition& partition, const HullContext& context, const HullOptions& options) {
  const std::size_t count = options.count;
  const std::size_t most = count == 1 ? 1 : count + count / 3 + 3;
  const double first_gap = partition.gap();
  double told = 0;
  const auto cut_and_join = [&] {
    while (partition.pieces().size() < most && partition.gap() > context.goal && partition.split(partition.worst())) {
      const double share = std::max(static_cast<double>(partition.pieces().size()) / static_cast<double>(most),
                                    context.goal / std::min(std::max(partition.gap(), context.goal), first_gap));
      if (options.progress) options.progress(told = std::max(told, 0.5 * share));
    }
    while (partition.join_best(partition.pieces().size() > count ? Box::kInfinity : context.goal)) continue;
  };
  cut_and_join();
  std::size_t tries = 40 + std::min<std::size_t>(4 * partition.pieces().size(), 300);
  partition.improve(tries, context.goal);
  for (int round = 0; round < 4 && count > 1 && !partition.confirm(); ++round) {
    if (partition.pieces().size() < count) cut_and_join();
    tries += 20;
    partition.improve(tries, context.goal);
  }
  // The goal is met, so perhaps it can be with fewer.
  while (tries > 0 && partition.gap() <= context.goal) {
    const Partition::Pieces before = partition.pieces();
    if (!partition.join_best(Box::kInfinity)) break;
    partition.improve(tries, context.goal);
    if (partition.gap() <= context.goal) continue;
    partition.restore(before);
    break;
  }
  // Holes that are only just wide enough gain from any room that costs no further hull.
  tries = options.max_gap ? 20 + std::min<std::size_t>(2 * partition.pieces().size(), 100) : 0;
  partition.improve(tries, std::max(0.8 * context.goal, 2 * context.snap));
}

}  // namespace

std::vector<BoundedHull> decompose(const Solid& solid, const HullOptions& options) {
  const SolidState& state = SolidState::of(solid);
  const IndexedSurface& surface = state.surface();
  const GapGauge gauge(state.tree(), surface);
  const Frame frame(surface.bounds());
  const InsideTest inside = [&](std::span<const Vec3> local) {
    std::vector<Vec3> points;
    for (const Vec3& point : local) points.push_back(frame.world(point));
    std::vector<bool> is_inside;
    for (const Location location : solid.locate(points)) is_inside.push_back(location != Location::kOut);
    return is_inside;
  };
  ClippedSolid whole{{}, RoughShape(Box{{-1.1, -1.1, -1.1}, {1.1, 1.1, 1.1}}), {}};
  for (const Triangle& t : surface.mesh().triangles) {
    for (Vec3& corner : whole.faces.emplace_back(corners_of(surface.mesh(), t))) corner = frame.local(corner);
  }
  // How coarse the file's numbers are, beside the solid's size.
  const double reach = 1 + max_norm(frame.origin()) / frame.radius();
  const double snap = std::min(std::max(2e-6, reach * (surface.is_float32() ? 0x1p-22 : 0x1p-50)), 1e-4);
  const double wanted = options.max_gap.value_or(0) / frame.radius();
  // The proof may be a hundredth above the true gap.
  HullContext context{gauge, frame, inside, snap, std::max(0.94 * wanted - 4 * snap, 2 * snap)};
  Partition partition(HullPiece::of(std::move(whole), context), context);
  search(partition, context, options);

  // The search's gaps are quick estimates, and a cap on vertices widens them. What the proof finds too wide is cut
  // again.
  std::map<std::uint32_t, BoundedHull> finished;
  const double enough = std::max({0.2 * partition.gap(), wanted / 2, 1e-7});
  const double tolerable = std::max(partition.gap(), options.max_gap ? 0.95 * wanted : 1e-3);
  const std::function<void(double)> silent;
  for (bool has_split = true; std::exchange(has_split, false);) {
    std::vector<std::uint32_t> fresh;
    for (const auto& [number, piece] : partition.pieces()) {
      if (!finished.contains(number)) fresh.push_back(number);
    }
    ProgressCounter counter(finished.empty() ? options.progress : silent, fresh.size(), 0.8);
    for (const std::uint32_t number : fresh) finished[number];
    parallel_for_each(fresh.size(), [&](std::size_t i) {
      // The exact hull may leave out points that are within 16 u of the coordinates, so it is grown by that much more.
      finished.at(fresh[i]) = final_hull(*partition.pieces().at(fresh[i]), context, options,
                                         kClearance + 16 * kRoundoff * reach, enough, tolerable);
      counter.add();
    });
    std::ranges::stable_sort(fresh, std::greater(), [&](std::uint32_t number) { return finished.at(number).gap; });
    for (const std::uint32_t number : fresh) {
      const double floor = options.max_gap ? std::max(wanted, 16 * snap) : Box::kInfinity;
      if (finished.at(number).gap > floor && partition.pieces().size() < options.count)
        has_split |= partition.split(number);
    }
  }

  std::vector<BoundedHull> hulls;
  for (const auto& [number, piece] : partition.pieces()) {
    auto& [hull, gap] = hulls.emplace_back(std::move(finished.at(number)));
    for (Vec3& vertex : hull.mesh.vertices) vertex = frame.world(vertex);
    hull.volume *= std::pow(frame.radius(), 3);
    hull.walls.clear();
    gap *= frame.radius();
  }
  std::ranges::stable_sort(hulls, std::greater(), [](const BoundedHull& bounded) { return bounded.hull.volume; });
  return hulls;
}

}  // namespace eulerbsp
