#include "bsp/build/fragment_block.hpp"

#include <bit>

namespace eulerbsp {
namespace {

std::size_t words_for(std::size_t rows) { return (rows + kColumnStep - 1) / kColumnStep; }

std::size_t fan_rows(const FragmentList& list) { return list.vertices.size() - 2 * list.fragments.size(); }

void finish_rows(FragmentBlock& block, const Frame frame) {
  block.whole = block.rows.size();
  double error = 0;
  for (const FragmentVertex& vertex : block.cut.vertices) error = std::max(error, vertex.error);
  block.error = error;
  for (const Fragment& fragment : block.cut.fragments) {
    const std::span<const FragmentVertex> outline = block.cut.outline(fragment);
    const Float3 hub = frame.floats(outline[0].position);
    Float3 previous = frame.floats(outline[1].position);
    for (const FragmentVertex& vertex : outline.subspan(2)) {
      const Float3 next = frame.floats(vertex.position);
      block.rows.push(hub, previous, next, fragment.triangle);
      previous = next;
    }
  }
  block.rows.seal();
}

/// Settles, exactly, whatever the vector pass left open.
class Sorter {
 public:
  Sorter(const Mesh& mesh, std::span<const Plane> planes, BlockHalves& halves)
      : mesh_(mesh), planes_(planes), halves_(halves) {}

  /// Afterwards the bits mark exactly the whole triangles that go to each side.
  void sort(const FragmentBlock& block, RowSides& sides) {
    const std::array words{sides.words(kBelow), sides.words(kAbove)};
    sort_cut_fragments(block, words);
    for (std::size_t w = 0; w < words[kBelow].size(); ++w) {
      const std::size_t first = w * kColumnStep;
      const unsigned whole_rows = first >= block.whole ? 0 : (1U << std::min(kColumnStep, block.whole - first)) - 1;
      for (const auto& side : words) side[w] &= static_cast<std::uint16_t>(whole_rows);
      for (unsigned open = whole_rows & ~(unsigned{words[kBelow][w]} | words[kAbove][w]); open != 0; open &= open - 1) {
        const auto bit = static_cast<unsigned>(std::countr_zero(open));
        const std::uint32_t triangle = block.rows.triangle(first + bit);
        const auto side = settle(make_fragment(triangle, 0, 3, true), whole_outline(corners_of(mesh_, triangle)));
        if (side) words[*side][w] |= static_cast<std::uint16_t>(1U << bit);
      }
    }
  }

 private:
  void sort_cut_fragments(const FragmentBlock& block, const std::array<std::span<std::uint16_t>, 2>& words) {
    std::size_t row = block.whole;
    for (const Fragment& fragment : block.cut.fragments) {
      unsigned below = 1;
      unsigned above = 1;
      for (const std::size_t end = row + fragment.count - 2; row < end; ++row) {
        below &= static_cast<unsigned>(words[kBelow][row / kColumnStep]) >> row % kColumnStep;
        above &= static_cast<unsigned>(words[kAbove][row / kColumnStep]) >> row % kColumnStep;
      }
      const std::span<const FragmentVertex> outline = block.cut.outline(fragment);
      const std::optional<std::size_t> side = (below | above) != 0 ? above : settle(fragment, outline);
      if (side) halves_.side[*side].cut.add(fragment.triangle, outline, fragment.owner);
    }
  }

  /// Cuts or consumes the fragment, or else returns the side that it lies on.
  std::optional<std::size_t> settle(const Fragment& fragment, std::span<const FragmentVertex> outline) {
    switch (place(FragmentGeometry(mesh_, fragment.triangle, planes_), outline, planes_.back())) {
      case Placement::kWhollyBelow:
        return kBelow;
      case Placement::kWhollyAbove:
        return kAbove;
      case Placement::kAcross:
        cut_fragment(mesh_, fragment, outline, planes_, static_cast<std::uint32_t>(planes_.size() - 1),
                     {&halves_.side[kBelow].cut, &halves_.side[kAbove].cut});
        break;
      case Placement::kCoplanar:
        if (fragment.owner) halves_.consumed.push_back(fragment.triangle);
        break;
    }
    return std::nullopt;
  }

  const Mesh& mesh_;
  std::span<const Plane> planes_;
  BlockHalves& halves_;
};

}  // namespace

// The spare step takes the overrun of compressed stores. An odd number of steps keeps the nine columns from
// competing for the same cache sets.
Rows::Rows(std::size_t capacity)
    : stride_(((words_for(capacity) + 1) | 1) * kColumnStep),
      values_(std::make_unique_for_overwrite<float[]>(9 * stride_)),
      triangles_(std::make_unique_for_overwrite<std::uint32_t[]>(stride_)) {}

void Rows::append(const Rows& from, const std::uint16_t* chosen, std::size_t count) {
  compress_columns(from.columns(), from.triangles_.get(), chosen, values_.get() + count_, stride_,
                   triangles_.get() + count_);
  count_ += count;
}

Rows Rows::without_columns(std::size_t capacity) {
  Rows rows;
  rows.triangles_ = std::make_unique_for_overwrite<std::uint32_t[]>(capacity);
  return rows;
}

void Rows::append_triangles(const Rows& from, std::span<const std::uint16_t> chosen) {
  for (std::size_t w = 0; w < chosen.size(); ++w) {
    for (unsigned bits = chosen[w]; bits != 0; bits &= bits - 1) {
      triangles_[count_++] = from.triangle(w * kColumnStep + static_cast<std::size_t>(std::countr_zero(bits)));
    }
  }
}

void Rows::seal() {
  if (count_ == 0) return;
  // Copies of one corner have no area and widen no box.
  for (std::size_t k = 0; k < 9; ++k)
    std::fill_n(&values_[k * stride_ + count_], kColumnStep, values_[k % 3 * stride_]);
  std::fill_n(&triangles_[count_], kColumnStep, triangles_[0]);
}

FragmentBlock FragmentBlock::from(const Mesh& mesh, const Frame& frame, std::span<const std::uint32_t> whole_triangles,
                                  FragmentList cut) {
  FragmentBlock block;
  block.rows = Rows(whole_triangles.size() + fan_rows(cut));
  block.cut = std::move(cut);
  for (const std::uint32_t triangle : whole_triangles) {
    const Corners c = corners_of(mesh, triangle);
    block.rows.push(frame.floats(c[0]), frame.floats(c[1]), frame.floats(c[2]), triangle);
  }
  finish_rows(block, frame);
  return block;
}

void FragmentBlock::copy_fragment(const Mesh& mesh, std::size_t index, FragmentList& to) const {
  if (index < whole) {
    to.add_whole(mesh, rows.triangle(index));
  } else {
    const Fragment& fragment = cut.fragments[index - whole];
    to.add(fragment.triangle, cut.outline(fragment), fragment.owner);
  }
}

RowSides::RowSides(const FragmentBlock& block, const Frame& frame, const FloatPlane& plane)
    : words_(2 * words_for(block.rows.size())) {
  classify_rows(block.rows.columns(), plane, frame.margin(block.error), words(kBelow).data(), words(kAbove).data());
  if (const std::size_t last_rows = block.rows.size() % kColumnStep; last_rows != 0) {
    for (const std::size_t side : {kBelow, kAbove})
      words(side).back() &= static_cast<std::uint16_t>((1U << last_rows) - 1);
  }
}

std::size_t RowSides::count(std::size_t side) const {
  std::size_t total = 0;
  const std::size_t half = words_.size() / 2;
  // The baseline instruction set has no population count, and the library's is a call.
  for (std::uint32_t bits : std::span(words_).subspan(side * half, half)) {
    bits -= bits >> 1 & 0x5555;
    bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
    bits = (bits + (bits >> 4)) & 0x0f0f;
    total += (bits + (bits >> 8)) & 0x1f;
  }
  return total;
}

BlockHalves split_blocks(const Mesh& mesh, const Frame& frame, const Vec3& about, std::span<const Plane> planes,
                         std::span<FragmentBlock> blocks, std::span<RowSides> sides, std::size_t last_size) {
  BlockHalves halves;
  std::size_t expected = 16;
  for (const FragmentBlock& block : blocks) expected += block.cut.fragments.size();
  for (FragmentBlock& half : halves.side) {
    half.cut.fragments.reserve(expected);
    half.cut.vertices.reserve(4 * expected);
  }
  Sorter sorter(mesh, planes, halves);
  for (std::size_t i = 0; i < blocks.size(); ++i) sorter.sort(blocks[i], sides[i]);

  for (const std::size_t side : {kBelow, kAbove}) {
    FragmentBlock& half = halves.side[side];
    std::size_t whole = 0;
    for (const RowSides& bits : sides) whole += bits.count(side);
    if (whole + half.cut.fragments.size() <= last_size) {
      half.rows = Rows::without_columns(whole);
      for (std::size_t i = 0; i < blocks.size(); ++i) half.rows.append_triangles(blocks[i].rows, sides[i].words(side));
      half.whole = whole;
      continue;
    }
    half.rows = Rows(whole + fan_rows(half.cut));
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      half.rows.append(blocks[i].rows, sides[i].words(side).data(), sides[i].count(side));
    }
    finish_rows(half, frame);
    half.tensor = surface_moments(half.rows.columns(), about);
  }
  for (FragmentBlock& block : blocks) block = {};
  return halves;
}

}  // namespace eulerbsp
