#include "bsp/surface/face_sections.hpp"

#include "geometry/exact/view.hpp"

namespace eulerbsp {

void FaceSections::start(const Mesh& mesh, std::uint32_t face, Outline outline,
                         std::span<const std::int8_t> inner_sides) {
  mesh_ = &mesh;
  face_ = face;
  outline_ = outline;
  inner_sides_ = inner_sides;
  const Box& box = cell_.faces()[face].box;
  reach_ = grown(box, FarTriangles::kClose * std::max(max_norm(box.low), max_norm(box.high)));
  local_reach_ = cell_.in_frame(reach_);
  made_walls_ = 0;
  ++starts_;
  is_close_ = false;
  sections_.clear();
  earlier_flush_.clear();
}

OperandSections FaceSections::gather(std::size_t slot) {
  OperandSections found{static_cast<std::uint32_t>(sections_.size()), 0};
  found.is_flush = slot == cell_.faces()[face_].slot;
  cell_.for_each_near(slot, reach_, local_reach_, [&](std::uint32_t other) {
    if (other != face_) add(other, found);
  });
  found.end = static_cast<std::uint32_t>(sections_.size());
  return found;
}

void FaceSections::add(std::uint32_t other, OperandSections& found) {
  const CellFaces::Face& own = cell_.faces()[face_];
  const CellFaces::Face& theirs = cell_.faces()[other];
  is_close_ = true;
  const std::uint32_t own_plane = cell_.plane_of(face_);
  const Plane& plane = cell_.plane(own_plane);
  const Triangle& vertices = mesh_->triangles[theirs.fragment.triangle];
  const Corners c = corners_of(*mesh_, vertices);
  const std::array estimates{plane.estimate(c[0]), plane.estimate(c[1]), plane.estimate(c[2])};
  std::array<int, 3> heights{};
#pragma GCC unroll 3
  for (std::size_t k = 0; k < 3; ++k)
    heights[k] = estimates[k].has_certain_sign() ? sign_of(estimates[k].value) : close_side(vertices[k], plane);
  if (std::abs(heights[0] + heights[1] + heights[2]) == 3) return;
  found.is_apart = false;
  const unsigned sides = side_bit(heights[0]) | side_bit(heights[1]) | side_bit(heights[2]);
  if (sides == 0) {
    found.is_flush = true;
    if (theirs.slot == own.slot && theirs.fragment.triangle < own.fragment.triangle)
      earlier_flush_.push_back(theirs.fragment.triangle);
    return;
  }
  if (sides != kBothSides && std::abs(heights[0] + heights[1] + heights[2]) > 1) return;

  const Plane& cutter = cell_.plane(cell_.plane_of(other));
  const FragmentGeometry geometry = cell_.geometry(face_);
  unsigned own_sides = 0;
  for (std::size_t k = 0; k < outline_.size() && own_sides != kBothSides; ++k)
    own_sides |= side_bit(geometry.side(outline_[k], cutter));
  if (own_sides != kBothSides) return;

  const std::array corners = whole_outline(c);
  Section section{other, {corners[0], corners[0]}, sides};
  std::size_t ends = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const std::size_t next = (k + 1) % 3;
    if (heights[k] == 0) section.ends[ends++] = corners[k];
    if (heights[k] * heights[next] < 0)
      section.ends[ends++] = cell_.geometry(other).crossing(corners[k], corners[next], own_plane);
  }
  if (!is_within_own_edges(section) || !is_within_cuts(section, outline_, 0, inner_sides_)) return;
  sections_.push_back(section);
  found.sides |= sides;
}

/// Where faces all but coincide, the several triangles at a vertex would each ask for its exact side.
int FaceSections::close_side(std::uint32_t vertex, const Plane& plane) {
  KnownSide& known = known_sides_[vertex % known_sides_.size()];
  if (known.vertex != vertex || known.start != starts_) known = {starts_, vertex, plane.side(mesh_->vertices[vertex])};
  return known.side;
}

bool FaceSections::is_within_cuts(const Section& section, Outline piece, std::uint32_t first_plane,
                                  std::span<const std::int8_t> inner_sides) const {
  return std::ranges::all_of(piece, [&](const FragmentVertex& vertex) {
    if (vertex.next_line < kFirstPlaneLine + first_plane) return true;
    const std::uint32_t index = vertex.next_line - kFirstPlaneLine;
    return (sides_of(section, cell_.plane(index)) & side_bit(inner_sides[index])) != 0;
  });
}

bool FaceSections::is_within_own_edges(const Section& section) {
  return std::ranges::all_of(outline_, [&](const FragmentVertex& vertex) {
    const std::uint32_t edge = vertex.next_line;
    if (edge >= kFirstPlaneLine) return true;
    if ((made_walls_ >> edge & 1) == 0) {
      const Plane& plane = cell_.plane(cell_.plane_of(face_));
      edge_walls_[edge] = inward_wall(View::of(plane.normal), {plane.origin, plane.second, plane.third}, edge);
      made_walls_ |= 1U << edge;
    }
    return (sides_of(section, edge_walls_[edge]) & side_bit(1)) != 0;
  });
}

}  // namespace eulerbsp
