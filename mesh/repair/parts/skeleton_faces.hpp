// The records in which a skeleton travels and waits.
#pragma once

#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {

struct SkeletonFace {
  static constexpr std::uint8_t kAllCorners = 7;

  Corners corners;
  std::uint32_t part;
  std::uint32_t number;
  std::uint32_t patch;
  std::uint8_t defects;  ///< A bit for each corner.
  std::uint8_t open_edges;
  bool has_crowded_edge;
  std::uint8_t flags;

  [[nodiscard]] bool has_sound_corner() const { return defects != kAllCorners; }
  /// What its repair takes at the peak, measured on real assemblies, jumbled scans and loose triangles, and rounded up.
  [[nodiscard]] std::size_t bytes() const { return 220 + std::size_t{280} * open_edges; }
  void reverse() {
    std::swap(corners[1], corners[2]);
    defects = static_cast<std::uint8_t>((defects & 1) | (defects & 2) << 1 | (defects & 4) >> 1);
    flags ^= kAgainst;
  }
};

/// The sums over the rest of a patch within one run of faces.
struct BulkShare {
  std::uint32_t part;
  std::uint32_t patch;
  std::uint64_t place;  ///< Puts a patch's sums in one order.
  SurfaceMeasure measure;
};

struct NamedSkeleton {
  Skeleton skeleton;
  std::vector<std::uint32_t> patches;  ///< What the records call each of its bulks.
};

/// Welds the faces, and keeps their order.
NamedSkeleton assembled(std::span<const SkeletonFace> faces, std::span<const BulkShare> bulks);

}  // namespace eulerbsp
