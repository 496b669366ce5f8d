// What planning a step asks of a cell's fragments, wherever they are: in memory, on disk or on other machines.
#pragma once

#include "base/for_each.hpp"
#include "bsp/refine/fragments/fragment_block.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

/// Where the rows lie against one plane, as far as the vector pass can tell.
struct SideCounts {
  std::size_t rows = 0;
  std::array<std::size_t, 2> clear{};
  RecycledVector<RowSides> blocks;  ///< Kept only for fragments in memory, which are then split without a second pass.

  [[nodiscard]] std::size_t unclear() const { return rows - clear[kBelow] - clear[kAbove]; }
  void add_counts(const SideCounts& other) {
    rows += other.rows;
    clear = {clear[kBelow] + other.clear[kBelow], clear[kAbove] + other.clear[kAbove]};
  }
};

/// Fragments with the mesh that their triangle indices refer to.
struct Sample {
  std::shared_ptr<const NumberedMesh> mesh;
  FragmentList list;
};

struct FragmentSummary {
  std::size_t size = 0;
  double error = 0;  ///< The largest of any vertex.
  Moments tensor;

  FragmentSummary& operator+=(const FragmentSummary& other) {
    size += other.size;
    error = std::max(error, other.error);
    tensor += other.tensor;
    return *this;
  }
};

inline constexpr Extents kNoExtents{{9, 9, 9}, {-9, -9, -9}};

/// A triangle crossed on the way to one of several points.
struct WindingChange {
  std::uint32_t target;
  std::uint32_t operand;
  int change;
};
/// Empty if a segment grazed a triangle.
using WindingChanges = std::optional<std::vector<WindingChange>>;

inline WindingChanges merged(WindingChanges a, const WindingChanges& b) {
  if (!a || !b) return std::nullopt;
  a->insert(a->end(), b->begin(), b->end());
  return a;
}

class FragmentPasses {
 public:
  Frame frame;
  Vec3 about;  ///< Tensors are taken from this point of the frame.

  [[nodiscard]] virtual FragmentSummary summary() const = 0;
  [[nodiscard]] virtual Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const = 0;
  [[nodiscard]] virtual SideCounts count_sides(const Plane& plane, ForEach for_each) const = 0;
  /// About `count` fragments, spread over all.
  [[nodiscard]] virtual Sample sample(std::size_t count) const = 0;
  /// The crossings from `from` to each of `targets`, all of them points of the cell.
  [[nodiscard]] virtual WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                                       ForEach for_each) const = 0;

  /// All the fragments, if they are in one block in memory.
  struct OneBlock {
    const Mesh& mesh;
    const FragmentBlock& block;
  };
  [[nodiscard]] virtual std::optional<OneBlock> one_block() const { return std::nullopt; }

 protected:
  FragmentPasses() = default;
  FragmentPasses(const FragmentPasses&) = default;
  FragmentPasses& operator=(const FragmentPasses&) = default;
  ~FragmentPasses() = default;
};

}  // namespace eulerbsp
