// The fragments of one cell, in memory. Blocks fix the order of every sum, so results do not depend on how the work
// is shared.
#pragma once

#include "bsp/refine/fragments/fragment_passes.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

struct SetHalves;

class FragmentSet final : public FragmentPasses {
 public:
  /// Blocks are merged up to about this many rows as they are split.
  static constexpr std::size_t kBlockRows = 4096;

  std::shared_ptr<const NumberedMesh> mesh;
  OperandRanges operands;
  RecycledVector<FragmentBlock> blocks;

  FragmentSet() = default;
  FragmentSet(std::shared_ptr<const NumberedMesh> triangles, const Frame& in_frame, const Vec3& tensors_about)
      : mesh(std::move(triangles)) {
    frame = in_frame;
    about = tensors_about;
  }

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] FragmentSummary summary() const override;
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override;
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override;
  [[nodiscard]] Sample sample(std::size_t count) const override;
  [[nodiscard]] WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                               ForEach for_each) const override;
  [[nodiscard]] std::optional<OneBlock> one_block() const override {
    return blocks.size() == 1 ? std::optional(OneBlock{*mesh, blocks[0]}) : std::nullopt;
  }

  /// Ascending.
  [[nodiscard]] std::vector<std::uint32_t> present_operands() const;
  void keep_operands(std::span<const std::uint32_t> kept);

  /// Whether a fragment lies in the plane, which `counts` must be of.
  [[nodiscard]] bool has_one_in(const Plane& plane, const SideCounts& counts) const;
  void list_all(std::vector<FragmentRef>& to) const;
  /// Takes the storage of the cut outlines out of the blocks. A split into an arena leaves fragments pointing at it, so
  /// the caller keeps it until they are all finished.
  [[nodiscard]] std::vector<std::vector<FragmentVertex>> release_outlines();
  /// Moves to a frame that fits the fragments, once they have become too small for the old one's precision.
  void refit_frame();
  /// Splits by the last of `planes`, which `counts` must be of. `centre` is a point of the frame near the fragments.
  /// With an arena among the savings, `for_each` must be serial.
  SetHalves split(std::span<const Plane> planes, SideCounts counts, const Vec3& centre, ForEach for_each,
                  Savings savings = {}) &&;

 private:
  /// Makes the rows and tensors anew, of the triangles to `keep`.
  void rebuild(const std::function<bool(std::uint32_t)>& keep);
};

struct SetHalves {
  std::array<FragmentSet, 2> side;
  std::vector<std::uint32_t> consumed;
  unsigned facings = 0;  ///< As in BlockHalves.
};

}  // namespace eulerbsp
