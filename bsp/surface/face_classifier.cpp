#include "bsp/surface/face_classifier.hpp"

#include "base/interruption.hpp"
#include "geometry/exact/view.hpp"

namespace eulerbsp {

void FaceClassifier::classify(const SurfaceOperands& operands, const WorkItem& item,
                              std::span<const FragmentRef> fragments, std::span<const std::uint32_t> wall_lines,
                              std::uint32_t first_line, const Plane* only_in, KeptPieces& kept) {
  operands_ = &operands;
  kept_ = &kept;
  first_line_ = first_line;
  const CellState& state = item.state;
  cell_.load(operands, item, fragments);
  // A face is outside most operands' boxes, so that is what each starts from.
  all_outside_.reset(state.formula);
  for (std::size_t slot = 0; slot < cell_.slots(); ++slot) all_outside_.set(slot, PartialFormula::kFalse);
  for (PartialFormula& formula : formulas_) formula = all_outside_;
  lines_.assign(wall_lines.begin(), wall_lines.end());
  for (const CellFaces::Face& face : cell_.faces()) lines_.push_back(kFirstPlaneLine + face.fragment.triangle);
  inner_sides_.resize(lines_.size());
  for (std::size_t i = 0; i < wall_lines.size(); ++i)
    inner_sides_[i] = static_cast<std::int8_t>(sign_of_side(state.cell.sides[i]));

  for (face_ = 0; face_ < cell_.faces().size(); ++face_) {
    const FragmentRef& fragment = cell_.faces()[face_].fragment;
    const auto corners = [&] { return corners_of(*operands.mesh, fragment.triangle); };
    if (only_in != nullptr && !std::ranges::all_of(corners(), [&](const Vec3& p) { return only_in->side(p) == 0; }))
      continue;
    InterruptionScope::check();
    if (fragment.outline.empty()) whole_ = whole_outline(corners());
    outline_ = fragment.outline.empty() ? whole_ : fragment.outline;
    classify_face();
    // What is close to a face in a splitting plane may be alone in its cell afterwards.
    if (sections_.is_close() || only_in != nullptr) kept.close.push_back(fragment.triangle);
  }
}

void FaceClassifier::classify_face() {
  own_slot_ = cell_.faces()[face_].slot;
  sections_.start(*operands_->mesh, face_, outline_, inner_sides_);
  formulas_[kBelow].assign_state(all_outside_);
  cell_.list_operands_near(sections_.local_reach(), near_slots_);
  for (const std::uint32_t slot : near_slots_) formulas_[kBelow].set(slot, PartialFormula::kUnknown);
  formulas_[kAbove].assign_state(formulas_[kBelow]);
  arena_.rewind({});
  varying_.clear();
  skipped_.clear();

  const std::int8_t front = operands_->fronts.of_triangle[cell_.faces()[face_].fragment.triangle];
  if (front != kTangled && !settle(own_slot_, {front + 1, front}, true)) return;
  // The operands that are constant on the face come first, since they may bury it without a cut.
  for (const std::uint32_t slot : near_slots_) {
    if (slot == own_slot_) continue;
    if (formulas_[kBelow].matters(slot) || formulas_[kAbove].matters(slot)) {
      if (!take_in(slot)) return;
    } else if (slot < own_slot_) {
      skipped_.push_back(slot);
    }
  }
  if (front == kTangled && !take_in(own_slot_)) return;
  if (!std::ranges::all_of(skipped_, [&](std::uint32_t slot) { return take_in(slot); })) return;
  std::ranges::sort(varying_, {}, [](const Varying& operand) { return std::pair(!operand.may_own, operand.slot); });

  follow({outline_, 0, true, 0, 0, {}, {}, 0, 0});
  while (!pending_.empty()) {
    const Piece piece = pending_.back();
    pending_.pop_back();
    for (const std::size_t side : {kBelow, kAbove}) formulas_[side].rewind(piece.checkpoints[side]);
    inner_sides_[piece.last_plane] = piece.side_of_last;
    follow(piece);
  }
}

/// Settles an operand where it is constant, and lists it otherwise. False if nothing of the face can be kept.
bool FaceClassifier::take_in(std::uint32_t slot) {
  const OperandSections sections = sections_.gather(slot);
  Varying operand{slot, sections, {}, sections.is_flush && slot <= own_slot_};
  if (!operand.may_own && !formulas_[kBelow].matters(slot) && !formulas_[kAbove].matters(slot)) return true;
  if (sections.sides != kBothSides) {
    const std::array windings = sections.sides == 0 && !sections.is_flush
                                    ? cell_.windings_around(face_, outline_, slot, sections.is_apart)
                                    : cell_.windings_beside(face_, outline_, slot, sections.sides);
    for (const std::size_t side : {kBelow, kAbove}) {
      if ((sections.sides >> side & 1) == 0) operand.known[side] = windings[side];
    }
    if (!sections.is_flush) operand.known.fill(operand.known[operand.known[kBelow] ? kBelow : kAbove]);
  }
  if (!operand.known[kBelow] || !operand.known[kAbove]) varying_.push_back(operand);
  return settle(slot, operand.known, operand.may_own);
}

/// False if the piece is buried, or belongs to another face.
bool FaceClassifier::settle(std::uint32_t slot, const Windings& windings, bool may_own) {
  std::array<bool, 2> inside{};
  for (const std::size_t side : {kBelow, kAbove}) {
    if (!windings[side]) continue;
    inside[side] = is_inside(*windings[side], cell_.fill(slot));
    if (formulas_[side].result() == PartialFormula::kUnknown)
      formulas_[side].set(slot, static_cast<PartialFormula::Value>(inside[side]));
  }
  if (may_own && windings[kBelow] && windings[kAbove] && (inside[kBelow] != inside[kAbove]) != (slot == own_slot_))
    return false;
  return !is_buried();
}

bool FaceClassifier::is_buried() const {
  return formulas_[kBelow].result() != PartialFormula::kUnknown &&
         formulas_[kBelow].result() == formulas_[kAbove].result();
}

/// Takes a piece on until it is kept, dropped or cut.
void FaceClassifier::follow(Piece piece) {
  for (;; ++piece.operand, piece.is_new = true) {
    lists_.resize(piece.end);
    if (piece.is_new && !open_operand(piece))
      return keep(piece.outline, formulas_[kAbove].result() == PartialFormula::kTrue);
    if (is_deep_in_own_operand(piece) || cut_in_half(piece)) return;
    for (; piece.first < piece.end; lists_.resize(--piece.end)) {
      // The middle one of a run of neighbours leaves half of them on each side, unless the run is convex.
      std::swap(lists_[(piece.first + piece.end) / 2], lists_.back());
      if (cut(piece, cell_.plane_of(sections_[lists_.back()].face))) return;
    }
    const Varying& operand = varying_[piece.operand];
    Windings& windings = piece.windings;
    if (!operand.sections.is_flush) windings[kBelow] = windings[kAbove];
    unsigned wanted = 0;
    for (const std::size_t side : {kBelow, kAbove}) {
      if (operand.known[side]) windings[side] = operand.known[side];
      if (!windings[side] && (operand.may_own || formulas_[side].matters(operand.slot))) wanted |= 1U << side;
    }
    if (wanted != 0) {
      const std::array found = cell_.windings_beside(face_, piece.outline, operand.slot, kBothSides ^ wanted);
      for (const std::size_t side : {kBelow, kAbove}) {
        if ((wanted >> side & 1) != 0) windings[side] = found[side];
      }
    }
    if (!settle(operand.slot, windings, operand.may_own)) return;
  }
}

/// Moves on to the next operand that matters, and lists its sections that may cross the piece. False if there is none.
bool FaceClassifier::open_operand(Piece& piece) {
  for (; piece.operand < varying_.size(); ++piece.operand) {
    const Varying& operand = varying_[piece.operand];
    unsigned wanted = operand.may_own ? kBothSides : 0;
    for (const std::size_t side : {kBelow, kAbove})
      wanted |= static_cast<unsigned>(formulas_[side].matters(operand.slot)) << side;
    if (wanted == 0) continue;
    if (!operand.sections.is_flush) wanted = 1U << kAbove;
    piece.first = piece.end;
    for (std::uint32_t i = operand.sections.first; i < operand.sections.end; ++i) {
      if ((sections_[i].sides & wanted) != 0 &&
          sections_.is_within_cuts(sections_[i], piece.outline, cell_.first_face_plane(), inner_sides_))
        lists_.push_back(i);
    }
    piece.end = static_cast<std::uint32_t>(lists_.size());
    piece.windings = {};
    piece.wanted = wanted;
    piece.is_new = false;
    return true;
  }
  return false;
}

/// Where an operand overlaps itself many times, as a sum does, most pieces are buried whatever their last cuts would
/// show. Each section changes the winding number by one at most on the way from the piece's middle, and only one way.
bool FaceClassifier::is_deep_in_own_operand(const Piece& piece) {
  // With fewer, the cuts cost less than this look. With more, it hardly ever settles anything.
  constexpr std::uint32_t kFewest = 3;
  constexpr std::uint32_t kMost = 24;
  const std::uint32_t count = piece.end - piece.first;
  if (count < kFewest || count > kMost || varying_[piece.operand].slot != own_slot_) return false;
  const FillRule fill = cell_.fill(own_slot_);
  const auto windings =
      fill == FillRule::kEvenOdd ? std::nullopt : cell_.windings_at_middle(face_, piece.outline, own_slot_);
  if (!windings) return false;
  auto [least, most] = std::ranges::minmax(*windings);
  const auto is_uniform = [&, &low = least, &high = most] {
    return low > 0 || high < (fill == FillRule::kPositive ? 1 : 0);
  };
  const auto [middle, error] = CellFaces::middle_of(piece.outline);
  for (std::uint32_t at = piece.first; at < piece.end && is_uniform(); ++at) {
    const Estimate height = cell_.plane(cell_.plane_of(sections_[lists_[at]].face)).estimate(middle, error);
    least -= static_cast<int>(height.value <= height.error);
    most += static_cast<int>(height.value >= -height.error);
  }
  return is_uniform();
}

/// Sections along a convex curve would each leave all the others on one side, so many are first halved by a wall.
bool FaceClassifier::cut_in_half(const Piece& piece) {
  constexpr std::uint32_t kMany = 24;
  const std::span<std::uint32_t> list = std::span(lists_).subspan(piece.first);
  if (list.size() < kMany) return false;
  const auto middle_of = [&](std::uint32_t i) {
    return 0.5 * (sections_[i].ends[0].position + sections_[i].ends[1].position);
  };
  Box box;
  for (const std::uint32_t i : list) box.include(middle_of(i));
  const std::size_t axis = dominant_axis(box.size());
  const auto median = list.begin() + std::ssize(list) / 2;
  std::ranges::nth_element(list, median, {}, [&](std::uint32_t i) { return middle_of(i)[axis]; });
  const Plane wall = Plane::from_normal(flush_tiny(middle_of(*median)), kIdentity[axis]);
  std::array<std::size_t, 4> counts{};
  for (const std::uint32_t i : list) ++counts[sections_.sides_of(sections_[i], wall)];
  return counts[0] == 0 && 4 * std::min(counts[1], counts[2]) >= list.size() && cut(piece, add_wall(wall));
}

/// Puts the halves on the stack. False if the plane misses the piece.
bool FaceClassifier::cut(const Piece& piece, std::uint32_t plane_index) {
  const std::optional<std::array<Outline, 2>> halves = halves_of(piece.outline, plane_index);
  if (!halves) return false;
  const FragmentVertex& upper_vertex =
      piece.outline[static_cast<std::size_t>(std::ranges::max_element(sides_) - sides_.begin())];
  const Plane& plane = cell_.plane(plane_index);

  // A section along the cut borders both halves, so its triangle tells their winding numbers where it reaches.
  std::array<Windings, 2> told{};
  unsigned reached = 0;
  unsigned told_sides = 0;
  unsigned confused = 0;
  above_.clear();
  for (std::uint32_t at = piece.first; at < piece.end; ++at) {
    const std::uint32_t index = lists_[at];
    const Section& section = sections_[index];
    const std::uint32_t own_plane = cell_.plane_of(section.face);
    const unsigned where = own_plane == plane_index ? 0 : sections_.sides_of(section, plane);
    reached |= section.sides;
    if ((where >> kBelow & 1) != 0) lists_.push_back(index);
    if ((where >> kAbove & 1) != 0) above_.push_back(index);
    if (where != 0) continue;
    const std::int8_t front = operands_->fronts.of_triangle[cell_.faces()[section.face].fragment.triangle];
    const bool faces_up =
        own_plane == plane_index || cell_.geometry(face_).side(upper_vertex, cell_.plane(own_plane)) > 0;
    const int upper = front + (faces_up ? 0 : 1);
    const int lower = front + (faces_up ? 1 : 0);
    for (const std::size_t side : {kBelow, kAbove}) {
      if ((section.sides >> side & 1) == 0) continue;
      const bool differs =
          (told_sides >> side & 1) != 0 && (told[kAbove][side] != upper || told[kBelow][side] != lower);
      if (front == kTangled || differs) confused |= 1U << side;
      told[kAbove][side] = upper;
      told[kBelow][side] = lower;
    }
    told_sides |= section.sides;
  }
  const auto middle = static_cast<std::uint32_t>(lists_.size());
  lists_.insert(lists_.end(), above_.begin(), above_.end());
  const std::array bounds{piece.end, middle, static_cast<std::uint32_t>(lists_.size())};
  for (const std::size_t half : {kBelow, kAbove}) {
    for (const std::size_t side : {kBelow, kAbove}) {
      if ((reached >> side & 1) == 0) told[half][side] = piece.windings[side];
      if (((confused | ~piece.wanted) >> side & 1) != 0) told[half][side].reset();
    }
    pending_.push_back({(*halves)[half],
                        piece.operand,
                        false,
                        bounds[half],
                        bounds[half + 1],
                        told[half],
                        {formulas_[kBelow].checkpoint(), formulas_[kAbove].checkpoint()},
                        plane_index,
                        static_cast<std::int8_t>(sign_of_side(half)),
                        piece.wanted});
  }
  return true;
}

std::optional<std::array<Outline, 2>> FaceClassifier::halves_of(Outline outline, std::uint32_t plane_index) {
  const FragmentGeometry geometry = cell_.geometry(face_);
  sides_.clear();
  unsigned seen = 0;
  for (const FragmentVertex& vertex : outline)
    seen |= side_bit(sides_.emplace_back(geometry.side(vertex, cell_.plane(plane_index))));
  if (seen != kBothSides) return std::nullopt;
  return cut_into(arena_, geometry, outline, plane_index, [&](std::uint32_t k) { return sides_[k]; });
}

std::uint32_t FaceClassifier::add_wall(const Plane& plane) {
  lines_.push_back(first_line_ + static_cast<std::uint32_t>(kept_->walls.size()));
  kept_->walls.push_back(plane);
  inner_sides_.push_back(0);
  return cell_.add_plane(plane);
}

/// Leaves out what earlier flush triangles of the same operand cover.
void FaceClassifier::keep(Outline outline, bool reversed) {
  const std::span<const std::uint32_t> covers = sections_.earlier_flush();
  uncovered_.assign(1, {outline, 0});
  while (!uncovered_.empty()) {
    auto [piece, next] = uncovered_.back();
    uncovered_.pop_back();
    if (next == covers.size()) {
      kept_->add(signed_triangle(cell_.faces()[face_].fragment.triangle, reversed),
                 piece.data() == whole_.data() ? Outline() : piece, [&](std::uint32_t plane) { return lines_[plane]; });
      continue;
    }
    const View view = View::of(cell_.plane(cell_.plane_of(face_)).normal);
    const Corners cover = corners_of(*operands_->mesh, covers[next]);
    const auto sides_of = [&](Outline part, const Plane& wall) {
      unsigned seen = 0;
      for (const FragmentVertex& vertex : part) seen |= side_bit(cell_.geometry(face_).side(vertex, wall));
      return seen;
    };
    const std::array walls{inward_wall(view, cover, 0), inward_wall(view, cover, 1), inward_wall(view, cover, 2)};
    const auto is_outside = [&](const Plane& wall) { return sides_of(piece, wall) == side_bit(-1); };
    bool is_free = std::ranges::any_of(walls, is_outside);
    for (std::size_t k = 0; k < 3 && !is_free; ++k) {
      const unsigned seen = sides_of(piece, walls[k]);
      is_free = seen == side_bit(-1);
      if (seen != kBothSides) continue;
      if (const auto halves = halves_of(piece, add_wall(walls[k]))) {
        uncovered_.emplace_back((*halves)[kBelow], next + 1);
        piece = (*halves)[kAbove];
      }
    }
    if (is_free) uncovered_.emplace_back(piece, next + 1);
  }
}

}  // namespace eulerbsp
