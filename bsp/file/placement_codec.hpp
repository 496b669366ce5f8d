// A vertex of a placed mesh has 53 significant bits, but the point that it was mapped from has only those of a float32
// or of a short decimal. So the map is stored once, and the vertex as that point.
#pragma once

#include <span>

#include "bsp/file/bits.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The maps that may have put a mesh's vertices where they are.
struct PlacementHints {
  std::span<const Affine> likely;
  std::span<const Affine> common;  ///< As in Header.
};

inline bool is_same_map(const Affine& a, const Affine& b) {
  return a.linear == b.linear && a.translation == b.translation;
}

struct Placements {
  std::vector<Affine> maps;
  /// For each vertex, the number of its map counted from 1, or 0 for none. Empty if there are no maps.
  std::vector<std::uint32_t> choices;

  /// Replaces each vertex that one of the maps reproduces exactly by the point that it does so from.
  static Placements undo(std::span<Vec3> vertices, const PlacementHints& hints);
  void apply(std::span<Vec3> vertices) const;

  /// `predictors` has, for each vertex, an earlier one that probably has the same map.
  void put(BitWriter& bits, std::span<const std::uint32_t> predictors, std::span<const Affine> common) const;
  static Placements take(BitReader& bits, std::span<const std::uint32_t> predictors, std::span<const Affine> common);
};

}  // namespace eulerbsp
