// A four-way hierarchy of boxes over triangles, for nearest points and rays. The boxes are float32 and only choose
// which triangles to look at: each search pads them by more than their rounding.
#pragma once

#include "geometry/filter/frame.hpp"
#include "geometry/search/lanes.hpp"

namespace eulerbsp {

class TriangleBvh {
 public:
  /// A node's index, or a run of one to four triangles.
  struct Child {
    static constexpr std::uint32_t kLeafBit = 1U << 31;
    std::uint32_t code;

    static Child leaf(std::size_t first, std::size_t count) {
      return {kLeafBit | static_cast<std::uint32_t>(4 * first + count - 1)};
    }
    [[nodiscard]] bool is_leaf() const { return code >= kLeafBit; }
    [[nodiscard]] std::uint32_t first() const { return (code - kLeafBit) / 4; }
    [[nodiscard]] std::uint32_t end() const { return first() + code % 4 + 1; }
  };

  /// An unused lane has an empty box, which no search enters.
  struct alignas(64) Node {
    Lanes sides[2][3];  ///< Low and high, by axis, in the frame.
    std::array<Child, 4> children;
    std::array<std::uint32_t, 4> leaf_numbers;

    [[nodiscard]] bool uses(std::size_t lane) const { return sides[0][0][lane] <= sides[1][0][lane]; }
  };

  /// A leaf's triangles in the frame, by corner and axis.
  struct LeafCorners {
    Lanes at[3][3];
  };

  /// No search holds more children than this on its stack.
  static constexpr std::size_t kStackSize = 192;

  explicit TriangleBvh(const Mesh& mesh);

  [[nodiscard]] bool empty() const { return triangles_.empty(); }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] const Frame& frame() const { return frame_; }
  /// The root is the first.
  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  [[nodiscard]] const std::vector<Child>& leaves() const { return leaves_; }
  [[nodiscard]] const std::vector<LeafCorners>& leaf_corners() const { return leaf_corners_; }
  /// In the order of the leaves. A triangle's place in this is its slot.
  [[nodiscard]] const std::vector<Corners>& triangles() const { return triangles_; }
  [[nodiscard]] std::uint32_t index_in_mesh(std::uint32_t slot) const { return indices_[slot]; }
  /// In world coordinates, and grown to hold all that is under it.
  [[nodiscard]] Box box_of(const Node& node, std::size_t lane) const;

 private:
  Box bounds_;
  Frame frame_;
  std::vector<Node> nodes_;
  std::vector<Child> leaves_;
  std::vector<LeafCorners> leaf_corners_;
  std::vector<Corners> triangles_;
  std::vector<std::uint32_t> indices_;
};

/// The children that a search has yet to visit, with the nearest on top.
template <class Entry>
class NearFirstStack {
 public:
  [[nodiscard]] bool empty() const { return size_ == 0; }
  Entry pop() { return entries_[--size_]; }
  void push(const Entry& entry) { entries_[size_++] = entry; }

  /// `make(lane)` gives an entry with a `key`, for each bit of the mask.
  template <class Make>
  void push(unsigned mask, const Make& make) {
    for (const std::size_t floor = size_; mask != 0; mask &= mask - 1) {
      const Entry entry = make(static_cast<std::size_t>(std::countr_zero(mask)));
      std::size_t at = size_++;
      for (; at > floor && entries_[at - 1].key < entry.key; --at) entries_[at] = entries_[at - 1];
      entries_[at] = entry;
    }
  }

 private:
  std::array<Entry, TriangleBvh::kStackSize> entries_;
  std::size_t size_ = 0;
};

}  // namespace eulerbsp
