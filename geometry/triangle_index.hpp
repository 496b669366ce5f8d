// Finds triangles whose boxes meet. Boxes are float32 in a frame: rounding keeps the order of numbers, so no true
// overlap is lost.
#pragma once

#include "geometry/box_tree.hpp"
#include "geometry/filter/box_kernels.hpp"
#include "geometry/filter/frame.hpp"

namespace eulerbsp {

class TriangleIndex {
 public:
  /// Pairs that share a vertex with a simple fan are left out. Boxes count as meeting if they are within `reach`.
  TriangleIndex(const Mesh& mesh, std::span<const std::uint8_t> simple_fans, double reach = 0);

  /// The pairs whose boxes meet and for which `is_wanted` holds, in an order that depends on the mesh alone. Each
  /// task calls its own copy of that.
  template <class IsWanted>
  [[nodiscard]] std::vector<TrianglePair> find_pairs(const IsWanted& is_wanted) const {
    // Few leaves make a task, since one of long triangles can have thousands of pairs.
    constexpr std::size_t kLeavesPerTask = 8;
    std::vector<std::vector<TrianglePair>> parts((leaves_.size() + kLeavesPerTask - 1) / kLeavesPerTask);
    parallel_for_each(parts.size(), [&](std::size_t task) {
      thread_local std::vector<TrianglePair> scratch;
      std::vector<TrianglePair>& pairs = scratch;
      IsWanted own_test = is_wanted;
      for (std::size_t leaf = task * kLeavesPerTask; leaf < std::min(leaves_.size(), (task + 1) * kLeavesPerTask);
           ++leaf) {
        pairs.clear();
        add_pairs(leaf, pairs);
        for (const TrianglePair& pair : pairs) {
          if (own_test(pair[0], pair[1])) parts[task].push_back(pair);
        }
      }
    });
    std::vector<TrianglePair> all;
    for (const std::vector<TrianglePair>& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
  }
  [[nodiscard]] std::vector<std::uint32_t> near(const Box& box) const;

 private:
  /// Calls `visit` with each leaf from `first` on whose box meets this one.
  template <class Visit>
  void for_each_leaf(const FloatBox& box, std::size_t first, const Visit& visit) const;
  /// Appends the pairs within a leaf, and between it and later leaves.
  void add_pairs(std::size_t leaf, std::vector<TrianglePair>& pairs) const;

  Frame frame_;
  Box bounds_;
  BoxColumns columns_;
  std::vector<BoxRun> leaves_;
  /// The leaves' boxes, in runs that the tree holds.
  BoxColumns leaf_columns_{0};
  std::vector<BoxRun> groups_;
  BoxTree tree_;
};

}  // namespace eulerbsp
