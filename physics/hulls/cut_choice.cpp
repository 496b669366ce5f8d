#include "physics/hulls/cut_choice.hpp"

#include "base/parallel.hpp"
#include "physics/hulls/point_spread.hpp"
#include "physics/hulls/sketch.hpp"

namespace eulerbsp {
namespace {

struct CutCandidate {
  CutPlane plane;
  Vec3 pivot;  ///< In the plane, near the hollow that it aims at.
  bool is_of_face = false;
  double cost = Box::kInfinity;
};

CutCandidate cut_through(const Vec3& point, const Vec3& direction, double snap = 0) {
  const Vec3 normal = direction / length(direction);
  return {{normal, dot(normal, point), snap}, point};
}

double cost_of(const Sketch::Rating& rating) { return std::cbrt(rating.gaps) + 0.3 * rating.volume; }

/// Deep ones more often.
const Witness& some_witness(std::span<const Witness> witnesses, std::mt19937_64& random) {
  const Witness* best = &witnesses[random() % witnesses.size()];
  for (int draw = 0; draw < 2; ++draw) {
    const Witness& other = witnesses[random() % witnesses.size()];
    if (other.distance > best->distance) best = &other;
  }
  return *best;
}

/// The plane half way between two faces that see each other holds the concave edge in which they meet, or the axis of
/// the hole that they line.
std::optional<CutCandidate> between_faces(std::span<const Witness> witnesses, double snap, std::mt19937_64& random) {
  const Witness& a = some_witness(witnesses, random);
  const Witness* partner = nullptr;
  for (int draw = 0; draw < 12; ++draw) {
    const Witness& b = witnesses[random() % witnesses.size()];
    if (dot(a.normal, b.normal) > 0.995 || dot(a.normal, b.foot - a.foot) <= 0 || dot(b.normal, a.foot - b.foot) <= 0)
      continue;
    if (partner == nullptr || length(b.point - a.point) < length(partner->point - a.point)) partner = &b;
  }
  if (partner == nullptr) return std::nullopt;
  const Vec3 across = a.normal - partner->normal;
  const Vec3 middle = 0.5 * (a.foot + partner->foot);
  const double excess = dot(a.normal, middle - a.foot) - dot(partner->normal, middle - partner->foot);
  return cut_through(middle - excess / dot(across, across) * across, across, snap);
}

/// About three times `each` of them, the cheapest first.
std::vector<CutCandidate> rated_cuts(const Sketch& sketch, std::size_t each, double snap, std::mt19937_64& random) {
  std::vector<CutCandidate> cuts;
  const auto offer = [&](const CutCandidate& cut) {
    const auto is_same = [&](const CutCandidate& other) {
      return std::abs(dot(other.plane.normal, cut.plane.normal)) > 1 - 1e-9 &&
             std::abs(other.plane.height(cut.pivot)) <= snap;
    };
    if (std::isfinite(cut.plane.offset) && std::ranges::none_of(cuts, is_same)) cuts.push_back(cut);
  };
  const auto [middle, axes] = middle_and_axes(sketch.points());
  const std::span<const Witness> witnesses = sketch.witnesses();
  for (std::size_t i = 0; i < each && !witnesses.empty(); ++i) {
    const Witness& witness = some_witness(witnesses, random);
    offer({cut_through(witness.foot, witness.normal, snap).plane, witness.foot, true});
    if (const std::optional<CutCandidate> cut = between_faces(witnesses, snap, random)) offer(*cut);
    const Witness& other = some_witness(witnesses, random);
    offer(cut_through(other.point, i % 2 == 0 ? axes[2 - i / 2 % 3] : cross(other.normal, random_direction(random))));
  }
  for (const Vec3& axis : axes) offer(cut_through(middle, axis));
  parallel_for_each(cuts.size(), [&](std::size_t i) {
    if (const auto rating = sketch.rate(cuts[i].plane)) cuts[i].cost = cost_of(*rating);
    // A face's own plane settles that face for good.
    if (cuts[i].is_of_face) cuts[i].cost *= 0.97;
  });
  std::ranges::stable_sort(cuts, {}, &CutCandidate::cost);
  return cuts;
}

/// Nudges it along its normal, and tilts it.
CutCandidate polished(CutCandidate best, const Sketch& sketch, double size, int rounds) {
  double step = 0.08;
  for (int round = 0; round < rounds && !best.is_of_face; ++round) {
    const Vec3 normal = best.plane.normal;
    const Vec3 side = cross(normal, kIdentity[(dominant_axis(normal) + 1) % 3]);
    std::vector<CutCandidate> near;
    for (const double signed_step : {step, -step}) {
      near.push_back(cut_through(best.pivot + 0.5 * signed_step * size * normal, normal));
      for (const Vec3& lean : {side, cross(normal, side)})
        near.push_back(cut_through(best.pivot, normal + 3 * signed_step * lean));
    }
    parallel_for_each(near.size(), [&](std::size_t i) {
      if (const auto rating = sketch.rate(near[i].plane)) near[i].cost = cost_of(*rating);
    });
    const CutCandidate& next = *std::ranges::min_element(near, {}, &CutCandidate::cost);
    step *= next.cost < 0.99 * best.cost ? 0.8 : 0.4;
    if (next.cost < 0.995 * best.cost) best = next;
  }
  return best;
}

double cost_after_next_cuts(const Sketch& sketch, const CutPlane& plane, double snap, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  Sketch::Rating total{0, 0};
  for (const std::size_t side : {kBelow, kAbove}) {
    const Sketch half = sketch.half(plane, side);
    Sketch::Rating rating = half.rate_uncut();
    if (rating.gaps > 0.01 && !half.points().empty())
      rating = half.rate(rated_cuts(half, 5, snap, random)[0].plane).value_or(rating);
    total = {total.gaps + rating.gaps, total.volume + rating.volume};
  }
  return cost_of(total);
}

}  // namespace

CutPlane choose_cut(const HullPiece& piece, const HullContext& context, bool is_last, std::uint64_t seed) {
  if (piece.gap <= context.snap) {
    const auto [middle, axes] = middle_and_axes(piece.outline);
    return cut_through(middle, axes[2]).plane;
  }
  std::mt19937_64 random(seed);
  const Sketch sketch(piece, context, random);
  const std::vector<CutCandidate> cuts = rated_cuts(sketch, 14, context.snap, random);
  const CutCandidate best = polished(cuts[0], sketch, max_norm(piece.box.size()), 4);
  if (is_last || sketch.rate(best.plane).value_or(Sketch::Rating{}).gaps < 0.3) return best.plane;

  // A ring gains nothing from its first cut, so some that differ are judged by what the next cuts would gain.
  std::vector<CutCandidate> finalists{best};
  for (const CutCandidate& cut : cuts) {
    const auto is_like = [&](const CutCandidate& other) {
      return other.is_of_face == cut.is_of_face && std::abs(dot(other.plane.normal, cut.plane.normal)) > 0.9 &&
             std::abs(other.plane.height(cut.pivot)) < 0.1 * max_norm(piece.box.size());
    };
    const auto of_its_kind = std::ranges::count(finalists, cut.is_of_face, &CutCandidate::is_of_face);
    if (std::isfinite(cut.cost) && of_its_kind < (cut.is_of_face ? 2 : 4) && std::ranges::none_of(finalists, is_like))
      finalists.push_back(cut);
  }
  parallel_for_each(finalists.size(), [&](std::size_t i) {
    finalists[i].cost =
        0.5 * finalists[i].cost + cost_after_next_cuts(sketch, finalists[i].plane, context.snap, seed + 1);
  });
  return std::ranges::min(finalists, {}, &CutCandidate::cost).plane;
}

}  // namespace eulerbsp
