// A run of fragments laid out for the vector passes.
#pragma once

#include <bit>

#include "base/recycled.hpp"
#include "bsp/refine/fragments/outline_arena.hpp"
#include "geometry/filter/frame.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

/// Triangles in a frame's float32 coordinates, by component, each with the index of its input triangle.
class Rows {
 public:
  Rows() = default;
  Rows(Rows&&) = default;
  Rows& operator=(Rows&&) = default;
  explicit Rows(std::size_t capacity);

  /// For fragments that no vector pass will see again. Only `append_triangles` may add to it.
  static Rows without_columns(std::size_t capacity);
  void append_triangles(const Rows& from, std::size_t end, std::span<const std::uint16_t> chosen);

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
  /// Appends the rows of `from`, between `first` and `end`, whose bits are set.
  void append(const Rows& from, std::size_t first, std::size_t end, std::span<const std::uint16_t> chosen);
  /// Pads the columns. Call it after the last row and before `columns`.
  void seal();
  /// For rows that have waited. The processor does not see nine short columns coming.
  void prefetch() const;

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::uint32_t triangle(std::size_t row) const { return triangles_[row]; }
  [[nodiscard]] std::span<const std::uint32_t> triangles() const { return {triangles_.begin(), count_}; }
  [[nodiscard]] TriangleColumns columns() const { return {values_.begin(), stride_, count_}; }

 private:
  std::size_t stride_ = 0;
  std::size_t count_ = 0;
  RecycledArray<float> values_;
  RecycledArray<std::uint32_t> triangles_;
};

/// Whole triangles need no more than their row. Cut fragments are held exactly in `cut`, and their fans follow as
/// further rows, so that one pass over the rows sees all the geometry.
struct FragmentBlock {
  Rows rows;
  std::size_t whole = 0;
  RecycledArray<FragmentRef> cut;
  std::vector<FragmentVertex> outlines;  ///< Those of `cut`, unless an arena holds them.
  double error = 0;                      ///< No cut vertex has a larger one.
  Moments tensor;                        ///< Of the surface, in frame coordinates.

  /// Rows for the given whole triangles and `cut`. The outlines and the tensor are left to the caller.
  static FragmentBlock from(const Mesh& mesh, const Frame& frame, std::span<const std::uint32_t> whole_triangles,
                            std::span<const FragmentRef> cut = {});

  [[nodiscard]] std::size_t size() const { return whole + cut.size(); }
  [[nodiscard]] FragmentRef fragment(std::size_t index) const {
    return index < whole ? FragmentRef{rows.triangle(index), true, {}} : cut[index - whole];
  }
};

/// The bits of the rows before `end` in the word that starts at row `first`.
inline unsigned rows_before(std::size_t end, std::size_t first) {
  return (1U << std::min(kColumnStep, end - first)) - 1;
}

/// For each row of a block, whether it is certainly below or above one plane.
class RowSides {
 public:
  RowSides() = default;
  RowSides(const FragmentBlock& block, const Frame& frame, const FloatPlane& plane);

  [[nodiscard]] std::size_t count(std::size_t side) const;
  [[nodiscard]] std::span<const std::uint16_t> words(std::size_t side) const {
    return std::span(words_).subspan(side * step_, step_);
  }
  /// The bits of the rows before `end` that are on neither side, in the word that starts at row `first`.
  [[nodiscard]] unsigned unclear(std::size_t first, std::size_t end) const {
    return rows_before(end, first) & ~unsigned{words_[first / kColumnStep]} &
           ~unsigned{words_[step_ + first / kColumnStep]};
  }
  /// Whether a short run of rows is all on that side. A long one counts as unclear.
  [[nodiscard]] bool has_run(std::size_t side, std::size_t first, std::size_t count) const {
    const std::uint16_t* const at = &words_[side * step_ + first / kColumnStep];
    const std::uint32_t bits = (at[0] | std::uint32_t{at[1]} << kColumnStep) >> first % kColumnStep;
    return static_cast<std::size_t>(std::countr_one(bits & 0x1ffffU)) >= count;
  }
  /// Records what the exact code found. Rows that go to no side were cut or consumed.
  void assign(std::size_t first, std::size_t count, Placement placement);

 private:
  std::size_t step_ = 0;
  RecycledVector<std::uint16_t> words_;  ///< Those below, those above, and a spare one.
};

/// What a split may save because of what is to become of its halves.
struct Savings {
  /// A half of at most this many fragments is about to be finished, and gets no columns and no tensor.
  std::size_t last_size = 0;
  /// If given, it takes the new outlines, and the old ones stay where they are. Both must outlast the halves.
  OutlineArena* arena = nullptr;
};

struct BlockHalves {
  std::array<FragmentBlock, 2> side;
  std::vector<std::uint32_t> consumed;  ///< Triangles whose owning fragment lay in the plane.
  unsigned facings = 0;                 ///< A bit for each side to which a fragment in the plane looked.
};

/// Splits a run of blocks exactly by the last of `planes`, and frees them. The new tensors are taken from `about`.
BlockHalves split_blocks(const Mesh& mesh, const Frame& frame, const Vec3& about, std::span<const Plane> planes,
                         std::span<FragmentBlock> blocks, std::span<RowSides> sides, const Savings& savings);

}  // namespace eulerbsp
