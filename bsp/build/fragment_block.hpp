// A run of fragments laid out for the vector passes.
#pragma once

#include <memory>

#include "bsp/build/fragment.hpp"
#include "bsp/frame.hpp"

namespace eulerbsp {

/// Triangles in a frame's float32 coordinates, by component, each with the index of its input triangle.
class Rows {
 public:
  Rows() = default;
  explicit Rows(std::size_t capacity);

  /// For fragments that no vector pass will see again. Only `append_triangles` may add to it.
  static Rows without_columns(std::size_t capacity);
  void append_triangles(const Rows& from, std::span<const std::uint16_t> chosen);

  void push(const Float3& a, const Float3& b, const Float3& c, std::uint32_t triangle) {
    float* at = &values_[count_];
    const std::size_t stride = stride_;
    for (const float value : {a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1]}) {
      *at = value;
      at += stride;
    }
    *at = c[2];
    triangles_[count_++] = triangle;
  }
  /// Appends the `count` rows of `from` whose bits are set.
  void append(const Rows& from, const std::uint16_t* chosen, std::size_t count);
  /// Pads the columns. Call it after the last row and before `columns`.
  void seal();

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::uint32_t triangle(std::size_t row) const { return triangles_[row]; }
  [[nodiscard]] TriangleColumns columns() const { return {values_.get(), stride_, count_}; }

 private:
  std::size_t stride_ = 0;
  std::size_t count_ = 0;
  std::unique_ptr<float[]> values_;
  std::unique_ptr<std::uint32_t[]> triangles_;
};

/// Whole triangles need no more than their row. Cut fragments are held exactly in `cut`, and their fans follow as
/// further rows, so that one pass over the rows sees all the geometry.
struct FragmentBlock {
  Rows rows;
  std::size_t whole = 0;
  FragmentList cut;
  double error = 0;  ///< The largest of the cut vertices.
  Moments tensor;    ///< Of the surface, in frame coordinates.

  /// Rows for the given whole triangles and `cut`. The tensor is left to the caller.
  static FragmentBlock from(const Mesh& mesh, const Frame& frame, std::span<const std::uint32_t> whole_triangles,
                            FragmentList cut = {});

  [[nodiscard]] std::size_t size() const { return whole + cut.fragments.size(); }
  void copy_fragment(const Mesh& mesh, std::size_t index, FragmentList& to) const;
};

/// For each row of a block, whether it is certainly below or above one plane.
class RowSides {
 public:
  RowSides() = default;
  RowSides(const FragmentBlock& block, const Frame& frame, const FloatPlane& plane);

  [[nodiscard]] std::size_t count(std::size_t side) const;
  [[nodiscard]] std::span<std::uint16_t> words(std::size_t side) {
    return std::span(words_).subspan(side * words_.size() / 2, words_.size() / 2);
  }

 private:
  std::vector<std::uint16_t> words_;
};

struct BlockHalves {
  std::array<FragmentBlock, 2> side;
  std::vector<std::uint32_t> consumed;  ///< Triangles whose owning fragment lay in the plane.
};

/// Splits a run of blocks exactly by the last of `planes`, and frees them. The new tensors are taken from `about`.
/// A half of at most `last_size` fragments is about to be finished, and gets no columns and no tensor.
BlockHalves split_blocks(const Mesh& mesh, const Frame& frame, const Vec3& about, std::span<const Plane> planes,
                         std::span<FragmentBlock> blocks, std::span<RowSides> sides, std::size_t last_size);

}  // namespace eulerbsp
