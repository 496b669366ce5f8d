// The faces that a sweep holds: those along its plane, and those around the defects that it could not settle.
#pragma once

#include <deque>

#include "mesh/repair/parts/skeleton_faces.hpp"

namespace eulerbsp {

/// The sweep goes along this direction. It is oblique, so that no wall of a machined part comes all at once.
inline double sweep_depth(const Vec3& point) { return dot(point, {0.6461, 0.5707, 0.5068}); }

/// Patches that grow as a sweep leaves faces behind, and that are joined and turned as wholes.
class GrowingPatches {
 public:
  struct Patch {
    std::uint32_t parent;
    bool is_turned = false;  ///< Against its parent, or for a root against its own start.
    /// The rest is kept only by roots.
    std::uint32_t faces_to_come = 0;
    SurfaceMeasure measure{};
    double area_against = 0;
  };
  struct Place {
    std::uint32_t root;
    bool is_turned;  ///< Since it began.
  };

  [[nodiscard]] std::size_t size() const { return patches_.size(); }
  Patch& operator[](std::uint32_t patch) { return patches_[patch]; }
  std::uint32_t add();
  Place place_of(std::uint32_t patch);
  /// These two take roots.
  void turn(std::uint32_t root);
  void join(std::uint32_t root, std::uint32_t into);

 private:
  std::deque<Patch> patches_;
};

class Front {
 public:
  /// `bounds` are those of the whole part, which is taken to be there `copies` times.
  Front(GrowingPatches start, const Box& bounds, std::size_t copies, RepairLog own_log)
      : patches(std::move(start)), log(std::move(own_log)), bounds_(bounds), copies_(copies) {}

  GrowingPatches patches;
  RepairLog log;

  [[nodiscard]] std::size_t size() const { return faces_.size(); }
  /// The most that `advance` takes.
  [[nodiscard]] std::size_t bytes() const;
  /// It drops below the number that was given once a face has fewer copies. The front is then of no use.
  [[nodiscard]] std::size_t copies() const { return copies_; }

  /// If it has a sound corner, its patch is one of `patches`.
  void add(SkeletonFace face);
  /// All faces with a corner before `depth` must have come. Mends what it can there, and returns the faces that have
  /// become bulk. They are wound as in the file, and have kFlipped if their patch, as it began, has them the other way.
  /// Empty if the surface has only one side, as a Moebius strip has, or if `copies` has dropped.
  std::optional<std::vector<SkeletonFace>> advance(double depth);
  /// What is left to repair.
  NamedSkeleton finish();

 private:
  std::vector<SkeletonFace> faces_;
  Box bounds_;
  std::size_t copies_;
  double welded_volume_ = 0;
};

}  // namespace eulerbsp
