#include "bsp/refine/leaves/leaf_builder.hpp"

#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

int side_from(const SideBits& bits, std::uint32_t slot) {
  return static_cast<int>(bits.above >> slot & 1) - static_cast<int>(bits.below >> slot & 1);
}

template <class T>
void grow_to(std::vector<T>& scratch, std::size_t size) {
  if (scratch.size() < size) scratch.resize(2 * size);
}

}  // namespace

Link LeafBuilder::build(const Mesh& mesh, std::span<const FragmentRef> fragments, std::vector<Plane>& planes,
                        FaceTree& tree) {
  mesh_ = &mesh;
  planes_ = &planes;
  exact_planes_.fill(kNoIndex);
  outlines_.rewind({});
  set_aside_.clear();
  witnesses_.clear();
  slots_ = first_slots(table_.count = fragments.size());
  load(fragments);
  const std::size_t first_node = tree.nodes.size();
  EULERBSP_CHECK(std::ranges::all_of(std::span(pieces_).first(fragments.size()),
                                     [&](const SlotPiece& piece) { return has_right_bits(piece); }));
  pending_[0] = {slots_, 0, Link(), 0};
  for (pending_count_ = 1; pending_count_ > 0;) {
    const Pending cell = pending_[--pending_count_];
    for (std::uint32_t i = 0; i < cell.cut; ++i) {
      enter(set_aside_.back(), cell.members);
      set_aside_.pop_back();
    }
    add_node(cell, tree);
  }
  for (std::size_t i = witnesses_.size(); i-- > 0;) settle(tree, first_node + i, witnesses_[i]);
  return Link::to_node(first_node);
}

void LeafBuilder::load(std::span<const FragmentRef> fragments) {
  const Mesh& mesh = *mesh_;
  // The corners are fetched first, so that their cache misses overlap.
  std::uint32_t count = 0;
  for (std::uint32_t slot = 0; slot < fragments.size(); ++slot) {
    const FragmentRef& fragment = fragments[slot];
    const Triangle triangle = mesh.triangles[triangles_[slot] = fragment.triangle];
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec3 corner = mesh.vertices[table_.vertex[k][slot] = triangle[k]];
      table_.corner[3 * k][slot] = corner.x;
      table_.corner[3 * k + 1][slot] = corner.y;
      table_.corner[3 * k + 2][slot] = corner.z;
    }
    const auto size = static_cast<std::uint32_t>(std::max<std::size_t>(fragment.outline.size(), 3));
    pieces_[slot] = {fragment.outline.data(), std::exchange(count, count + size), size, slot};
  }

  grow_to(points_, count);
  grow_to(sides_, sides_used_ = count);
  std::array<Slots, 3 * kCapacity> at_corner;
  planes_at_corners(table_, at_corner.data());
  Vec3* point = points_.data();
  SideBits* bits = sides_.data();
  double error = 0;
  for (std::uint32_t slot = 0; slot < fragments.size(); ++slot) {
    const Slots* const own = &at_corner[3 * slot];
    if (fragments[slot].outline.empty()) {
      for (std::size_t k = 0; k < 3; ++k) {
        *point++ = mesh.vertices[table_.vertex[k][slot]];
        bits++->on = own[k];
      }
      continue;
    }
    // A vertex is on the planes that hold all the corners of its support.
    const std::array by_support{Slots{0}, own[0],          own[1],          own[0] & own[1],
                                own[2],   own[0] & own[2], own[1] & own[2], own[0] & own[1] & own[2]};
    for (const FragmentVertex& vertex : fragments[slot].outline) {
      *point++ = vertex.position;
      bits++->on = by_support[vertex.support];
      error = std::max(error, vertex.error);
    }
  }
  const Box box = bounds_of({points_.data(), count});
  // The true points must be in the frame too: see FragmentVertex::box.
  frame_ = Frame(box_ = grown(box, 2 * error));

  for_each_slot(fill_planes(table_, frame_), [&](std::uint32_t slot) {
    const std::uint32_t index = plane_of(slot);
    table_.set(slot, frame_.floats((*planes_)[index]));
  });
  sides_in_table(table_, frame_, {points_.data(), count}, frame_.margin(error), sides_.data());
  for (std::uint32_t slot = 0; slot < fragments.size(); ++slot) {
    Reach& reach = piece_table_.of_piece[slot] = reach_of(pieces_[slot], sides_.data());
    if ((reach.undecided & slots_) == 0) continue;
    sharpen(pieces_[slot]);
    reach = reach_of(pieces_[slot], sides_.data());
  }
  piece_table_.fill(fragments.size());
}

/// A CAD part's faces are often flush, or flush but for their rounding to float32.
void LeafBuilder::sharpen(const SlotPiece& piece) {
  for (std::uint32_t k = 0; k < piece.count; ++k) {
    SideBits& bits = sides_[piece.first + k];
    const Slots open = slots_ & ~(bits.decided() | slot_bit(piece.slot));
    if (open == 0) continue;
    const Vec3& position = points_[piece.first + k];
    Vec3 radius;
    if (piece.outline != nullptr) {
      // The vertex is a mix of some corners, so it has any coordinate that they share.
      const FragmentVertex& vertex = piece.outline[k];
      for (std::size_t axis = 0; axis < 3; ++axis) {
        unsigned same = 0;
        for (std::size_t corner = 0; corner < 3; ++corner)
          same |= static_cast<unsigned>(table_.corner[3 * corner + axis][piece.slot] == position[axis]) << corner;
        radius[axis] = (vertex.support & ~same) == 0 ? 0 : vertex.error;
      }
    }
    const SideBits finer = sides_in_doubles(table_, position, radius, open);
    bits = {bits.below | finer.below, bits.above | finer.above, bits.on | finer.on};
  }
}

void LeafBuilder::enter(const SlotPiece& piece, Slots planes) {
  pieces_[piece.slot] = piece;
  piece_table_.set(piece.slot, reach_of(piece, sides_.data()), planes);
}

void LeafBuilder::add_node(const Pending cell, FaceTree& tree) {
  const bool is_last = (cell.members & (cell.members - 1)) == 0;
  const std::uint32_t slot = is_last ? lowest_slot(cell.members) : piece_table_.best_plane(cell.members);
  const Link self = tree.add(triangles_[slot], slot, cell.members);
  if (!cell.parent.is_leaf()) tree.nodes[cell.parent.node()].child[cell.side] = self;
  tree.cover(triangles_[slot], 1);
  witnesses_.push_back(pieces_[slot]);
  if (is_last) return;

  const Slots others = cell.members ^ slot_bit(slot);
  for_each_slot(piece_table_.undecided[slot] & others, [&](std::uint32_t other) { decide(pieces_[other], slot); });
  const Slots below = piece_table_.below[slot] & others;
  const Slots above = piece_table_.above[slot] & others;
  for_each_slot(others & ~(below | above), [&](std::uint32_t other) {
    tree.cover(triangles_[other], cover(pieces_[slot], other));
    tree.note_facing(*mesh_, triangles_[other]);
  });
  // The cell below comes next. It shares only the slots that are cut with the one above, so one table serves both.
  std::uint32_t cuts = 0;
  for_each_slot(below & above, [&](std::uint32_t other) {
    const std::array halves = cut(pieces_[other], slot);
    enter(halves[kBelow], below);
    set_aside_.push_back(halves[kAbove]);
    ++cuts;
  });
  // Without branches, since which sides have pieces cannot be predicted.
  pending_[pending_count_] = {above, cuts, self, kAbove};
  pending_count_ += static_cast<std::size_t>(above != 0);
  pending_[pending_count_] = {below, 0, self, kBelow};
  pending_count_ += static_cast<std::size_t>(below != 0);
}

std::uint32_t LeafBuilder::plane_of(std::uint32_t slot) {
  if (exact_planes_[slot] == kNoIndex) {
    exact_planes_[slot] = static_cast<std::uint32_t>(planes_->size());
    planes_->push_back(Plane::through(corners_of(*mesh_, triangles_[slot])));
  }
  return exact_planes_[slot];
}

FragmentVertex LeafBuilder::vertex_of(const SlotPiece& piece, std::uint32_t k) const {
  if (piece.outline != nullptr) return piece.outline[k];
  return FragmentVertex::corner(points_[piece.first + k], k);
}

int LeafBuilder::side_of(const SlotPiece& piece, std::uint32_t k, std::uint32_t slot) {
  SideBits& bits = sides_[piece.first + k];
  if ((bits.decided() >> slot & 1) == 0) {
    const std::uint32_t plane = plane_of(slot);
    const int side = geometry(piece.slot).side(vertex_of(piece, k), (*planes_)[plane]);
    (side == 0 ? bits.on : (side > 0 ? bits.above : bits.below)) |= slot_bit(slot);
  }
  return side_from(bits, slot);
}

void LeafBuilder::decide(const SlotPiece& piece, std::uint32_t slot) {
  for (std::uint32_t k = 0; k < piece.count; ++k) side_of(piece, k, slot);
  enter(piece, slot_bit(slot));
}

LeafBuilder::Vertex LeafBuilder::crossing(const Vertex& from, const Vertex& to, std::uint32_t own_slot,
                                          std::uint32_t slot) {
  Vertex vertex{geometry(own_slot).crossing(from, to, exact_planes_[slot]), {}};
  Vec3 point = vertex.position;
  for (std::size_t axis = 0; axis < 3; ++axis) point[axis] = std::clamp(point[axis], box_.low[axis], box_.high[axis]);
  sides_in_table(table_, frame_, {&point, 1}, frame_.margin(vertex.error), &vertex.bits);
  // What holds at both ends of an edge holds between them.
  const SideBits& a = from.bits;
  const SideBits& b = to.bits;
  vertex.bits.on = (a.on & b.on) | slot_bit(slot);
  vertex.bits.below |= (a.below & (b.below | b.on)) | (a.on & b.below);
  vertex.bits.above |= (a.above & (b.above | b.on)) | (a.on & b.above);
  return vertex;
}

std::array<SlotPiece, 2> LeafBuilder::cut(const SlotPiece& piece, std::uint32_t slot) {
  const std::uint32_t room = piece.count + 1;
  grow_to(sides_, sides_used_ + 2 * room);
  FragmentVertex* const lower = outlines_.take(2 * room);
  const std::array outlines{lower, lower + room};
  std::array halves{SlotPiece{lower, sides_used_, 0, piece.slot},
                    SlotPiece{lower + room, sides_used_ + room, 0, piece.slot}};
  sides_used_ += 2 * room;
  cut_outline(
      piece.count, plane_of(slot),
      [&](std::uint32_t k) {
        return Vertex{vertex_of(piece, k), sides_[piece.first + k]};
      },
      [&](std::uint32_t k) { return side_from(sides_[piece.first + k], slot); },
      [&](const Vertex& from, const Vertex& to) { return crossing(from, to, piece.slot, slot); },
      [&](std::size_t side, const Vertex& vertex, std::uint32_t next_line) {
        const std::uint32_t k = halves[side].count++;
        (outlines[side][k] = static_cast<const FragmentVertex&>(vertex)).next_line = next_line;
        sides_[halves[side].first + k] = vertex.bits;
      });
  EULERBSP_CHECK(has_right_bits(halves[kBelow]) && has_right_bits(halves[kAbove]));
  return halves;
}

bool LeafBuilder::has_right_bits(const SlotPiece& piece) const {
  bool right = true;
  for (std::uint32_t k = 0; k < piece.count; ++k) {
    const SideBits& bits = sides_[piece.first + k];
    for_each_slot(bits.decided() & slots_, [&](std::uint32_t slot) {
      const Plane plane = Plane::through(corners_of(*mesh_, triangles_[slot]));
      right &= geometry(piece.slot).unfiltered_side(vertex_of(piece, k), plane) == side_from(bits, slot);
    });
  }
  return right;
}

int LeafBuilder::cover(const SlotPiece& witness, std::uint32_t other_slot) {
  const std::uint32_t plane = plane_of(witness.slot);
  const std::array start{vertex_of(witness, 0), vertex_of(witness, 1), vertex_of(witness, 2)};
  return coplanar_cover(geometry(witness.slot), start, (*planes_)[plane], corners_of(*mesh_, triangles_[other_slot]));
}

void LeafBuilder::settle(FaceTree& tree, std::size_t node, const SlotPiece& witness) {
  const SideBits& a = sides_[witness.first];
  const SideBits& b = sides_[witness.first + 1];
  const SideBits& c = sides_[witness.first + 2];
  const Slots above = a.above | (a.on & (b.above | (b.on & c.above)));
  const Slots known = above | a.below | (a.on & (b.below | (b.on & c.below)));
  tree.settle(node, {known & ~above, above, 0}, [&](const FaceNode& other) {
    if ((known >> other.slot & 1) != 0) [[likely]]
      return (above >> other.slot & 1) != 0;
    int side = 0;
    for (std::uint32_t k = 0; k < 3 && side == 0; ++k) side = side_of(witness, k, other.slot);
    return side > 0;
  });
}

}  // namespace eulerbsp
