#include "bsp/surface/cell_faces.hpp"

namespace eulerbsp {

namespace {

/// For each side of a piece, whether the segment from the anchor to it crosses a triangle. Empty if that is unclear.
using Crossed = std::optional<std::array<bool, 2>>;

Box box_of(const Mesh& mesh, const FragmentRef& fragment) {
  if (fragment.outline.empty()) return bounds_of(corners_of(mesh, fragment.triangle));
  Box box;
  double error = 0;
  for (const FragmentVertex& vertex : fragment.outline) {
    box.include(vertex.position);
    error = std::max(error, vertex.error);
  }
  return grown(box, 2 * error);
}

/// For two planes that are the same: 1 if they face the same way, else -1.
int relative_facing(const Plane& a, const Plane& b) {
  const std::size_t axis = dominant_axis(a.normal);
  return sign_of(a.normal[axis]) * sign_of(b.normal[axis]);
}

}  // namespace

void CellFaces::load(const SurfaceOperands& operands, const WorkItem& item, std::span<const FragmentRef> fragments) {
  const CellState& state = item.state;
  frame_ = item.fragments.frame;
  ++loads_;
  input_ = &operands;
  mesh_ = operands.mesh.get();
  anchor_ = &state.anchor;
  operands_.clear();
  for (const Formula::Term& term : state.formula.terms()) {
    if (term.kind == Formula::Kind::kOperand) operands_.push_back({term.operand, term.fill});
  }
  slots_.clear();
  for (const FragmentRef& fragment : fragments) slots_.push_back(fragment.triangle);
  prefetch_corners(*mesh_, slots_);
  slots_.clear();
  for (const FragmentRef& fragment : fragments) {
    const auto own = std::ranges::upper_bound(operands_, fragment.triangle, {},
                                              [&](const Operand& o) { return operands.ends[o.number]; });
    slots_.push_back(static_cast<std::uint32_t>(own - operands_.begin()));
    ++own->end;
  }
  std::uint32_t next = 0;
  for (Operand& operand : operands_) {
    operand.first = next;
    next += std::exchange(operand.end, next);
  }
  faces_.resize(fragments.size());
  if (const std::size_t rows = fragments.size() + operands_.size();
      !boxes_ || boxes_->triangle.size() < rows + kColumnStep) {
    boxes_.emplace(2 * rows);
    for (std::size_t row = 0; row < 2 * rows; ++row) boxes_->set_box(row, {});
  }
  for (std::size_t slot = 0; slot < operands_.size(); ++slot)
    boxes_->set_box(fragments.size() + slot, in_frame(operands.boxes[operands_[slot].number]));
  for (std::size_t i = 0; i < fragments.size(); ++i) {
    Operand& operand = operands_[slots_[i]];
    const Box box = box_of(*mesh_, fragments[i]);
    boxes_->set_box(operand.end, in_frame(box));
    operand.box.include(box);
    Face& face = faces_[operand.end++];
    face.fragment = fragments[i];
    face.box = box;
    face.slot = slots_[i];
    face.has_plane = false;
  }
  first_face_plane_ = static_cast<std::uint32_t>(state.cell.planes.size());
  plane_count_ = first_face_plane_ + next;
  if (planes_.size() < plane_count_) planes_.resize(plane_count_);
  std::ranges::copy(state.cell.planes, planes_.begin());
}

void CellFaces::list_operands_near(const FloatBox& box, std::vector<std::uint32_t>& slots) const {
  const auto first = static_cast<std::uint32_t>(faces_.size());
  slots.clear();
  for_each_row(first, first + static_cast<std::uint32_t>(operands_.size()), box,
               [&](std::uint32_t row) { slots.push_back(row - first); });
}

std::uint32_t CellFaces::add_plane(const Plane& plane) {
  if (planes_.size() == plane_count_) planes_.emplace_back();
  planes_[plane_count_] = plane;
  return plane_count_++;
}

void CellFaces::make_plane(std::uint32_t face) {
  const Plane& plane = planes_[first_face_plane_ + face] =
      Plane::through(corners_of(*mesh_, faces_[face].fragment.triangle));
  faces_[face].has_plane = true;
  faces_[face].anchor_side = static_cast<std::int8_t>(plane.side(anchor_->point));
}

void CellFaces::make_index(Operand& operand) const {
  std::vector<Box> boxes;
  for (std::uint32_t face = operand.first; face < operand.end; ++face) boxes.push_back(faces_[face].box);
  operand.index.emplace(boxes);
}

/// The true end is within `error` of `end`. The segment is in the cell, so only its faces and far triangles can be in
/// the way.
template <class Crossings>
std::optional<std::array<int, 2>> CellFaces::sum_crossings(std::size_t slot, const Vec3& end, double error,
                                                           const Crossings& crossings) {
  const Vec3& start = anchor_->point;
  // The search grows boxes by this. Growing rounds by u of a coordinate, and a box that matters reaches the segment. So
  // `error` plus u of the ends' coordinates is enough, and the factor 2 covers the roundings of this line.
  const double reach = 2 * error + 2 * kRoundoff * (max_norm(start) + max_norm(end));
  std::optional windings = std::array{anchor_->windings[slot], anchor_->windings[slot]};
  const auto add = [&](const Plane& plane, int from) {
    // The anchor is off the surface, so a triangle whose plane holds it is not met.
    if (from == 0 || !windings) return;
    const Crossed crossed = crossings(plane, from);
    if (!crossed) return windings.reset();
    for (const std::size_t side : {kBelow, kAbove}) (*windings)[side] += (*crossed)[side] ? from : 0;
  };
  search(
      slot, [&](const Box& box) { return may_meet_segment(grown(box, reach), start, end); },
      in_frame(grown(bounds_of(std::array{start, end}), reach)),
      [&](std::uint32_t other) {
        const Plane& plane = planes_[plane_of(other)];
        add(plane, faces_[other].anchor_side);
      });
  far_triangles_.clear();
  input_->far.add_along(operands_[slot].number, start, end, reach, far_triangles_);
  for (const std::uint32_t triangle : far_triangles_) {
    const Plane plane = Plane::through(corners_of(*mesh_, triangle));
    add(plane, plane.side(start));
  }
  return windings;
}

std::pair<Vec3, double> CellFaces::middle_of(Outline piece) {
  Vec3 middle;
  double error = 0;
  for (const FragmentVertex& vertex : piece.first(3)) {
    middle += (1.0 / 3) * vertex.position;
    // A third of each position passes through four roundings.
    error = std::max(error, vertex.error + 5 * kRoundoff * max_norm(vertex.position));
  }
  return {flush_tiny(middle), error + kSmallestCoordinate};
}

std::array<int, 2> CellFaces::sides_for(std::uint32_t face, int side, const Plane& plane) const {
  if (side != 0) return {side, side};
  const int facing = relative_facing(planes_[first_face_plane_ + face], plane);
  return {-facing, facing};
}

std::optional<std::array<int, 2>> CellFaces::windings_at_middle(std::uint32_t face, Outline piece, std::size_t slot) {
  const std::pair<Vec3, double> point = middle_of(piece);
  const Vec3& middle = point.first;
  const double error = point.second;
  if (!overlap(input_->boxes[operands_[slot].number], grown({middle, middle}, 2 * error))) return std::array{0, 0};
  plane_of(face);
  const FragmentGeometry exact = geometry(face);
  const Vec3 ray = middle - anchor_->point;
  // For each unit of `longest` squared below: eight roundings of the ray and one for the bound itself, and the shift of
  // the ray's end by `error`.
  const double blur = 9 * kRoundoff * sum_norm(ray) + 1.01 * error;
  const auto to_middle = [&](const Plane& plane, int from) -> Crossed {
    const Estimate height = plane.estimate(middle, error);
    if (from * height.value > height.error) return std::array{false, false};
    // The determinants are those of the planes from the anchor to its edges. The terms of one add up to at most the
    // product of the sum norms, and pass through eight roundings.
    const Corners legs{plane.origin - anchor_->point, plane.second - anchor_->point, plane.third - anchor_->point};
    const double longest = std::max(std::max(sum_norm(legs[0]), sum_norm(legs[1])), sum_norm(legs[2]));
    const double doubt = longest * longest * blur;
    const Vec3 first = cross(ray, legs[0]);
    const double turn = std::max(std::max(from * dot(first, legs[1]), -from * dot(first, legs[2])),
                                 from * dot(cross(ray, legs[1]), legs[2]));
    if (turn > doubt) return std::array{false, false};
    if (turn >= -doubt) return std::nullopt;
    if (height.has_certain_sign()) return std::array{true, true};
    const auto [lowest, highest] =
        std::minmax({exact.side(piece[0], plane), exact.side(piece[1], plane), exact.side(piece[2], plane)});
    if (lowest * highest < 0) return std::nullopt;
    const std::array sides = sides_for(face, lowest < 0 ? lowest : highest, plane);
    return std::array{sides[kBelow] == -from, sides[kAbove] == -from};
  };

  return sum_crossings(slot, middle, error, to_middle);
}

std::array<int, 2> CellFaces::windings_beside(std::uint32_t face, Outline piece, std::size_t slot, unsigned ignored) {
  plane_of(face);
  const FragmentGeometry exact = geometry(face);
  // The line passes through the triangle if its end is on this side of all three planes from the anchor to an edge.
  const auto edge_plane = [&](const Plane& triangle, std::size_t k) {
    const std::array c{&triangle.origin, &triangle.second, &triangle.third};
    return Plane::through(anchor_->point, *c[k], *c[(k + 1) % 3]);
  };

  const auto to_inner_corner = [&](const Plane& plane, int from) -> Crossed {
    std::array crossed{true, true};
    for (std::size_t k = 0; k < 4 && (crossed[kBelow] || crossed[kAbove]); ++k) {
      const Plane edge = k == 0 ? Plane() : edge_plane(plane, k - 1);
      const Plane& test = k == 0 ? plane : edge;
      const std::array sides = sides_for(face, exact.inner_side(piece, test), test);
      for (const std::size_t side : {kBelow, kAbove}) crossed[side] = crossed[side] && sides[side] == -from;
    }
    return crossed;
  };
  const auto symbolic = [&] { return *sum_crossings(slot, piece[0].position, piece[0].error, to_inner_corner); };
  const std::optional<std::array<int, 2>> quick = windings_at_middle(face, piece, slot);
  for (const std::size_t side : {kBelow, kAbove})
    EULERBSP_CHECK(!quick || (ignored >> side & 1) != 0 || (*quick)[side] == symbolic()[side]);
  return quick ? *quick : symbolic();
}

std::array<int, 2> CellFaces::windings_around(std::uint32_t face, Outline outline, std::size_t slot, bool is_apart) {
  unsigned corners = 0;
  for (const FragmentVertex& vertex : outline) corners |= std::has_single_bit(vertex.support) ? vertex.support : 0;
  const Triangle& vertices = mesh_->triangles[faces_[face].fragment.triangle];
  std::array<KnownWinding*, 3> entries{};
  std::array<std::uint64_t, 3> keys{};
  unsigned known = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    keys[k] = std::uint64_t{slot} << 32 | vertices[k];
    entries[k] = &known_windings_[keys[k] * 0x9e3779b97f4a7c15ULL >> 54];
    known |= static_cast<unsigned>(((entries[k]->load ^ loads_) | (entries[k]->vertex_and_slot ^ keys[k])) == 0) << k;
  }
  known &= corners;
  const int winding = known != 0 ? entries[static_cast<std::size_t>(std::countr_zero(known))]->winding
                                 : windings_beside(face, outline, slot, 0)[kAbove];
  EULERBSP_CHECK(winding == windings_beside(face, outline, slot, 0)[kAbove]);
  for (std::size_t k = 0; k < 3 && is_apart; ++k) {
    if ((corners >> k & 1) != 0) *entries[k] = {loads_, keys[k], winding};
  }
  return {winding, winding};
}

}  // namespace eulerbsp
