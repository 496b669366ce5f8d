// Room for outlines that never move, so that fragments can go from cell to cell without them.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"

namespace eulerbsp {

class OutlineArena {
 public:
  struct Checkpoint {
    std::size_t slab = 0;
    std::size_t used = 0;
  };

  [[nodiscard]] FragmentVertex* take(std::size_t count) {
    if (slabs_.empty() || next_.used + count > slabs_[next_.slab].size()) [[unlikely]]
      open_slab(count);
    return &slabs_[next_.slab][std::exchange(next_.used, next_.used + count)];
  }

  [[nodiscard]] Checkpoint checkpoint() const { return next_; }
  /// Gives back what was taken since the checkpoint.
  void rewind(Checkpoint to) { next_ = to; }

 private:
  void open_slab(std::size_t count) {
    constexpr std::size_t kSlabVertices = 256;
    if (!slabs_.empty()) next_ = {next_.slab + 1, 0};
    if (next_.slab == slabs_.size()) slabs_.emplace_back();
    if (slabs_[next_.slab].size() < count) slabs_[next_.slab].resize(std::max(count, kSlabVertices));
  }

  std::vector<std::vector<FragmentVertex>> slabs_;
  Checkpoint next_;
};

/// The two pieces of an outline that has vertices strictly on both sides of a plane. `side(k)` is that of vertex k.
template <class Side>
std::array<Outline, 2> cut_into(OutlineArena& arena, const FragmentGeometry& geometry, Outline outline,
                                std::uint32_t plane_index, const Side& side) {
  const auto count = static_cast<std::uint32_t>(outline.size());
  FragmentVertex* const lower = arena.take(2 * (outline.size() + 1));
  FragmentVertex* const upper = lower + count + 1;
  std::array ends{lower, upper};
  cut_outline(
      count, plane_index, [&](std::uint32_t k) -> const FragmentVertex& { return outline[k]; }, side,
      [&](const FragmentVertex& from, const FragmentVertex& to) { return geometry.crossing(from, to, plane_index); },
      [&](std::size_t to, const FragmentVertex& vertex, std::uint32_t next_line) {
        (*ends[to]++ = vertex).next_line = next_line;
      });
  return {Outline(lower, ends[kBelow]), Outline(upper, ends[kAbove])};
}

}  // namespace eulerbsp
