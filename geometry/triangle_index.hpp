// Finds triangles whose boxes meet. Boxes are float32 in a frame: rounding keeps the order of numbers, so no true
// overlap is lost.
#pragma once

#include "geometry/filter/box_kernels.hpp"
#include "geometry/box_tree.hpp"
#include "geometry/filter/frame.hpp"

namespace eulerbsp {

class TriangleIndex {
 public:
  /// Pairs that share a vertex with a plain star are left out.
  TriangleIndex(const Mesh& mesh, std::span<const std::uint8_t> plain_stars);

  [[nodiscard]] std::size_t leaves() const { return leaves_.size(); }
  /// Appends the pairs within a leaf, and between it and later leaves.
  void add_pairs(std::size_t leaf, std::vector<TrianglePair>& pairs) const;
  [[nodiscard]] std::vector<std::uint32_t> near(const Box& box) const;

 private:
  Frame frame_;
  Box bounds_;
  BoxColumns columns_;
  std::vector<BoxRun> leaves_;
  BoxTree tree_;
};

}  // namespace eulerbsp
