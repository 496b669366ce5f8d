#include "bsp/refine/fragments/fragment_set.hpp"

#include <bit>

namespace eulerbsp {
namespace {

/// Most cells are one block, and for those the indirect call would cost more than the work.
template <class Body>
void run(ForEach for_each, std::size_t count, const Body& body) {
  if (count == 1) {
    body(0);
  } else {
    for_each(count, std::cref(body));
  }
}

/// The segment is within the cell, so it meets a triangle only where it meets the triangle's fragment.
bool misses_far_triangles(const Mesh& mesh, const Rows& rows, std::span<const std::uint16_t> near, const Vec3& from,
                          const Vec3& to) {
  for (std::size_t row = 0; row < rows.size();) {
    const std::uint32_t triangle = rows.triangle(row);
    bool is_near = false;
    for (; row < rows.size() && rows.triangle(row) == triangle; ++row)
      is_near |= (near[row / kColumnStep] >> row % kColumnStep & 1) != 0;
    if (!is_near && winding_change(corners_of(mesh, triangle), from, to).value_or(0) != 0) return false;
  }
  return true;
}

/// False if the segment grazes a triangle.
bool add_crossings(const FragmentSet& set, const FragmentBlock& block, const Vec3& from, const Vec3& to,
                   std::uint32_t target, std::vector<WindingChange>& crossings) {
  thread_local std::vector<std::uint16_t> near;
  near.resize(block.rows.size() / kColumnStep + 1);
  rows_near_line(block.rows.columns(), set.frame.planes_along(from, to), set.frame.margin(block.error), near.data());
  EULERBSP_CHECK(misses_far_triangles(*set.mesh, block.rows, near, from, to));
  RecycledArray<std::uint32_t> triangles;
  triangles.room_for(16);
  std::uint32_t last_triangle = ~0U;
  for (std::size_t first = 0; first < block.rows.size(); first += kColumnStep) {
    for (unsigned bits = near[first / kColumnStep] & rows_before(block.rows.size(), first); bits != 0;
         bits &= bits - 1) {
      const std::uint32_t triangle = block.rows.triangle(first + static_cast<std::size_t>(std::countr_zero(bits)));
      // A convex cell holds one fragment of a triangle, and the rows of its fan are neighbours.
      if (std::exchange(last_triangle, triangle) != triangle) triangles.push_back(triangle);
    }
  }
  prefetch_corners(*set.mesh, triangles);
  for (const std::uint32_t triangle : triangles) {
    const std::optional<int> change = winding_change(corners_of(*set.mesh, triangle), from, to);
    if (!change) return false;
    if (*change != 0) crossings.push_back({target, set.operands.of(triangle), *change});
  }
  return true;
}

}  // namespace

std::size_t FragmentSet::size() const {
  std::size_t total = 0;
  for (const FragmentBlock& block : blocks) total += block.size();
  return total;
}

FragmentSummary FragmentSet::summary() const {
  FragmentSummary total;
  for (const FragmentBlock& block : blocks) total += {block.size(), block.error, block.tensor};
  return total;
}

Extents FragmentSet::extents(const std::array<Float3, 3>& axes, ForEach for_each) const {
  if (blocks.size() == 1) return extents_along(blocks[0].rows.columns(), axes);
  std::vector<Extents> parts(blocks.size());
  for_each(blocks.size(), [&](std::size_t i) { parts[i] = extents_along(blocks[i].rows.columns(), axes); });
  Extents total = kNoExtents;
  for (const Extents& part : parts) total = merged(total, part);
  return total;
}

SideCounts FragmentSet::count_sides(const Plane& plane, ForEach for_each) const {
  SideCounts result;
  result.blocks.resize(blocks.size());
  const FloatPlane local = frame.floats(plane);
  run(for_each, blocks.size(), [&](std::size_t i) { result.blocks[i] = RowSides(blocks[i], frame, local); });
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    result.rows += blocks[i].rows.size();
    for (const std::size_t side : {kBelow, kAbove}) result.clear[side] += result.blocks[i].count(side);
  }
  return result;
}

bool FragmentSet::has_one_in(const Plane& plane, const SideCounts& counts) const {
  const auto is_on_it = [&](std::uint32_t vertex) { return plane.side(mesh->vertices[vertex]) == 0; };
  const FloatPlane local = frame.floats(plane);
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const Rows& rows = blocks[i].rows;
    const float margin = frame.margin(blocks[i].error);
    // The rows are in the cache, and the mesh is not. The offset comes first here, so the margin is doubled.
    const auto may_start_on_it = [&, columns = rows.columns()](std::size_t row) {
      float value = -local.offset;
      for (std::size_t axis = 0; axis < 3; ++axis) value += local.normal[axis] * columns.column(0, axis)[row];
      return std::abs(value) <= 2 * margin;
    };
    for (std::size_t first = 0; first < rows.size(); first += kColumnStep) {
      for (unsigned open = counts.blocks[i].unclear(first, rows.size()); open != 0; open &= open - 1) {
        const std::size_t row = first + static_cast<std::size_t>(std::countr_zero(open));
        if (may_start_on_it(row) && std::ranges::all_of(mesh->triangles[rows.triangle(row)], is_on_it)) return true;
      }
    }
  }
  return false;
}

void FragmentSet::list_all(std::vector<FragmentRef>& to) const {
  to.clear();
  for (const FragmentBlock& block : blocks) {
    to.insert(to.end(), block.cut.begin(), block.cut.end());
    for (std::size_t row = 0; row < block.whole; ++row) to.emplace_back() = {block.rows.triangle(row), true, {}};
  }
}

Sample FragmentSet::sample(std::size_t count) const {
  Sample result{mesh, {}};
  const std::size_t total = size();
  count = std::min(count, total);
  result.list.fragments.reserve(count);
  result.list.vertices.reserve(4 * count);
  std::size_t block = 0;
  std::size_t block_start = 0;
  for (std::size_t k = 0; k < count; ++k) {
    // A random place in each stratum, since meshes are often periodic.
    const std::size_t stratum = k * total / count;
    const std::size_t index = stratum + scramble(k + total) % ((k + 1) * total / count - stratum);
    while (index >= block_start + blocks[block].size()) block_start += blocks[block++].size();
    result.list.add(*mesh, blocks[block].fragment(index - block_start));
  }
  return result;
}

WindingChanges FragmentSet::winding_changes(const Vec3& from, std::span<const Vec3> targets, ForEach for_each) const {
  const auto in_block = [&](const FragmentBlock& block) -> WindingChanges {
    std::vector<WindingChange> crossings;
    for (std::uint32_t t = 0; t < targets.size(); ++t) {
      if (targets[t] != from && !add_crossings(*this, block, from, targets[t], t, crossings)) return std::nullopt;
    }
    return crossings;
  };
  if (blocks.size() == 1) return in_block(blocks[0]);
  std::vector<WindingChanges> parts(blocks.size());
  for_each(blocks.size(), [&](std::size_t i) { parts[i] = in_block(blocks[i]); });
  WindingChanges total(std::in_place);
  for (const WindingChanges& part : parts) total = merged(std::move(total), part);
  return total;
}

std::vector<std::uint32_t> FragmentSet::present_operands() const {
  std::vector<std::uint32_t> present;
  // Splits keep the whole triangles in order, and the cut ones of one operand mostly follow each other.
  std::uint32_t first = 0;
  std::uint32_t end = 0;
  const auto note = [&](std::uint32_t triangle) {
    if (triangle >= first && triangle < end) return;
    const std::uint32_t operand = present.emplace_back(operands.of(triangle));
    first = operand == 0 ? 0 : operands.ends[operand - 1];
    end = operands.ends.empty() ? ~0U : operands.ends[operand];
  };
  for (const FragmentBlock& block : blocks) {
    std::span<const std::uint32_t> whole = block.rows.triangles().first(block.whole);
    EULERBSP_CHECK(std::ranges::is_sorted(whole));
    for (; !whole.empty(); whole = {std::ranges::lower_bound(whole, end), whole.end()}) note(whole[0]);
    for (const FragmentRef& fragment : block.cut) note(fragment.triangle);
  }
  std::ranges::sort(present);
  present.erase(std::unique(present.begin(), present.end()), present.end());
  return present;
}

void FragmentSet::keep_operands(std::span<const std::uint32_t> kept) {
  rebuild([&](std::uint32_t triangle) { return std::ranges::binary_search(kept, operands.of(triangle)); });
}

void FragmentSet::rebuild(const std::function<bool(std::uint32_t)>& keep) {
  for (FragmentBlock& block : blocks) {
    std::vector<std::uint32_t> whole;
    for (std::size_t row = 0; row < block.whole; ++row) {
      if (keep(block.rows.triangle(row))) whole.push_back(block.rows.triangle(row));
    }
    std::vector<FragmentRef> cut;
    std::ranges::copy_if(block.cut, std::back_inserter(cut), keep, &FragmentRef::triangle);
    std::vector<FragmentVertex> outlines = std::move(block.outlines);
    block = FragmentBlock::from(*mesh, frame, whole, cut);
    block.outlines = std::move(outlines);
    block.tensor = surface_moments(block.rows.columns(), about);
  }
  std::erase_if(blocks, [](const FragmentBlock& block) { return block.size() == 0; });
}

std::vector<std::vector<FragmentVertex>> FragmentSet::release_outlines() {
  std::vector<std::vector<FragmentVertex>> outlines;
  for (FragmentBlock& block : blocks) outlines.push_back(std::exchange(block.outlines, {}));
  return outlines;
}

void FragmentSet::refit_frame() {
  Box box;
  for (const FragmentBlock& block : blocks) {
    for (std::size_t row = 0; row < block.whole; ++row) {
      for (const Vec3& corner : corners_of(*mesh, block.rows.triangle(row))) box.include(corner);
    }
    for (const FragmentRef& fragment : block.cut) {
      for (const FragmentVertex& vertex : fragment.outline) box.include(vertex.box());
    }
  }
  frame = Frame(box);
  about = {};
  rebuild([](std::uint32_t) { return true; });
}

SetHalves FragmentSet::split(std::span<const Plane> planes, SideCounts counts, const Vec3& centre, ForEach for_each,
                             Savings savings) && {
  RecycledVector<std::size_t> starts{0};
  std::size_t rows = 0;
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    rows += blocks[i].rows.size();
    if (rows >= kBlockRows || i + 1 == blocks.size()) {
      starts.push_back(i + 1);
      rows = 0;
    }
  }
  RecycledVector<BlockHalves> parts(starts.size() - 1);
  if (parts.size() > 1) savings.last_size = 0;
  run(for_each, parts.size(), [&](std::size_t i) {
    const std::size_t count = starts[i + 1] - starts[i];
    // Neighbours in a file are mostly neighbours in space, so high in the tree many blocks are not parted at all.
    for (const std::size_t side : {kBelow, kAbove}) {
      FragmentBlock& block = blocks[starts[i]];
      if (parts.size() == 1 || count > 1 || counts.blocks[starts[i]].count(side) < block.rows.size()) continue;
      block.tensor = block.tensor.about(centre - about);
      parts[i].side[side] = std::move(block);
      return;
    }
    parts[i] = split_blocks(*mesh, frame, centre, planes, std::span(blocks).subspan(starts[i], count),
                            std::span(counts.blocks).subspan(starts[i], count), savings);
  });

  SetHalves halves{{FragmentSet(mesh, frame, centre), FragmentSet(std::move(mesh), frame, centre)}, {}};
  for (FragmentSet& half : halves.side) half.operands = operands;
  for (BlockHalves& part : parts) {
    for (const std::size_t side : {kBelow, kAbove}) {
      if (part.side[side].size() > 0) halves.side[side].blocks.push_back(std::move(part.side[side]));
    }
    halves.consumed.insert(halves.consumed.end(), part.consumed.begin(), part.consumed.end());
    halves.facings |= part.facings;
  }
  return halves;
}

}  // namespace eulerbsp
