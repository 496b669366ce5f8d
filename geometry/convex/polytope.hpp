// The combinatorics of a convex cell under clipping. Where its points lie is the caller's business.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

inline Vec3 box_corner(const Box& box, std::uint32_t corner) {
  return {(corner & 1) != 0 ? box.high.x : box.low.x, (corner & 2) != 0 ? box.high.y : box.low.y,
          (corner & 4) != 0 ? box.high.z : box.low.z};
}

/// Exactly three faces meet at each vertex. A point where more meet is several vertices that share one `Point`.
/// Any choice of kept vertices gives a valid result, so inexact callers cannot break the structure.
template <class Point>
class Polytope {
 public:
  struct Vertex {
    Point point;
    /// 4 * neighbour + the neighbour's slot that leads back here.
    std::array<std::uint32_t, 3> edge;
    /// The face on the left of each edge, seen from outside. The one on its right is `face[(slot + 2) % 3]`.
    std::array<std::uint32_t, 3> face;
  };

  /// Corner i has the high coordinate on the axes whose bit is set. Faces 2 axis and 2 axis + 1 are low and high.
  template <class MakeCorner>
  static Polytope box(const MakeCorner& make_corner) {
    const auto axis_in_slot = [](std::uint32_t corner, std::uint32_t slot) {
      const bool odd = ((corner ^ corner >> 1 ^ corner >> 2) & 1) != 0;
      return odd ? slot : (3 - slot) % 3;
    };
    Polytope result;
    for (std::uint32_t corner = 0; corner < 8; ++corner) {
      Vertex vertex{make_corner(corner), {}, {}};
      for (std::uint32_t slot = 0; slot < 3; ++slot) {
        const std::uint32_t across = axis_in_slot(corner, (slot + 2) % 3);
        vertex.edge[slot] = 4 * (corner ^ 1U << axis_in_slot(corner, slot)) + (3 - slot) % 3;
        vertex.face[slot] = 2 * across + (corner >> across & 1);
      }
      result.vertices_.push_back(vertex);
    }
    return result;
  }

  [[nodiscard]] std::span<const Vertex> vertices() const { return vertices_; }

  /// Makes this the part of `whole` for whose vertex indices `keep` holds, closed by `new_face`.
  /// `cut(kept, dropped, left_face, right_face)` gives the point on an edge between the two parts.
  template <class Keep, class Cut>
  void assign_part(const Polytope& whole, const Keep& keep, std::uint32_t new_face, const Cut& cut) {
    constexpr std::uint32_t kDropped = ~0U;
    thread_local std::vector<std::uint32_t> scratch;
    std::vector<std::uint32_t>& renumbered = scratch;
    const auto count = static_cast<std::uint32_t>(whole.vertices_.size());
    renumbered.resize(count);
    vertices_.clear();
    vertices_.reserve(count + 4);
    for (std::uint32_t i = 0; i < count; ++i) {
      renumbered[i] = keep(i) ? size() : kDropped;
      if (renumbered[i] != kDropped) vertices_.push_back(whole.vertices_[i]);
    }
    const std::uint32_t kept = size();
    for (std::uint32_t i = 0; i < count; ++i) {
      if (renumbered[i] == kDropped) continue;
      const Vertex& old = whole.vertices_[i];
      for (std::uint32_t slot = 0; slot < 3; ++slot) {
        const std::uint32_t other = old.edge[slot] / 4;
        if (renumbered[other] != kDropped) {
          vertices_[renumbered[i]].edge[slot] = 4 * renumbered[other] + old.edge[slot] % 4;
          continue;
        }
        const std::uint32_t left = old.face[slot];
        const std::uint32_t right = old.face[kPrevious[slot]];
        vertices_[renumbered[i]].edge[slot] = 4 * size();
        vertices_.push_back({cut(i, other, left, right), {4 * renumbered[i] + slot, 0, 0}, {right, new_face, left}});
      }
    }
    // Each new vertex is joined to the next one around the face on the left of its way back.
    for (std::uint32_t start = kept; start < size(); ++start) {
      std::uint32_t arrival = vertices_[start].edge[0];
      while (arrival / 4 < kept) arrival = vertices_[arrival / 4].edge[kPrevious[arrival % 4]];
      vertices_[arrival / 4].edge[2] = 4 * start + 1;
      vertices_[start].edge[1] = 4 * (arrival / 4) + 2;
    }
  }

  /// Calls `visit` with the points of each face, anticlockwise from outside. Neighbours may be equal.
  template <class Visit>
  void for_each_face(const Visit& visit) const {
    thread_local std::vector<std::uint8_t> walked_scratch;
    thread_local std::vector<Point> loop_scratch;
    std::vector<std::uint8_t>& walked = walked_scratch;
    std::vector<Point>& loop = loop_scratch;
    walked.assign(4 * vertices_.size(), 0);
    for (std::uint32_t start = 0; start < 4 * size(); ++start) {
      if (start % 4 == 3 || walked[start] != 0) continue;
      loop.clear();
      for (std::uint32_t at = start; walked[at] == 0;) {
        walked[at] = 1;
        loop.push_back(vertices_[at / 4].point);
        const std::uint32_t arrival = vertices_[at / 4].edge[at % 4];
        at = (arrival & ~3U) + kPrevious[arrival % 4];
      }
      visit(std::span<const Point>(loop));
    }
  }

 private:
  static constexpr std::array<std::uint32_t, 3> kPrevious{2, 0, 1};
  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(vertices_.size()); }

  std::vector<Vertex> vertices_;
};

}  // namespace eulerbsp
