// Keeps the plane that leaves the least work, judged on some of the fragments. Nothing here needs to be exact.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "geometry/filter/table_kernels.hpp"

namespace eulerbsp {

class SplitScorer {
 public:
  /// With the planes that cut the fragments, they are placed exactly. Without, only their corners are.
  SplitScorer(const Mesh& mesh, std::vector<FragmentRef> sample, std::span<const Plane> cutting_planes = {});

  /// Judges up to `kTableSlots` planes in one pass. Returns which of them took the lead, if any did.
  std::optional<std::size_t> enter(std::span<const Plane> planes);

  [[nodiscard]] const Plane& best() const { return best_; }
  [[nodiscard]] bool is_won() const { return best_cost_ == 0; }

 private:
  /// The planes, as bits, that have some of a fragment below and above them.
  [[nodiscard]] std::array<std::uint32_t, 2> place(const FragmentRef& fragment, const SideBits* sides,
                                                   std::span<const Plane> planes, std::uint32_t valid) const;

  const Mesh& mesh_;
  std::vector<FragmentRef> sample_;
  std::span<const Plane> cutting_planes_;
  std::vector<TablePoint> points_;
  Frame frame_;
  float margin_ = 0;
  Plane best_;
  double best_cost_ = Box::kInfinity;
};

}  // namespace eulerbsp
