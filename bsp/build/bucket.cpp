#include "bsp/build/bucket.hpp"

#include <bit>
#include <numeric>

namespace eulerbsp {
namespace {

std::array<std::uint32_t, 2> edge_holding(const FragmentVertex& vertex, const Triangle& triangle) {
  // By table, since which it is cannot be predicted.
  constexpr std::array<std::uint8_t, 8> kFirst{3, 0, 1, 0, 2, 0, 1, 3};
  constexpr std::array<std::uint8_t, 8> kLast{3, 0, 1, 1, 2, 2, 2, 3};
  const std::array ends{triangle[0], triangle[1], triangle[2], kNoIndex};
  return {ends[kFirst[vertex.support]], ends[kLast[vertex.support]]};
}

/// Narrows a set of planes to those that also have a property, unless none has.
std::uint32_t prefer(std::uint32_t planes, std::uint32_t property) {
  return (planes & property) != 0 ? planes & property : planes;
}

}  // namespace

Link Bucket::build(const Mesh& mesh, const FragmentList& fragments, std::vector<Plane>& planes, FaceTree& tree) {
  mesh_ = &mesh;
  load(fragments, planes);
  const std::size_t first_node = tree.nodes.size();
  witnesses_.clear();
  pending_.push_back({0, static_cast<std::uint32_t>(fragments.fragments.size()), Link(), 0});
  while (!pending_.empty()) {
    const Pending cell = pending_.back();
    pending_.pop_back();
    add_node(cell, tree);
  }
  for (std::size_t i = witnesses_.size(); i-- > 0;) settle(tree, first_node + i, pieces_[witnesses_[i]]);
  return Link::to_node(first_node);
}

void Bucket::load(const FragmentList& fragments, std::vector<Plane>& planes) {
  Box box;
  double error = 0;
  for (const FragmentVertex& vertex : fragments.vertices) {
    box.include(vertex.position);
    error = std::max(error, vertex.error);
  }
  const Frame frame = frame_ = Frame(box);
  first_plane_ = static_cast<std::uint32_t>(planes.size());
  const std::size_t count = fragments.fragments.size();
  points_.resize(fragments.vertices.size());
  for (std::size_t slot = 0; slot < count; ++slot) {
    const Fragment& fragment = fragments.fragments[slot];
    const Triangle& triangle = mesh_->triangles[fragment.triangle];
    const FloatPlane plane = frame_.floats(planes.emplace_back(Plane::through(corners_of(*mesh_, triangle))));
    triangles_[slot] = fragment.triangle;
    table_.offset[slot] = plane.offset;
    for (std::size_t k = 0; k < 3; ++k) {
      table_.normal[k][slot] = plane.normal[k];
      table_.vertex[k][slot] = triangle[k];
    }
    for (std::size_t v = fragment.first; v < fragment.first + fragment.count; ++v) {
      points_[v].position = frame.floats(fragments.vertices[v].position);
      points_[v].between = edge_holding(fragments.vertices[v], triangle);
    }
  }
  planes_ = planes;
  point_sides_.resize(points_.size());
  sides_in_table(table_, points_, frame_.margin(error), point_sides_.data());

  vertices_.clear();
  pieces_.clear();
  members_.resize(std::max(members_.size(), kCapacity));
  members_used_ = count;
  for (std::uint32_t slot = 0; slot < count; ++slot) {
    const Fragment& fragment = fragments.fragments[slot];
    const std::size_t first = vertices_.size();
    for (std::size_t v = fragment.first; v < fragment.first + fragment.count; ++v) {
      Vertex& vertex = vertices_.emplace_back();
      static_cast<FragmentVertex&>(vertex) = fragments.vertices[v];
      vertex.bits = {point_sides_[v].below, point_sides_[v].above, point_sides_[v].on | 1U << slot};
    }
    members_[slot] = add_piece(first, slot);
  }
}

std::uint32_t Bucket::add_piece(std::size_t first_vertex, std::uint32_t slot) {
  const auto count = static_cast<std::uint32_t>(vertices_.size() - first_vertex);
  Piece piece{static_cast<std::uint32_t>(first_vertex), count, slot, 0, 0, ~0U};
  for (const Vertex& vertex : std::span(vertices_).subspan(first_vertex)) {
    piece.below |= vertex.bits.below;
    piece.above |= vertex.bits.above;
    piece.decided &= vertex.bits.below | vertex.bits.above | vertex.bits.on;
  }
  pieces_.push_back(piece);
  return static_cast<std::uint32_t>(pieces_.size() - 1);
}

/// The plane that cuts the fewest pieces. Each plane's count is kept across three words, one binary digit in each.
std::uint32_t Bucket::choose_slot(const Pending& cell) const {
  std::uint32_t candidates = 0;
  std::uint32_t ones = 0;
  std::uint32_t twos = 0;
  std::uint32_t many = 0;
  std::uint32_t has_below = 0;
  std::uint32_t has_above = 0;
  for (const std::uint32_t member : std::span(members_).subspan(cell.first, cell.count)) {
    const Piece& piece = pieces_[member];
    const std::uint32_t across = piece.below & piece.above;
    candidates |= 1U << piece.slot;
    many |= twos & ones & across;
    twos ^= ones & across;
    ones ^= across;
    has_below |= piece.below & ~across;
    has_above |= piece.above & ~across;
  }
  candidates = prefer(prefer(prefer(candidates, ~many), ~twos), ~ones);
  return static_cast<std::uint32_t>(std::countr_zero(prefer(candidates, has_below & has_above)));
}

void Bucket::add_node(const Pending& cell, FaceTree& tree) {
  const Link self = Link::to_node(tree.nodes.size());
  if (!cell.parent.is_leaf()) tree.nodes[cell.parent.node()].child[cell.side] = self;
  if (cell.count == 1) {
    const std::uint32_t slot = pieces_[members_[cell.first]].slot;
    tree.add(triangles_[slot], first_plane_ + slot);
    tree.cover(triangles_[slot], 1);
    witnesses_.push_back(members_[cell.first]);
    return;
  }

  // The pieces below take the cell's own range, which is read ahead of where it is written.
  const std::uint32_t slot = choose_slot(cell);
  if (members_.size() < members_used_ + kCapacity) members_.resize(2 * members_.size() + kCapacity);
  std::uint32_t* const below = &members_[cell.first];
  std::uint32_t* const above = &members_[members_used_];
  std::array<std::uint32_t, 2> counts{};
  std::uint32_t witness = 0;
  std::uint32_t coplanar = 0;
  for (std::uint32_t i = 0; i < cell.count; ++i) {
    const std::uint32_t member = below[i];
    Piece& piece = pieces_[member];
    if ((piece.decided >> slot & 1) == 0) decide(piece, slot);
    const std::uint32_t is_below = piece.below >> slot & 1;
    const std::uint32_t is_above = piece.above >> slot & 1;
    witness = piece.slot == slot ? member : witness;
    coplanar |= ((is_below | is_above) ^ 1) << piece.slot;
    const std::array halves = (is_below & is_above) != 0 ? cut(piece, slot) : std::array{member, member};
    below[counts[kBelow]] = halves[kBelow];
    above[counts[kAbove]] = halves[kAbove];
    counts[kBelow] += is_below;
    counts[kAbove] += is_above;
  }

  tree.add(triangles_[slot], first_plane_ + slot);
  for (; coplanar != 0; coplanar &= coplanar - 1) {
    const auto other = static_cast<std::uint32_t>(std::countr_zero(coplanar));
    tree.cover(triangles_[other], other == slot ? 1 : cover(pieces_[witness], other));
  }
  witnesses_.push_back(witness);
  if (counts[kAbove] > 0) pending_.push_back({static_cast<std::uint32_t>(members_used_), counts[kAbove], self, kAbove});
  if (counts[kBelow] > 0) pending_.push_back({cell.first, counts[kBelow], self, kBelow});
  members_used_ += counts[kAbove];
}

int Bucket::side_of(std::uint32_t vertex, std::uint32_t own_slot, std::uint32_t slot) {
  SideBits& bits = vertices_[vertex].bits;
  if (((bits.below | bits.above | bits.on) >> slot & 1) == 0) {
    const int side = geometry(own_slot).side(vertices_[vertex], planes_[first_plane_ + slot]);
    (side == 0 ? bits.on : (side > 0 ? bits.above : bits.below)) |= 1U << slot;
  }
  return static_cast<int>(bits.above >> slot & 1) - static_cast<int>(bits.below >> slot & 1);
}

void Bucket::decide(Piece& piece, std::uint32_t slot) {
  for (std::uint32_t v = piece.first; v < piece.first + piece.count; ++v) {
    const int side = side_of(v, piece.slot, slot);
    if (side != 0) (side > 0 ? piece.above : piece.below) |= 1U << slot;
  }
}

Bucket::Vertex Bucket::crossing(const Vertex& from, const Vertex& to, std::uint32_t own_slot,
                                std::uint32_t slot) const {
  Vertex vertex{geometry(own_slot).crossing(from, to, first_plane_ + slot), {}};
  const TablePoint point{frame_.floats(vertex.position), {kNoIndex, kNoIndex}};
  sides_in_table(table_, {&point, 1}, frame_.margin(vertex.error), &vertex.bits);
  // What holds at both ends of an edge holds between them.
  const SideBits& a = from.bits;
  const SideBits& b = to.bits;
  vertex.bits.on = (a.on & b.on) | 1U << slot;
  vertex.bits.below |= (a.below & (b.below | b.on)) | (a.on & b.below);
  vertex.bits.above |= (a.above & (b.above | b.on)) | (a.on & b.above);
  return vertex;
}

std::array<std::uint32_t, 2> Bucket::cut(Piece piece, std::uint32_t slot) {
  // The outline is read from the array that its halves are appended to, so that array must not move.
  const std::size_t room = vertices_.size() + 2 * std::size_t{piece.count} + 4;
  if (vertices_.capacity() < room) vertices_.reserve(2 * room);
  const std::span<const Vertex> outline(&vertices_[piece.first], piece.count);
  std::size_t first = vertices_.size();
  upper_outline_.clear();
  cut_outline(
      outline, first_plane_ + slot,
      [&](std::size_t i) {
        return static_cast<int>(outline[i].bits.above >> slot & 1) -
               static_cast<int>(outline[i].bits.below >> slot & 1);
      },
      [&](std::size_t i, std::size_t j) { return crossing(outline[i], outline[j], piece.slot, slot); },
      [&](std::size_t side, const Vertex& vertex, std::uint32_t next_line) {
        (side == kAbove ? upper_outline_ : vertices_).emplace_back(vertex).next_line = next_line;
      });
  const std::uint32_t lower = add_piece(first, piece.slot);
  first = vertices_.size();
  vertices_.insert(vertices_.end(), upper_outline_.begin(), upper_outline_.end());
  return {lower, add_piece(first, piece.slot)};
}

int Bucket::cover(const Piece& witness, std::uint32_t other_slot) const {
  const std::array<FragmentVertex, 3> start{vertices_[witness.first], vertices_[witness.first + 1],
                                            vertices_[witness.first + 2]};
  return coplanar_cover(geometry(witness.slot), start, planes_[first_plane_ + witness.slot],
                        corners_of(*mesh_, triangles_[other_slot]));
}

void Bucket::settle(FaceTree& tree, std::size_t node, const Piece& witness) {
  const SideBits& a = vertices_[witness.first].bits;
  const SideBits& b = vertices_[witness.first + 1].bits;
  const SideBits& c = vertices_[witness.first + 2].bits;
  const std::uint32_t above = a.above | (a.on & (b.above | (b.on & c.above)));
  const std::uint32_t known = above | a.below | (a.on & (b.below | (b.on & c.below)));
  tree.settle(node, [&](std::uint32_t plane) {
    const std::uint32_t slot = plane - first_plane_;
    if ((known >> slot & 1) != 0) [[likely]]
      return (above >> slot & 1) != 0;
    int side = 0;
    for (std::uint32_t k = 0; k < 3 && side == 0; ++k) side = side_of(witness.first + k, witness.slot, slot);
    return side > 0;
  });
}

}  // namespace eulerbsp
