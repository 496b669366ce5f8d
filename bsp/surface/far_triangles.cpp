#include "bsp/surface/far_triangles.hpp"

#include "base/disjoint_sets.hpp"
#include "bsp/operand/self_contact.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

using IndexedOperand = FarTriangles::IndexedOperand;

double reach_of(const Box& box) { return 2 * FarTriangles::kClose * std::max(max_norm(box.low), max_norm(box.high)); }

/// Finds the other operands' triangles near an indexed one.
class Neighbours {
 public:
  Neighbours(const Mesh& mesh, std::span<const std::uint32_t> ends, std::span<const Box> boxes,
             std::span<const IndexedOperand> indexed)
      : mesh_(mesh), indexed_(indexed) {
    for (std::uint32_t operand = 0; operand < ends.size(); ++operand) {
      const auto is_near = [&](const IndexedOperand& other) {
        return overlap(boxes[operand], grown(boxes[other.number], reach_of(boxes[other.number])));
      };
      if (std::ranges::count(indexed, operand, &IndexedOperand::number) > 0 || std::ranges::none_of(indexed, is_near))
        continue;
      for (std::uint32_t t = operand == 0 ? 0 : ends[operand - 1]; t < ends[operand]; ++t) rest_.push_back(t);
    }
    if (rest_.empty()) return;
    const Mesh others = extract(mesh, rest_);
    rest_index_.emplace(others, std::vector<std::uint8_t>(others.vertices.size()));
  }

  /// A bit for each triangle of a leaf that may be close to one of another operand. `found` is scratch space.
  std::uint32_t close_rows(const IndexedOperand& own, std::size_t leaf, std::vector<std::uint32_t>& found) const {
    const double reach = reach_of(own.index->leaf_box(leaf));
    const Box box = grown(own.index->leaf_box(leaf), reach);
    found.clear();
    if (rest_index_) rest_index_->add_near(box, found);
    for (std::uint32_t& triangle : found) triangle = rest_[triangle];
    for (const IndexedOperand& other : indexed_) {
      const std::size_t before = found.size();
      if (&other != &own) other.index->add_near(box, found);
      for (std::uint32_t& triangle : std::span(found).subspan(before)) triangle += other.first;
    }
    prefetch_corners(mesh_, found);
    const double width = max_norm(box.size());
    std::uint32_t rows = 0;
    for (const std::uint32_t triangle : found) {
      const Corners c = corners_of(mesh_, triangle);
      const Box other = bounds_of(c);
      const std::uint32_t near = own.index->leaf_rows_near(leaf, grown(other, reach));
      // The box of a large, slanted triangle is mostly empty.
      if ((near & ~rows) != 0 && max_norm(other.size()) > width / 2 &&
          Plane::through(c).estimate(box.centre(), width / 2 + reach).has_certain_sign())
        continue;
      rows |= near;
    }
    return rows;
  }

 private:
  const Mesh& mesh_;
  std::span<const IndexedOperand> indexed_;
  std::vector<std::uint32_t> rest_;
  std::optional<TriangleIndex> rest_index_;
};

/// Returns how many it has marked. Those whose own operand has material in front of them, or touches them, are not far.
std::size_t mark_far(const IndexedOperand& operand, const Neighbours& neighbours, std::span<const std::int8_t> fronts,
                     std::span<std::uint8_t> is_far) {
  constexpr std::size_t kLeavesPerTask = 64;
  const std::size_t leaves = operand.index->leaves();
  std::atomic<std::size_t> total = 0;
  parallel_for_each((leaves + kLeavesPerTask - 1) / kLeavesPerTask, [&](std::size_t task) {
    std::vector<std::uint32_t> found;
    std::size_t count = 0;
    for (std::size_t leaf = task * kLeavesPerTask; leaf < std::min(leaves, (task + 1) * kLeavesPerTask); ++leaf) {
      std::uint32_t close = neighbours.close_rows(operand, leaf, found);
      for (const std::uint32_t own : operand.index->leaf_triangles(leaf)) {
        const std::uint32_t t = operand.first + own;
        count += is_far[t] = static_cast<std::uint8_t>(~close & static_cast<unsigned>(fronts[t] == 0));
        close >>= 1;
      }
    }
    total += count;
  });
  return total;
}

}  // namespace

FarTriangles::FarTriangles(const Mesh& mesh, std::span<const std::uint32_t> ends, std::span<const Box> boxes,
                           std::span<const std::int8_t> fronts, std::vector<IndexedOperand> indexed) {
  // A lone operand that does not touch itself needs no tree.
  if (indexed.empty() || (ends.size() == 1 && std::ranges::count(fronts, kTangled) == 0)) return;
  for (IndexedOperand& operand : indexed) operand.first = operand.number == 0 ? 0 : ends[operand.number - 1];
  std::vector<std::uint8_t> is_far(mesh.triangles.size());
  std::vector<std::size_t> chosen;
  const Neighbours neighbours(mesh, ends, boxes, indexed);
  for (std::size_t i = 0; i < indexed.size(); ++i) {
    const std::span own = std::span(is_far).first(ends[indexed[i].number]).subspan(indexed[i].first);
    // Every segment costs a search, and an operand with far triangles is slower to drop out of a cell.
    if (2 * mark_far(indexed[i], neighbours, fronts, is_far) > own.size()) {
      chosen.push_back(i);
    } else {
      std::ranges::fill(own, 0);
    }
  }
  for (const std::size_t i : chosen) operands_.push_back(indexed[i]);
  if (!chosen.empty()) choose_stand_ins(mesh, is_far);
}

void FarTriangles::choose_stand_ins(const Mesh& mesh, std::span<const std::uint8_t> is_far) {
  DisjointSets patches(mesh.vertices.size());
  parallel_batches(is_far.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      if (is_far[t] != 0) patches.join(mesh.triangles[t]);
    }
  });
  std::vector<std::uint32_t> of_patch(mesh.vertices.size(), kNoIndex);
  stand_ins_.resize(is_far.size());
  for (std::uint32_t t = 0; t < is_far.size(); ++t) {
    stand_ins_[t] = t;
    if (is_far[t] == 0) continue;
    std::uint32_t& first = of_patch[patches.find(mesh.triangles[t][0])];
    stand_ins_[t] = first = std::min(first, t);
  }
}

void FarTriangles::add_along(std::uint32_t operand, const Vec3& from, const Vec3& to, double error,
                             std::vector<std::uint32_t>& triangles) const {
  const auto own = std::ranges::find(operands_, operand, &IndexedOperand::number);
  if (own == operands_.end()) return;
  std::size_t kept = triangles.size();
  own->index->add_along(from, to, error, triangles);
  for (const std::uint32_t local : std::span(triangles).subspan(kept)) {
    if (const std::uint32_t t = own->first + local; stand_ins_[t] != t) triangles[kept++] = t;
  }
  triangles.resize(kept);
}

bool FarTriangles::may_meet(const IndexedOperand& operand, const Box& box) const {
  return operand.index->any_near(box,
                                 [&](std::uint32_t t) { return stand_ins_[operand.first + t] != operand.first + t; });
}

}  // namespace eulerbsp
