#include "bsp/surface/face_tiler.hpp"

#include <numeric>

#include "geometry/polygons/short_outline.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

bool FaceTiler::tile(const SurfaceLines& lines, std::span<PieceCorner> corners) {
  cancel(corners);
  if (names_.size() == 3) return false;
  const FacePoints face(lines, corners[0].face / 2);
  place_points(face);
  find_arcs(face);
  tiles_.clear();
  // Pieces that met in points with several names can add up to the whole triangle too.
  if (std::ranges::all_of(arcs_, [](const Arc& arc) { return arc[0] < 3; })) return false;
  seen_.clear();
  for (const FacePoint& point : points_) seen_.push_back(point.seen);
  if (clip_ears(face)) return true;
  tiles_.clear();
  const ExactTurn turn = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return face.turn(points_[a], points_[b], points_[c]);
  };
  std::optional<std::vector<WoundTriangle>> wound = triangulate_outlines(seen_, arcs_, turn);
  if (!wound) {
    add_crossings(face, turn);
    wound = triangulate_outlines(seen_, arcs_, turn);
  }
  if (!wound) throw std::logic_error("the outlines of a face cross");
  for (const WoundTriangle& tile : *wound) {
    EULERBSP_CHECK(tile.winding == 1);
    tiles_.push_back(tile.corners);
  }
  return true;
}

/// Lists the points, by name, at which something is left over.
void FaceTiler::cancel(std::span<PieceCorner> corners) {
  names_.assign({{1, 2}, {0, 2}, {0, 1}});
  events_.clear();
  const auto key = [](const PieceCorner& corner) { return std::uint64_t{corner.point[1]} << 32 | corner.point[0]; };
  std::ranges::sort(corners, {}, key);
  for (std::size_t i = 0; i < corners.size();) {
    const PieceCorner& head = corners[i];
    const auto point =
        static_cast<std::uint32_t>(head.point[1] < kFirstPlaneLine ? 3 - head.point[0] - head.point[1] : names_.size());
    const auto first = std::ssize(events_);
    const auto count = [&](std::uint32_t line, int step) {
      const auto found = std::ranges::find(events_.begin() + first, events_.end(), line, &Event::line);
      if (found == events_.end()) return events_.push_back({line, point, step});
      found->count += step;
      if (found->count == 0) events_.erase(found);
    };
    for (; i < corners.size() && key(corners[i]) == key(head); ++i) {
      count(corners[i].arriving, -1);
      count(corners[i].leaving, 1);
    }
    if (std::ssize(events_) > first && point == names_.size()) names_.push_back(head.point);
  }
}

/// One point may have several names.
void FaceTiler::place_points(const FacePoints& face) {
  points_.clear();
  for (const auto& name : names_) points_.push_back(face.point(name));
  order_.resize(points_.size() - 3);
  std::iota(order_.begin(), order_.end(), 3);
  const auto key = [&](std::uint32_t i) {
    return std::tie(points_[i].rounded.x, points_[i].rounded.y, points_[i].rounded.z);
  };
  std::ranges::sort(order_,
                    [&](std::uint32_t a, std::uint32_t b) { return key(a) != key(b) ? key(a) < key(b) : a < b; });
  first_copies_.resize(points_.size());
  std::iota(first_copies_.begin(), first_copies_.end(), 0);
  for (std::size_t i = 1, run = 0; i < order_.size(); ++i) {
    if (key(order_[i]) != key(order_[run])) run = i;
    for (std::size_t j = run; j < i && first_copies_[order_[i]] == order_[i]; ++j) {
      if (first_copies_[order_[j]] == order_[j] && face.compare(points_[order_[j]], points_[order_[i]]) == 0)
        first_copies_[order_[i]] = order_[j];
    }
  }
  for (Event& event : events_) event.point = first_copies_[event.point];
}

/// Along each line, the running sum of its events says which way the outline goes there.
void FaceTiler::find_arcs(const FacePoints& face) {
  std::ranges::sort(events_, {}, [](const Event& event) { return std::uint64_t{event.line} << 32 | event.point; });
  std::size_t kept = 0;
  for (const Event& event : events_) {
    const bool repeats = kept > 0 && events_[kept - 1].line == event.line && events_[kept - 1].point == event.point;
    if (!repeats) {
      events_[kept++] = event;
    } else {
      events_[kept - 1].count += event.count;
      if (events_[kept - 1].count == 0) --kept;
    }
  }
  arcs_.clear();
  arc_lines_.clear();
  for (std::span<Event> rest = std::span(events_).first(kept); !rest.empty();) {
    const auto end = std::ranges::find_if(rest, [&](const Event& event) { return event.line != rest[0].line; });
    const std::span<Event> run(rest.begin(), end);
    rest = rest.subspan(run.size());
    if (run.size() > 2)
      std::ranges::sort(
          run, [&](const Event& a, const Event& b) { return face.compare(points_[a.point], points_[b.point]) < 0; });
    int flow = 0;
    for (std::size_t i = 0; i + 1 < run.size(); ++i) {
      flow += run[i].count;
      EULERBSP_CHECK(std::abs(flow) <= 1);
      if (flow == 0) continue;
      arcs_.push_back(flow > 0 ? Arc{run[i].point, run[i + 1].point} : Arc{run[i + 1].point, run[i].point});
      arc_lines_.push_back(run[i].line);
    }
    EULERBSP_CHECK(flow + run.back().count == 0);
  }
}

/// Where three lines meet and every other sector is kept, the outline runs straight through on each, and all events
/// cancel. Such points are put back, as arcs of no length.
void FaceTiler::add_crossings(const FacePoints& face, const ExactTurn& turn) {
  std::vector<Box> boxes;
  for (const Arc& arc : arcs_) boxes.push_back(bounds_of(std::array{points_[arc[0]].rounded, points_[arc[1]].rounded}));
  const BoxTree index(boxes);
  const auto parts = [&](const Arc& a, const Arc& b) { return turn(a[0], a[1], b[0]) * turn(a[0], a[1], b[1]) < 0; };
  for (std::uint32_t i = 0; i < boxes.size(); ++i) {
    index.search_box(boxes[i], [&](std::uint32_t j) {
      if (arc_lines_[i] >= arc_lines_[j] || !parts(arcs_[i], arcs_[j]) || !parts(arcs_[j], arcs_[i])) return;
      const FacePoint point = face.point({arc_lines_[i], arc_lines_[j]});
      const auto same = std::ranges::find_if(points_, [&](const FacePoint& p) { return face.compare(p, point) == 0; });
      const auto number = static_cast<std::uint32_t>(same - points_.begin());
      if (same == points_.end()) {
        points_.push_back(point);
        seen_.push_back(point.seen);
      }
      arcs_.push_back({number, number});
    });
  }
}

/// For the usual case of short outlines without holes. False in any other.
bool FaceTiler::clip_ears(const FacePoints& face) {
  following_.assign(points_.size(), kNoIndex);
  for (const Arc& arc : arcs_) {
    if (std::exchange(following_[arc[0]], arc[1]) != kNoIndex) return false;
  }
  const auto turn = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return face.turn(points_[a], points_[b], points_[c]);
  };
  const auto clear_turn = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return face.clear_turn(points_[a], points_[b], points_[c]);
  };
  for (const Arc& arc : arcs_) {
    order_.clear();
    for (std::uint32_t at = arc[0]; following_[at] != kNoIndex; at = std::exchange(following_[at], kNoIndex))
      order_.push_back(at);
    if (order_.size() == 3 && arcs_.size() == 3) {
      tiles_.push_back({order_[0], order_[1], order_[2]});
    } else if (!order_.empty() && !clip_short_outline(seen_, order_, clear_turn, tiles_) &&
               !clip_short_outline(seen_, order_, turn, tiles_)) {
      return false;
    }
  }
  return true;
}

}  // namespace eulerbsp
