// The sides of points against up to 64 planes at once.
#pragma once

#include <bit>

#include "geometry/filter/frame.hpp"

namespace eulerbsp {

/// The planes of a table are numbered by slot, and a set of them is one word.
inline constexpr std::size_t kTableSlots = 64;
using Slots = std::uint64_t;
template <class T>
using BySlot = std::array<T, kTableSlots>;

inline Slots slot_bit(std::size_t slot) { return Slots{1} << slot; }
/// `count` must not be zero.
inline Slots first_slots(std::size_t count) { return ~Slots{0} >> (kTableSlots - count); }
inline std::uint32_t lowest_slot(Slots slots) { return static_cast<std::uint32_t>(std::countr_zero(slots)); }

template <class Visit>
void for_each_slot(Slots slots, const Visit& visit) {
  for (; slots != 0; slots &= slots - 1) visit(lowest_slot(slots));
}

/// Planes in a frame. Those from `count` on may be anything, and so may their bits in any answer.
struct FloatTable {
  alignas(64) std::array<BySlot<float>, 3> normal;
  alignas(64) BySlot<float> offset;
  std::size_t count;

  void set(std::uint32_t slot, const FloatPlane& plane) {
    offset[slot] = plane.offset;
    for (std::size_t axis = 0; axis < 3; ++axis) normal[axis][slot] = plane.normal[axis];
  }
};

/// The planes of triangles.
struct PlaneTable : FloatTable {
  /// Coordinate `axis` of corner `k` is in row 3 k + axis.
  alignas(64) std::array<BySlot<double>, 9> corner;
  alignas(64) std::array<BySlot<std::uint32_t>, 3> vertex;
  /// The normals in doubles, and their slack, as in Plane. Only `fill_planes` sets them.
  alignas(64) std::array<BySlot<double>, 3> fine_normal;
  alignas(64) std::array<BySlot<double>, 3> slack;
};

/// Makes the planes from their corners, as `Frame::floats` would. Returns the slots where doubles were not accurate
/// enough for that.
Slots fill_planes(PlaneTable& table, const Frame& frame);

/// One bit for each plane of a table. A plane in none of the three is undecided.
struct SideBits {
  Slots below;
  Slots above;
  Slots on;

  [[nodiscard]] Slots decided() const { return below | above | on; }
};

/// For corner k of each plane, at 3 slot + k: the planes that have the same vertex of the mesh.
void planes_at_corners(const PlaneTable& table, Slots* planes);

/// Sets only `below` and `above`.
void sides_in_table(const FloatTable& table, const Frame& frame, std::span<const Vec3> points, float margin,
                    SideBits* sides);

/// The second stage, in doubles and for any point. Each true coordinate is within `radius` of the given one. Slots that
/// are not `wanted` may be left undecided.
SideBits sides_in_doubles(const PlaneTable& table, const Vec3& point, const Vec3& radius, Slots wanted);

}  // namespace eulerbsp
