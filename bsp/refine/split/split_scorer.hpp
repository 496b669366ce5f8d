// Keeps the plane that leaves the least work, judged on some of the fragments. Nothing here needs to be exact.
#pragma once

#include "bsp/refine/fragments/fragment_passes.hpp"
#include "geometry/filter/table_kernels.hpp"

namespace eulerbsp {

/// The work that a split of `total` fragments leaves. Those `across` also count below and above. Squares reward balance
/// and consuming many coplanar fragments. Each cut also costs for itself.
inline double split_cost(double below, double above, double across, double total) {
  return below * below + above * above + 0.5 * across * total;
}

/// For a small cell, where taking a sample would cost more than a vector pass over all its rows for each plane.
class RowScorer {
 public:
  static constexpr std::size_t kMostRows = 1024;

  RowScorer(const FragmentPasses::OneBlock& fragments, const Frame& frame)
      : mesh_(fragments.mesh),
        rows_(fragments.block.rows),
        frame_(frame),
        margin_(frame.margin(fragments.block.error)) {}

  void enter(const Plane& plane);
  /// Whether the best plane parts the rows, and comes close to few others. Where it grazes the hub of a fan, float32
  /// cannot tell whether it cuts a speck off every triangle.
  [[nodiscard]] bool is_convincing(const SideCounts& counts) const {
    const auto [below, above, across] = best_reach_;
    const std::size_t grazed = below + above - 2 * across - counts.clear[kBelow] - counts.clear[kAbove];
    return 4 * (grazed + nearly_flat_) <= counts.rows && 8 * std::size_t{std::max(below, above)} <= 7 * counts.rows;
  }
  [[nodiscard]] const Plane& best() const { return best_; }
  [[nodiscard]] bool is_won() const { return best_cost_ == 0; }

 private:
  const Mesh& mesh_;
  const Rows& rows_;
  const Frame& frame_;
  float margin_;
  std::array<std::uint16_t, kMostRows / kColumnStep> flat_{};
  RowReach best_reach_{};
  std::uint32_t nearly_flat_ = 0;
  Plane best_;
  double best_cost_ = Box::kInfinity;
};

class SplitScorer {
 public:
  static constexpr std::size_t kMostPlanes = 20;

  /// With the planes that cut the fragments, they are placed exactly. Without, only their corners are.
  SplitScorer(const Mesh& mesh, std::vector<FragmentRef> sample, std::span<const Plane> cutting_planes = {});

  /// Judges up to `kMostPlanes` planes in one pass. Returns which of them took the lead, if any did.
  std::optional<std::size_t> enter(std::span<const Plane> planes);

  [[nodiscard]] const Plane& best() const { return best_; }
  [[nodiscard]] bool is_won() const { return best_cost_ == 0; }

 private:
  /// The planes, as bits, that have some of a fragment below and above them.
  [[nodiscard]] std::array<Slots, 2> place(const FragmentRef& fragment, const SideBits* sides,
                                           std::span<const Plane> planes, Slots valid) const;

  const Mesh& mesh_;
  std::vector<FragmentRef> sample_;
  std::span<const Plane> cutting_planes_;
  std::vector<Vec3> points_;
  Frame frame_;
  float margin_ = 0;
  Plane best_;
  double best_cost_ = Box::kInfinity;
};

}  // namespace eulerbsp
