#include "physics/hulls/partition.hpp"

#include "base/parallel.hpp"
#include "geometry/search/rays.hpp"
#include "physics/hulls/cut_choice.hpp"
#include "physics/hulls/rough_hull.hpp"

namespace eulerbsp {
namespace {

double distance_between(const Box& a, const Box& b) {
  const Vec3 apart = absolute(a.centre() - b.centre()) - 0.5 * (a.size() + b.size());
  return length({std::max(apart.x, 0.0), std::max(apart.y, 0.0), std::max(apart.z, 0.0)});
}

Vec3 mean_of(std::span<const Vec3> points) {
  Vec3 sum;
  for (const Vec3& point : points) sum += point;
  return sum / static_cast<double>(points.size());
}

}  // namespace

std::uint32_t Partition::add(HullPiece piece) {
  if (piece.gap > context_.goal / 2) context_.hollows.push_back({piece.gap, piece.deepest});
  pieces_[next_number_] = std::make_shared<const HullPiece>(std::move(piece));
  return next_number_++;
}

std::uint32_t Partition::worst() const {
  return std::ranges::max_element(pieces_, {}, [](const auto& entry) { return entry.second->gap; })->first;
}

double Partition::volume() const {
  double sum = 0;
  for (const auto& [number, piece] : pieces_) sum += piece->volume;
  return sum;
}

/// By what share of the gap a move pays for each share of the volume that it adds. Without this, the gap is least when
/// the hulls overlap deeply, which makes contacts costly. The more hulls, the less each move may add.
double Partition::cost_of_volume() const {
  const auto count = static_cast<double>(pieces_.size());
  return gap() <= 1.5 * context_.goal ? 0.3 * count : count * std::max(1.0, count / 24);
}

bool Partition::split(std::uint32_t piece) {
  const std::shared_ptr<const HullPiece> whole = pieces_.at(piece);
  for (int attempt = 0; attempt < 3; ++attempt) {
    std::array<HullPiece, 2> halves =
        whole->cut(choose_cut(*whole, context_, false, seed_ += 2), context_, Box::kInfinity);
    if (halves[kBelow].members.empty() || halves[kAbove].members.empty()) continue;
    pieces_.erase(piece);
    for (HullPiece& half : halves) add(std::move(half));
    return true;
  }
  return false;
}

void Partition::advance(const Pair& pair, Join& join, double limit) const {
  const HullPiece& a = *pieces_.at(pair.first);
  const HullPiece& b = *pieces_.at(pair.second);
  if (join.stage == Join::Stage::kBoxes) {
    join.stage = Join::Stage::kSampled;
    std::uint32_t hint = kNoIndex;
    for (std::uint64_t draw = 0; draw < 24 && join.gap <= 2 * limit; ++draw) {
      const std::uint64_t choice = scramble(draw + 1);
      const Vec3 point = context_.frame.world(
          0.5 * (a.outline[choice % a.outline.size()] + b.outline[(choice >> 32) % b.outline.size()]));
      const Nearest nearest = context_.gauge.finder().find(point, hint);
      hint = nearest.slot;
      const double distance = nearest.distance / context_.frame.radius();
      if (distance > join.gap && !surrounds(context_.gauge.bvh(), point)) join.gap = distance;
    }
    return;
  }
  if (join.stage == Join::Stage::kSampled) {
    join.stage = Join::Stage::kWeighed;
    std::vector<Vec3> points = a.outline;
    points.insert(points.end(), b.outline.begin(), b.outline.end());
    join.swelling = std::max(RoughHull(points, 0, 48).volume - a.volume - b.volume, 0.0);
    return;
  }
  HullPiece both = HullPiece::joined(a, b, context_, limit);
  join.gap = std::max(join.gap, both.gap);
  join.swelling = std::max(both.volume - a.volume - b.volume, 0.0);
  // Past the limit, measuring was cut short.
  if (both.gap > limit) return;
  join.stage = Join::Stage::kMeasured;
  join.both = std::make_shared<const HullPiece>(std::move(both));
}

bool Partition::join_best(double limit) {
  std::erase_if(joins_, [&](const auto& entry) {
    return !pieces_.contains(entry.first.first) || !pieces_.contains(entry.first.second);
  });
  // Each piece is offered to those nearest to it, once.
  constexpr std::size_t kPartners = 12;
  std::map<std::uint32_t, std::size_t> offers;
  for (const auto& [pair, join] : joins_) ++offers[pair.first];
  for (const auto& [number, piece] : pieces_) {
    if (offers[number] > 0) continue;
    std::vector<std::uint32_t> near = neighbours(number);
    near.resize(std::min(near.size(), kPartners));
    for (const std::uint32_t other : near) {
      const HullPiece& partner = *pieces_.at(other);
      if (other < number && joins_.contains({other, number}) && other != near[0]) continue;
      joins_[{number, other}] = {std::max(piece->gap, partner.gap), Join::Stage::kBoxes};
    }
  }
  std::vector<std::pair<const Pair, Join>*> heap;
  for (auto& entry : joins_) {
    if (entry.second.gap <= limit) heap.push_back(&entry);
  }
  const double weight = cost_of_volume() * std::max(gap(), context_.goal) / std::max(volume(), 1e-30);
  const auto rank = [&](const std::pair<const Pair, Join>* entry) {
    return std::pair(entry->second.gap + weight * entry->second.swelling, entry->first);
  };
  std::ranges::make_heap(heap, std::greater(), rank);
  while (!heap.empty()) {
    auto& [pair, join] = *heap[0];
    if (join.stage == Join::Stage::kMeasured) {
      pieces_.erase(pair.first);
      pieces_.erase(pair.second);
      pieces_[next_number_++] = join.both;
      return true;
    }
    std::ranges::pop_heap(heap, std::greater(), rank);
    advance(pair, join, limit);
    if (join.gap > limit) {
      heap.pop_back();
    } else {
      std::ranges::push_heap(heap, std::greater(), rank);
    }
  }
  return false;
}

/// All the others, the nearest first.
std::vector<std::uint32_t> Partition::neighbours(std::uint32_t piece) const {
  const HullPiece& own = *pieces_.at(piece);
  const Vec3 middle = mean_of(own.outline);
  std::vector<std::pair<double, std::uint32_t>> ranked;
  for (const auto& [number, other] : pieces_) {
    if (number != piece)
      ranked.emplace_back(10 * distance_between(own.box, other->box) + length(other->box.centre() - middle), number);
  }
  std::ranges::sort(ranked);
  std::vector<std::uint32_t> numbers;
  for (const auto& [distance, number] : ranked) numbers.push_back(number);
  return numbers;
}

bool Partition::cut_anew(std::uint32_t piece, std::uint32_t neighbour) {
  const HullPiece& own = *pieces_.at(piece);
  const HullPiece both = HullPiece::joined(own, *pieces_.at(neighbour), context_, Box::kInfinity);
  const double limit = 0.99 * own.gap;
  std::array<HullPiece, 2> halves = both.cut(choose_cut(both, context_, true, seed_ += 2), context_, limit);
  if (std::ranges::any_of(halves, [&](const HullPiece& half) { return half.members.empty() || half.gap > limit; }))
    return false;
  pieces_.erase(piece);
  pieces_.erase(neighbour);
  for (HullPiece& half : halves) add(std::move(half));
  return true;
}

bool Partition::confirm() {
  const double before = std::max(gap(), context_.goal);
  std::vector<std::uint32_t> numbers;
  for (const auto& [number, piece] : pieces_) {
    if (!piece->is_confirmed) numbers.push_back(number);
  }
  std::vector<HullPiece> results(numbers.size());
  parallel_for_each(numbers.size(),
                    [&](std::size_t i) { results[i] = pieces_.at(numbers[i])->confirmed(context_, before); });
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (results[i].gap <= before) {
      pieces_[numbers[i]] = std::make_shared<const HullPiece>(std::move(results[i]));
      continue;
    }
    // A new number, so that what was known of its joins is forgotten.
    pieces_.erase(numbers[i]);
    add(std::move(results[i]));
  }
  return gap() <= 1.02 * before;
}

void Partition::improve(std::size_t& tries, double goal) {
  constexpr std::size_t kNeighbours = 5;
  for (std::size_t failures = 0; tries > 0 && failures < 3 * (kNeighbours + 1) && gap() > goal && pieces_.size() > 1;
       --tries) {
    const std::uint32_t piece = worst();
    const std::size_t move = failures % (kNeighbours + 1);
    const Pieces before = pieces_;
    const double old_gap = gap();
    const double old_volume = volume();
    bool helped = false;
    if (move == 0) {
      const double limit = 0.99 * old_gap;
      helped = split(piece) && pieces_.rbegin()->second->gap <= limit &&
               std::next(pieces_.rbegin())->second->gap <= limit && join_best(limit);
    } else if (const std::vector<std::uint32_t> near = neighbours(piece); move <= near.size()) {
      helped = cut_anew(piece, near[move - 1]);
    }
    double new_gap = 0;
    for (auto fresh = pieces_.upper_bound(before.rbegin()->first); fresh != pieces_.end(); ++fresh)
      new_gap = std::max(new_gap, fresh->second->gap);
    helped = helped && 0.3 * cost_of_volume() * (volume() / old_volume - 1) <= 1 - new_gap / old_gap;
    if (!helped) pieces_ = before;
    failures = helped ? 0 : failures + 1;
  }
}

}  // namespace eulerbsp
