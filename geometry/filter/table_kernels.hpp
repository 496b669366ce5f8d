// The sides of points against up to 32 planes at once.
#pragma once

#include <bit>

#include "geometry/filter/frame.hpp"

namespace eulerbsp {

/// The planes of a table are numbered by slot, and a set of them is one word.
inline constexpr std::size_t kTableSlots = 32;
template <class T>
using BySlot = std::array<T, kTableSlots>;

inline constexpr BySlot<std::uint32_t> kSlotBits = [] {
  BySlot<std::uint32_t> bits{};
  for (std::size_t slot = 0; slot < kTableSlots; ++slot) bits[slot] = 1U << slot;
  return bits;
}();

inline std::uint32_t lowest_slot(std::uint32_t slots) { return static_cast<std::uint32_t>(std::countr_zero(slots)); }

template <class Visit>
void for_each_slot(std::uint32_t slots, const Visit& visit) {
  for (; slots != 0; slots &= slots - 1) visit(lowest_slot(slots));
}

struct PlaneTable {
  /// Coordinate `axis` of corner `k` is in row 3 k + axis.
  alignas(64) std::array<BySlot<double>, 9> corner;
  alignas(64) std::array<BySlot<std::uint32_t>, 3> vertex;
  alignas(64) std::array<BySlot<float>, 3> normal;
  alignas(64) BySlot<float> offset;
  /// The normals in doubles, and their slack, as in Plane. Only `fill_planes` sets them.
  alignas(64) std::array<BySlot<double>, 3> fine_normal;
  alignas(64) std::array<BySlot<double>, 3> slack;

  void set(std::uint32_t slot, const FloatPlane& plane) {
    offset[slot] = plane.offset;
    for (std::size_t axis = 0; axis < 3; ++axis) normal[axis][slot] = plane.normal[axis];
  }
};

/// Makes the first `count` planes from their corners, as `Frame::floats` would. Returns the slots where doubles were
/// not accurate enough for that.
std::uint32_t fill_planes(PlaneTable& table, std::size_t count, const Frame& frame);

/// One bit for each plane of a table. A plane in none of the three is undecided.
/// At 12 bytes, GCC would return it through memory, in a way that stalls the processor.
struct alignas(8) SideBits {
  std::uint32_t below;
  std::uint32_t above;
  std::uint32_t on;
};

/// For corner k of each of the first `count` planes, at 3 slot + k: the planes that have the same vertex of the mesh.
void planes_at_corners(const PlaneTable& table, std::size_t count, std::uint32_t* planes);

/// Sets only `below` and `above`.
void sides_in_table(const PlaneTable& table, const Frame& frame, std::span<const Vec3> points, float margin,
                    SideBits* sides);

/// The second stage, in doubles and for any point. Each true coordinate is within `radius` of the given one. Slots that
/// are not `wanted` may be left undecided.
SideBits sides_in_doubles(const PlaneTable& table, const Vec3& point, const Vec3& radius, std::uint32_t wanted);

}  // namespace eulerbsp
