#include "bsp/query/carved_cell.hpp"

#include "geometry/convex/polytope.hpp"

namespace eulerbsp {
namespace {

std::uint32_t previous_slot(std::uint32_t slot) { return 0b01'00'10U >> 2 * slot & 3; }

}  // namespace

/// On an edge that leaves the smaller side.
struct CarvedCell::Crossing {
  Vec3 point;
  std::uint32_t from;  ///< 4 * corner + slot, at each end.
  std::uint32_t to;
  std::uint32_t left;
  std::uint32_t right;
  std::uint32_t next;  ///< The crossing at which the face on the left comes back.
};

struct CarvedCell::Scratch {
  std::vector<double> heights;
  std::vector<std::uint32_t> smaller;  ///< Its corners, ascending.
  std::vector<std::uint32_t> places;   ///< Of each corner in that list, or kNoIndex.
  std::vector<Crossing> crossings;
  std::vector<std::uint32_t> by_face;

  static Scratch& for_cell(std::size_t corners, std::size_t faces) {
    thread_local Scratch scratch;
    if (scratch.heights.size() < corners || scratch.by_face.size() < faces) [[unlikely]] {
      const std::size_t size = 2 * std::max(corners, faces);
      scratch = {std::vector<double>(size), std::vector<std::uint32_t>(3 * size), std::vector<std::uint32_t>(size),
                 std::vector<Crossing>(3 * size), std::vector<std::uint32_t>(size)};
    }
    return scratch;
  }
};

CarvedCell::CarvedCell(const Box& box) : count_(8), faces_(6) {
  const auto whole = Polytope<Vec3>::box([&](std::uint32_t corner) { return box_corner(box, corner); });
  for (const auto& [point, edge, face] : whole.vertices()) corners_.push_back({point, edge, face});
}

std::size_t CarvedCell::carve(const Plane& plane, CarvedCell& rest, std::optional<std::size_t> unwanted) {
  Scratch& scratch = Scratch::for_cell(count_, faces_);
  const Corner* const corners = corners_.data();
  double* const heights = scratch.heights.data();
  std::uint32_t* const listed = scratch.smaller.data();
  std::uint32_t* const places = scratch.places.data();
  Crossing* const crossed = scratch.crossings.data();
  const std::uint32_t count = count_;
  const Vec3 normal = plane.normal;
  const Vec3 origin = plane.origin;
  std::uint32_t above = 0;
  for (std::uint32_t i = 0; i < count; ++i)
    above += static_cast<std::uint32_t>((heights[i] = dot(normal, corners[i].point - origin)) > 0);

  // These loops write a record, and then count it or let the next overwrite it.
  const bool is_smaller_above = 2 * above < count;
  std::uint32_t smaller = 0;
  for (std::uint32_t i = 0; i < count; ++i) {
    const auto is_listed = static_cast<std::uint32_t>((heights[i] > 0) == is_smaller_above);
    listed[smaller] = i;
    places[i] = smaller | (is_listed - 1);
    smaller += is_listed;
  }
  std::uint32_t crossings = 0;
  for (std::uint32_t k = 0; k < smaller; ++k) {
#pragma GCC unroll 3
    for (std::uint32_t slot = 0; slot < 3; ++slot) {
      crossed[crossings].from = 4 * listed[k] + slot;
      crossings += static_cast<std::uint32_t>(places[corners[listed[k]].edge[slot] / 4] == kNoIndex);
    }
  }

  // As in RoughShape, a stack for each face pairs the crossings, however many rounding gives it.
  std::uint32_t* const top_of_stack = scratch.by_face.data();
  for (std::uint32_t k = 0; k < crossings; ++k) {
    Crossing& crossing = crossed[k];
    const Corner& near = corners[crossing.from / 4];
    const std::uint32_t slot = crossing.from % 4;
    crossing.to = near.edge[slot];
    crossing.left = near.face[slot];
    crossing.right = near.face[previous_slot(slot)];
    const double share = heights[crossing.from / 4] / (heights[crossing.from / 4] - heights[crossing.to / 4]);
    crossing.point = near.point + share * (corners[crossing.to / 4].point - near.point);
    listed[smaller + k] = std::exchange(top_of_stack[crossing.right], k);
  }
  for (Crossing& crossing : std::span(crossed, crossings)) {
    crossing.next = top_of_stack[crossing.left];
    top_of_stack[crossing.left] = listed[smaller + crossing.next];
  }

  if (unwanted != (is_smaller_above ? kAbove : kBelow)) copy_smaller_side(scratch, smaller, crossings, rest);
  if (unwanted != (is_smaller_above ? kBelow : kAbove)) drop_smaller_side(scratch, smaller, crossings);
  return is_smaller_above ? kBelow : kAbove;
}

void CarvedCell::copy_smaller_side(const Scratch& scratch, std::uint32_t smaller, std::uint32_t crossings,
                                   CarvedCell& rest) const {
  rest.make_room(rest.count_ = smaller + crossings);
  rest.faces_ = faces_ + 1;
  Corner* const made = rest.corners_.data();
  const std::uint32_t* const places = scratch.places.data();
  for (std::uint32_t k = 0; k < smaller; ++k) {
    const Corner& old = corners_[scratch.smaller[k]];
    made[k] = old;
#pragma GCC unroll 3
    for (std::size_t slot = 0; slot < 3; ++slot)
      made[k].edge[slot] = 4 * places[old.edge[slot] / 4] + old.edge[slot] % 4;
  }
  for (std::uint32_t k = 0; k < crossings; ++k) {
    const auto& [point, from, to, left, right, next] = scratch.crossings[k];
    Corner& corner = made[smaller + k];
    corner.point = point;
    corner.face = {right, faces_, left};
    corner.edge[0] = 4 * places[from / 4] + from % 4;
    made[places[from / 4]].edge[from % 4] = 4 * (smaller + k);
    corner.edge[2] = 4 * (smaller + next) + 1;
    made[smaller + next].edge[1] = 4 * (smaller + k) + 2;
  }
}

void CarvedCell::drop_smaller_side(Scratch& scratch, std::uint32_t smaller, std::uint32_t crossings) {
  // The crossings take the dropped corners' places, and then new ones.
  std::uint32_t* const room = scratch.smaller.data();
  for (std::uint32_t k = smaller; k < crossings; ++k) room[k] = count_++;
  make_room(count_);
  Corner* const corners = corners_.data();
  for (std::uint32_t k = 0; k < crossings; ++k) {
    const auto& [point, from, to, left, right, next] = scratch.crossings[k];
    Corner& corner = corners[room[k]];
    corner.point = point;
    corner.face = {left, faces_, right};
    corner.edge[0] = to;
    corners[to / 4].edge[to % 4] = 4 * room[k];
    corner.edge[1] = 4 * room[next] + 2;
    corners[room[next]].edge[2] = 4 * room[k] + 1;
  }
  ++faces_;
  // The last corners fill the places that are left, the highest first.
  for (std::uint32_t k = smaller; k-- > crossings;) {
    if (room[k] == --count_) continue;
    const Corner& moved = corners[room[k]] = corners[count_];
    for (std::uint32_t slot = 0; slot < 3; ++slot)
      corners[moved.edge[slot] / 4].edge[moved.edge[slot] % 4] = 4 * room[k] + slot;
  }
}

// As RoughShape::volume.
double CarvedCell::volume() const {
  Scratch& scratch = Scratch::for_cell(count_, faces_);
  const Corner* const corners = corners_.data();
  std::uint32_t* const hubs = scratch.by_face.data();
  std::uint32_t* const edges = scratch.smaller.data();
  std::uint32_t count = 0;
  for (std::uint32_t i = 0; i < count_; ++i) {
#pragma GCC unroll 3
    for (std::uint32_t slot = 0; slot < 3; ++slot) {
      hubs[corners[i].face[slot]] = i;
      edges[count] = 4 * i + slot;
      // The last corner is the apex, so its edges add nothing.
      count += static_cast<std::uint32_t>(corners[i].edge[slot] / 4 < i) & static_cast<std::uint32_t>(i + 1 < count_);
    }
  }
  double sum = 0;
  for (const std::uint32_t edge : std::span(edges, count)) {
    const Corner& from = corners[edge / 4];
    const Vec3& apex = corners[count_ - 1].point;
    sum += dot(corners[hubs[from.face[edge % 4]]].point - corners[hubs[from.face[previous_slot(edge % 4)]]].point,
               cross(from.point - apex, corners[from.edge[edge % 4] / 4].point - apex));
  }
  return std::max(sum / 6, 0.0);
}

}  // namespace eulerbsp
