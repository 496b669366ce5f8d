#pragma once

#include <map>

#include "bsp/query/measure.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {

/// Measures a model of any size, a graft at a time. Its cells are cut in rounded coordinates, which is several times
/// faster than cutting them exactly. That moves each face by about 1e-16 of the size of the root box.
class StreamGauge {
 public:
  explicit StreamGauge(const Box& root);

  /// `first_leaf` is the number of the graft's first FUZZY leaf.
  void add(const Graft& graft, std::uint64_t first_leaf);
  [[nodiscard]] TreeFigures finish();

 private:
  struct GaugedCell {
    RoughShape shape;  ///< Relative to the centre of the root box.
    std::uint32_t level = 0;
  };

  /// The work on one graft, which can run on any thread.
  struct Task {
    Graft graft;
    std::vector<GaugedCell> roots;
    std::uint64_t first_leaf;
    LevelSums sums{};
    std::map<std::size_t, GaugedCell> fuzzy_leaves{};  ///< By twice the parent's index plus the side.

    void run(const Vec3& centre);
  };

  void run_waiting();

  Vec3 centre_;
  std::map<std::uint64_t, GaugedCell> open_;
  std::vector<Task> waiting_;
  LevelSums sums_;
  DepthCounter counter_;
  TreeFigures figures_;
};

}  // namespace eulerbsp
