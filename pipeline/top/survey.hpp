// What the top of the tree needs to know of a large mesh before its batches flow. Each leaves its tensor, its own
// principal-axis box and a few of its triangles. The whole's box is fitted to the corners of those boxes.
#pragma once

#include "base/team.hpp"
#include "geometry/filter/frame.hpp"
#include "inertia/moments.hpp"
#include "pipeline/graph/batch_source.hpp"

namespace eulerbsp {

/// Smaller meshes are read and repaired in a few hundredths of a second, and their first level waits for that.
inline constexpr std::size_t kSmallestSurveyed = std::size_t{1} << 17;

struct BatchSurvey {
  std::uint64_t triangles = 0;
  Box bounds;
  Moments tensor;               ///< Of the surface, about the centre of `bounds`.
  std::array<Vec3, 8> corners;  ///< Of a box that holds it.

  static BatchSurvey of(const MeshBatch& batch);
};

struct Survey {
  /// A triangle is in the sample while the stride, a power of two, divides its key.
  struct Pick {
    Corners corners;
    std::uint64_t key;
  };

  std::vector<BatchSurvey> batches;
  std::vector<Pick> sample;
  std::uint64_t triangles = 0;

  /// Adds further batches.
  void add(const BatchSource& source);
  /// The survey of the whole mesh, of which this is one process's part.
  [[nodiscard]] Survey joined(const Team& team) &&;

 private:
  /// Keeps the part of the sample that a mesh of this many triangles would have.
  void thin_for(std::uint64_t in_all);
};

/// Empty for a small mesh.
Survey survey_of(const BatchSource& source);

Moments in_frame_units(Moments surface, const Frame& frame);

}  // namespace eulerbsp
