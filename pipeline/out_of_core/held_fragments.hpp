// The fragments that this process holds of one cell: in memory, or as segments on disk.
#pragma once

#include "base/io/spill_file.hpp"
#include "bsp/refine/fragments/segment.hpp"

namespace eulerbsp {

struct HeldHalves;

class HeldFragments final : public FragmentPasses {
 public:
  explicit HeldFragments(FragmentSet resident);
  /// On disk, and empty until segments are added. The file must outlive this.
  HeldFragments(SpillFile& file, const Frame& in_frame, const Vec3& tensors_about);

  /// Adds a segment that is in the file already.
  void adopt(const SpillFile::Extent& extent, const FragmentSummary& known) {
    if (known.size > 0) segments_.push_back({extent, known.size});
    summary_ += known;
  }
  /// Adds one of which only the size is known. Before a step can be planned, `summarise` must find the rest.
  void adopt(const SpillFile::Extent& extent, std::size_t fragments) {
    adopt(extent, {fragments, 0, {}});
    lacks_tensor_ = true;
  }
  void summarise();
  /// Adds to those in memory.
  void adopt(FragmentBlock block) { resident_.blocks.push_back(std::move(block)); }

  [[nodiscard]] FragmentSummary summary() const override;
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override;
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override;
  [[nodiscard]] Sample sample(std::size_t count) const override;
  [[nodiscard]] WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                               ForEach for_each) const override;

  /// By the last of `planes`, which any `counts` must be of.
  HeldHalves split(std::span<const Plane> planes, std::optional<SideCounts> counts, const Vec3& centre) &&;
  FragmentSet load() &&;
  /// Hands over each segment with its number of fragments, and lets it go.
  void drain(const std::function<void(std::string_view, std::size_t)>& take) &&;

 private:
  struct Stored {
    SpillFile::Extent extent;
    std::size_t fragments;
  };

  /// Loads the segments a few at a time, and gives `combine` what `pass` makes of each group, in order.
  template <class Pass, class Combine>
  void for_each_group(const Pass& pass, const Combine& combine) const;
  [[nodiscard]] FragmentSet load_run(std::span<const Stored> run) const;

  FragmentSet resident_;
  SpillFile* file_ = nullptr;
  std::vector<Stored> segments_;
  FragmentSummary summary_;
  bool lacks_tensor_ = false;
};

struct HeldHalves {
  std::array<HeldFragments, 2> side;
  NumberedMesh consumed;  ///< The triangles that lie in the plane.
  bool has_faces_in_plane = false;
};

/// A sample as one segment, and samples joined from segments.
std::string pack_sample(const Sample& sample);
Sample join_samples(std::span<const std::string> segments);

}  // namespace eulerbsp
