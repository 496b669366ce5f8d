#pragma once

#include <memory>

#include "base/lazy.hpp"
#include "bsp/operand/self_contact.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

/// A repaired mesh, and what has been found out about it. It never changes, so all the solids that are made from it
/// share it, and each analysis is done once, on first need.
class Operand {
 public:
  /// The mesh must be closed and welded, and have no zero-area triangles. `plain` is what repair found, if anything.
  explicit Operand(NumberedMesh mesh, std::vector<std::uint32_t> operand_starts = {}, PlainShell plain = {})
      : mesh_(std::move(mesh)), operand_starts_(std::move(operand_starts)), plain_(std::move(plain)) {}

  /// The boundary of a Boolean as one operand. It stands for the `count` operands that its triangles came from.
  static std::shared_ptr<const Operand> merged(Mesh boundary, std::span<const FaceSource> sources, std::uint32_t count);

  [[nodiscard]] const NumberedMesh& mesh() const { return mesh_; }
  /// Empty unless it was `merged`. Then face f of its operand k has the number operand_starts[k] + 1 + f in the mesh,
  /// and an unknown face has operand_starts[k] itself.
  [[nodiscard]] const std::vector<std::uint32_t>& operand_starts() const { return operand_starts_; }
  /// How many of the user's operands it stands for.
  [[nodiscard]] std::uint32_t stands_for() const {
    return std::max(static_cast<std::uint32_t>(operand_starts_.size()), 1U);
  }
  /// The source's operand counts among those.
  [[nodiscard]] FaceSource source_of(std::size_t triangle) const;

  [[nodiscard]] const SelfContact& self_contact() const;
  [[nodiscard]] const TriangleIndex& index() const;
  /// True if nothing crosses, touches or buries a triangle. The mesh is then the solid's boundary by any fill rule.
  [[nodiscard]] bool is_own_boundary() const;

 private:
  [[nodiscard]] const TriangleIndex& index_with(std::span<const std::uint8_t> simple_fans) const;

  NumberedMesh mesh_;
  std::vector<std::uint32_t> operand_starts_;
  PlainShell plain_;
  Lazy<SelfContact> self_contact_;
  Lazy<TriangleIndex> index_;
};

using SharedOperand = std::shared_ptr<const Operand>;

/// A pointer to the mesh that keeps its operand alive.
inline std::shared_ptr<const NumberedMesh> mesh_of(const SharedOperand& operand) { return {operand, &operand->mesh()}; }

}  // namespace eulerbsp
