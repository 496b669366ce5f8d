// Most triangles of a large operand are far from every other surface. All winding numbers are constant over a
// connected patch of them, so the result has the whole patch or none of it. One triangle stands in for each patch in
// the tree. The others are never cut or classified: they are only found, through their operand's index, when a segment
// crosses them.
#pragma once

#include "geometry/search/triangle_index.hpp"

namespace eulerbsp {

class FarTriangles {
 public:
  /// Rounding to float32 merges what is within this share of the coordinates, so that is not far.
  static constexpr double kClose = 1e-6;

  struct IndexedOperand {
    std::uint32_t number;
    const TriangleIndex* index;  ///< It counts from the operand's first triangle.
    std::uint32_t first = 0;
  };

  /// At most 16 operands pass, so trying each against each stays cheap.
  static bool is_worth_finding(std::size_t triangles, std::size_t in_all) {
    return triangles >= 4096 && 16 * triangles >= in_all;
  }

  FarTriangles() = default;
  /// The first four describe all the operands, as in SurfaceOperands. Far triangles are sought in those of `indexed`.
  FarTriangles(const Mesh& mesh, std::span<const std::uint32_t> ends, std::span<const Box> boxes,
               std::span<const std::int8_t> fronts, std::vector<IndexedOperand> indexed);

  /// The operands that have triangles outside the tree, ascending.
  [[nodiscard]] const std::vector<IndexedOperand>& operands() const { return operands_; }
  /// For each triangle, the one in the tree whose fate it shares. Empty if all are in the tree.
  [[nodiscard]] std::span<const std::uint32_t> stand_ins() const { return stand_ins_; }

  /// Appends an operand's triangles that are outside the tree, and that a segment may meet. Either end may be off by
  /// `error` in each coordinate.
  void add_along(std::uint32_t operand, const Vec3& from, const Vec3& to, double error,
                 std::vector<std::uint32_t>& triangles) const;
  /// Whether a box may meet any.
  [[nodiscard]] bool may_meet(const IndexedOperand& operand, const Box& box) const;

 private:
  void choose_stand_ins(const Mesh& mesh, std::span<const std::uint8_t> is_far);

  std::vector<IndexedOperand> operands_;
  std::vector<std::uint32_t> stand_ins_;
};

}  // namespace eulerbsp
