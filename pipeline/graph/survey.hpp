// What the first level needs to know of a large mesh. Each batch goes through the tensor stage while it is in cache
// from being read, and leaves its tensor and its own principal-axis box. No second pass is needed: the whole's box is
// fitted to the corners of those.
#pragma once

#include <mutex>

#include "inertia/moments.hpp"
#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Smaller meshes are read and repaired in a few hundredths of a second, and their first level waits for that.
inline constexpr std::size_t kSmallestSurveyed = std::size_t{1} << 18;

struct BatchSurvey {
  std::uint64_t triangles = 0;
  Box bounds;
  Moments tensor;               ///< Of the surface, about the centre of `bounds`.
  std::array<Vec3, 8> corners;  ///< Of a box that holds it.

  static BatchSurvey of(const TriangleBatch& batch);
};

/// Surveys the batches that it is shown, if the mesh is large.
class Surveyor {
 public:
  /// This must outlive it.
  [[nodiscard]] BatchObserver observer();
  /// In their order.
  [[nodiscard]] const std::vector<BatchSurvey>& batches() const { return batches_; }

 private:
  std::mutex mutex_;
  std::vector<BatchSurvey> batches_;
};

}  // namespace eulerbsp
