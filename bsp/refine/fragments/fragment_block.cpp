#include "bsp/refine/fragments/fragment_block.hpp"

#include <bit>

namespace eulerbsp {
namespace {

std::size_t words_for(std::size_t rows) { return (rows + kColumnStep - 1) / kColumnStep; }

std::size_t fan_rows(std::span<const FragmentRef> fragments) {
  std::size_t rows = 0;
  for (const FragmentRef& fragment : fragments) rows += fragment.outline.size() - 2;
  return rows;
}

void add_last_rows(FragmentBlock& block, const Frame frame, std::span<const FragmentRef> fragments) {
  double error = block.error;
  for (const auto& [triangle, owner, outline] : fragments) {
    const Float3 hub = frame.floats_within(outline[0].position);
    Float3 previous = frame.floats_within(outline[1].position);
    error = std::max({error, outline[0].error, outline[1].error});
    for (const FragmentVertex& vertex : outline.subspan(2)) {
      const Float3 next = frame.floats_within(vertex.position);
      block.rows.push(hub, previous, next, triangle);
      previous = next;
      error = std::max(error, vertex.error);
    }
  }
  block.error = error;
  block.rows.seal();
}

void take_own_outlines(FragmentBlock& block) {
  block.outlines.reserve(fan_rows(block.cut) + 2 * block.cut.size());
  constexpr std::size_t kAhead = 4;
  for (std::size_t i = 0; i < block.cut.size(); ++i) {
    const Outline later = block.cut[std::min(i + kAhead, block.cut.size() - 1)].outline;
    for (std::size_t k = 0; k < 3; ++k) __builtin_prefetch(&later[k].error);
    Outline& outline = block.cut[i].outline;
    block.outlines.insert(block.outlines.end(), outline.begin(), outline.end());
    outline = Outline(block.outlines).last(outline.size());
  }
}

/// Settles, exactly, whatever the vector pass left open.
class Sorter {
 public:
  Sorter(const Mesh& mesh, std::span<const Plane> planes, OutlineArena& arena, BlockHalves& halves,
         std::array<std::vector<FragmentRef>, 2>& pieces)
      : mesh_(mesh), planes_(planes), arena_(arena), halves_(halves), pieces_(pieces) {}

  /// Afterwards the bits mark exactly the rows that go to each side as they are.
  void sort(const FragmentBlock& block, RowSides& sides) {
    EULERBSP_CHECK(clear_rows_are_right(block, sides));
    RecycledArray<std::uint32_t> room;
    std::uint32_t* const open_rows = room.room_for(2 * block.whole + 1);
    std::uint32_t* const open_triangles = open_rows + block.whole;
    std::size_t opened = 0;
    for (std::size_t first = 0; first < block.whole; first += kColumnStep) {
      for (unsigned open = sides.unclear(first, block.whole); open != 0; open &= open - 1) {
        open_rows[opened] = static_cast<std::uint32_t>(first) + static_cast<std::uint32_t>(std::countr_zero(open));
        open_triangles[opened] = block.rows.triangle(open_rows[opened]);
        __builtin_prefetch(&mesh_.triangles[open_triangles[opened++]]);
      }
    }
    prefetch_corners(mesh_, {open_triangles, opened});
    for (std::size_t i = 0; i < opened; ++i) {
      const Placement placement = settle({open_triangles[i], true, {}});
      if (goes_whole(placement)) sides.assign(open_rows[i], 1, placement);
    }
    std::size_t row = block.whole;
    for (const FragmentRef& fragment : block.cut) {
      const std::size_t count = fragment.outline.size() - 2;
      Placement placement = placement_from(sides.has_run(kBelow, row, count), sides.has_run(kAbove, row, count));
      if (!goes_whole(placement)) sides.assign(row, count, placement = settle(fragment));
      row += count;
      if (!goes_whole(placement)) continue;
      const std::size_t side = static_cast<std::size_t>(placement) / 2;
      halves_.side[side].cut.push_back(fragment);
      fan_rows_kept_[side] += count;
    }
  }

  [[nodiscard]] std::size_t fan_rows_kept(std::size_t side) const { return fan_rows_kept_[side]; }

 private:
  static bool goes_whole(Placement placement) {
    return placement == Placement::kWhollyBelow || placement == Placement::kWhollyAbove;
  }

  [[nodiscard]] bool clear_rows_are_right(const FragmentBlock& block, const RowSides& sides) const {
    for (std::size_t index = 0, row = 0; index < block.size(); ++index) {
      const FragmentRef fragment = block.fragment(index);
      const std::size_t count = index < block.whole ? 1 : fragment.outline.size() - 2;
      for (const std::size_t side : {kBelow, kAbove}) {
        if (sides.has_run(side, row, count) && !lies_strictly(mesh_, fragment, planes_, planes_.back(), side))
          return false;
      }
      row += count;
    }
    return true;
  }

  /// Cuts or consumes the fragment, if it lies on neither side.
  Placement settle(const FragmentRef& fragment) {
    const Parting parting = part_fragment(mesh_, fragment, planes_, arena_);
    if (parting.placement == Placement::kCoplanar && fragment.owner) halves_.consumed.push_back(fragment.triangle);
    if (parting.placement == Placement::kCoplanar)
      halves_.facings |=
          dot(Plane::through(corners_of(mesh_, fragment.triangle)).normal, planes_.back().normal) > 0 ? 2U : 1U;
    if (parting.placement == Placement::kAcross) {
      pieces_[kBelow].emplace_back() = {fragment.triangle, fragment.owner, parting.pieces[kBelow]};
      pieces_[kAbove].emplace_back() = {fragment.triangle, false, parting.pieces[kAbove]};
    }
    return parting.placement;
  }

  const Mesh& mesh_;
  std::span<const Plane> planes_;
  OutlineArena& arena_;
  BlockHalves& halves_;
  std::array<std::vector<FragmentRef>, 2>& pieces_;
  std::array<std::size_t, 2> fan_rows_kept_{};
};

}  // namespace

// The spare step takes the overrun of compressed stores. An odd number of steps keeps the nine columns from
// competing for the same cache sets.
Rows::Rows(std::size_t capacity) : stride_(((words_for(capacity) + 1) | 1) * kColumnStep) {
  values_.room_for(9 * stride_);
  triangles_.room_for(stride_);
}

void Rows::append(const Rows& from, std::size_t first, std::size_t end, std::span<const std::uint16_t> chosen) {
  count_ += compress_columns({from.values_.begin(), from.stride_, end}, first, from.triangles_.begin(), chosen.data(),
                             values_.begin() + count_, stride_, triangles_.begin() + count_);
}

void Rows::prefetch() const {
  constexpr std::size_t kLine = 16;
  for (std::size_t at = 0; at < 9 * stride_; at += kLine) __builtin_prefetch(&values_[at]);
  for (std::size_t at = 0; at < count_; at += kLine) __builtin_prefetch(&triangles_[at]);
}

Rows Rows::without_columns(std::size_t capacity) {
  Rows rows;
  rows.triangles_.room_for(capacity);
  return rows;
}

void Rows::append_triangles(const Rows& from, std::size_t end, std::span<const std::uint16_t> chosen) {
  for (std::size_t first = 0; first < end; first += kColumnStep) {
    for (unsigned bits = chosen[first / kColumnStep] & rows_before(end, first); bits != 0; bits &= bits - 1)
      triangles_[count_++] = from.triangle(first + static_cast<std::size_t>(std::countr_zero(bits)));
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
                                  std::span<const FragmentRef> cut) {
  FragmentBlock block;
  block.rows = Rows(whole_triangles.size() + fan_rows(cut));
  block.cut.append(cut);
  for (const std::uint32_t triangle : whole_triangles) {
    const Corners c = corners_of(mesh, triangle);
    block.rows.push(frame.floats(c[0]), frame.floats(c[1]), frame.floats(c[2]), triangle);
  }
  block.whole = whole_triangles.size();
  add_last_rows(block, frame, block.cut);
  return block;
}

RowSides::RowSides(const FragmentBlock& block, const Frame& frame, const FloatPlane& plane)
    : step_(words_for(block.rows.size())), words_(2 * step_ + 1) {
  classify_rows(block.rows.columns(), plane, frame.margin(block.error), words_.data(), &words_[step_]);
  if (const std::size_t last_rows = block.rows.size() % kColumnStep; last_rows != 0) {
    for (const std::size_t end : {step_, 2 * step_})
      words_[end - 1] &= static_cast<std::uint16_t>((1U << last_rows) - 1);
  }
}

void RowSides::assign(std::size_t first, std::size_t count, Placement placement) {
  for (std::size_t row = first; row < first + count; ++row) {
    const unsigned bit = 1U << row % kColumnStep;
    std::uint16_t& below = words_[row / kColumnStep];
    std::uint16_t& above = words_[step_ + row / kColumnStep];
    below = static_cast<std::uint16_t>(placement == Placement::kWhollyBelow ? below | bit : below & ~bit);
    above = static_cast<std::uint16_t>(placement == Placement::kWhollyAbove ? above | bit : above & ~bit);
  }
}

std::size_t RowSides::count(std::size_t side) const {
  std::size_t total = 0;
  // The baseline instruction set has no population count, and the library's is a call.
  for (std::uint32_t bits : words(side)) {
    bits -= bits >> 1 & 0x5555;
    bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
    bits = (bits + (bits >> 4)) & 0x0f0f;
    total += (bits + (bits >> 8)) & 0x1f;
  }
  return total;
}

BlockHalves split_blocks(const Mesh& mesh, const Frame& frame, const Vec3& about, std::span<const Plane> planes,
                         std::span<FragmentBlock> blocks, std::span<RowSides> sides, const Savings& savings) {
  thread_local std::array<std::vector<FragmentRef>, 2> piece_scratch;
  std::array<std::vector<FragmentRef>, 2>& pieces = piece_scratch;
  BlockHalves halves;
  std::size_t expected = 16;
  double error = 0;
  for (const FragmentBlock& block : blocks) {
    expected += block.cut.size();
    error = std::max(error, block.error);
  }
  for (const std::size_t side : {kBelow, kAbove}) {
    halves.side[side].cut.room_for(expected);
    pieces[side].clear();
  }
  thread_local OutlineArena own_arena;
  own_arena.rewind({});
  Sorter sorter(mesh, planes, savings.arena != nullptr ? *savings.arena : own_arena, halves, pieces);
  for (std::size_t i = 0; i < blocks.size(); ++i) sorter.sort(blocks[i], sides[i]);

  for (const std::size_t side : {kBelow, kAbove}) {
    FragmentBlock& half = halves.side[side];
    std::size_t kept = 0;
    for (const RowSides& bits : sides) kept += bits.count(side);
    half.whole = kept - sorter.fan_rows_kept(side);
    half.cut.append(pieces[side]);
    half.error = error;
    if (savings.arena == nullptr) take_own_outlines(half);
    if (half.size() <= savings.last_size) {
      half.rows = Rows::without_columns(half.whole);
      for (std::size_t i = 0; i < blocks.size(); ++i)
        half.rows.append_triangles(blocks[i].rows, blocks[i].whole, sides[i].words(side));
      continue;
    }
    half.rows = Rows(kept + fan_rows(pieces[side]));
    // A single block's rows are in order already. Of several, the whole triangles must come first.
    const auto divide = [&](const FragmentBlock& block) { return blocks.size() == 1 ? 0 : block.whole; };
    for (std::size_t i = 0; i < blocks.size(); ++i)
      half.rows.append(blocks[i].rows, 0, divide(blocks[i]), sides[i].words(side));
    for (std::size_t i = 0; i < blocks.size(); ++i)
      half.rows.append(blocks[i].rows, divide(blocks[i]), blocks[i].rows.size(), sides[i].words(side));
    add_last_rows(half, frame, pieces[side]);
    half.tensor = surface_moments(half.rows.columns(), about);
  }
  for (FragmentBlock& block : blocks) block = {};
  return halves;
}

}  // namespace eulerbsp
