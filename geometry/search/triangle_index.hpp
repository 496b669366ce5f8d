// Finds triangles whose boxes meet. Boxes are float32 in a frame: rounding keeps the order of numbers, so no true
// overlap is lost.
#pragma once

#include "geometry/filter/box_kernels.hpp"
#include "geometry/filter/frame.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/tube.hpp"

namespace eulerbsp {

class TriangleIndex {
 public:
  /// Pairs that share a vertex with a simple fan are left out. Boxes count as meeting if they are within `reach`.
  TriangleIndex(const Mesh& mesh, std::span<const std::uint8_t> simple_fans, double reach = 0);

  /// The pairs whose boxes meet, less some that are certainly apart, in an order that depends on the mesh alone. `sift`
  /// is given them in lots, on any thread, and removes those that are not wanted.
  std::vector<TrianglePair> find_pairs(const std::function<void(std::vector<TrianglePair>&)>& sift) const;

  /// Each of these appends triangles whose boxes may meet something.
  void add_near(const Box& box, std::vector<std::uint32_t>& triangles) const;
  /// Either end may be off by `error` in each coordinate.
  void add_along(const Vec3& from, const Vec3& to, double error, std::vector<std::uint32_t>& triangles) const;

  /// Whether `add_near` would give one that passes a test.
  [[nodiscard]] bool any_near(const Box& box, const std::function<bool(std::uint32_t)>& test) const;

  /// Leaves are runs of at most BoxRun::kLargest triangles that lie together.
  [[nodiscard]] std::size_t leaves() const { return leaves_.size(); }
  [[nodiscard]] Box leaf_box(std::size_t leaf) const { return frame_.world_box(leaves_[leaf].box); }
  [[nodiscard]] std::span<const std::uint32_t> leaf_triangles(std::size_t leaf) const {
    return columns_.triangle.span().subspan(leaves_[leaf].first, leaves_[leaf].count);
  }
  /// A bit for each of a leaf's triangles whose box may meet this one.
  [[nodiscard]] std::uint32_t leaf_rows_near(std::size_t leaf, const Box& box) const {
    return overlapping_rows(columns_, leaves_[leaf], in_frame(box));
  }

 private:
  /// Does nothing unless some triangles are far longer than they are apart.
  void fit_tubes(const Mesh& mesh, double reach);
  /// Calls `visit` with each leaf from `first` on whose box meets this one, and whose tube may meet any that is given.
  template <class Visit>
  void for_each_leaf(const FloatBox& box, std::size_t first, const Tube* tube, const Visit& visit) const;
  void add_rows(std::size_t leaf, std::uint32_t rows, std::vector<std::uint32_t>& triangles) const;
  [[nodiscard]] FloatBox in_frame(const Box& box) const {
    return {frame_.floats_within(box.low), frame_.floats_within(box.high)};
  }

  Frame frame_;
  Box bounds_;
  BoxColumns columns_;
  std::vector<BoxRun> leaves_;
  /// The leaves' boxes, in runs that the tree holds.
  BoxColumns leaf_columns_{0};
  std::vector<BoxRun> groups_;
  BoxTree tree_;
  /// By leaf and by group. Most meshes have none.
  std::vector<Tube> leaf_tubes_;
  std::vector<Tube> group_tubes_;
};

}  // namespace eulerbsp
