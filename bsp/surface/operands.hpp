#pragma once

#include "bsp/operand/csg_definition.hpp"
#include "bsp/operand/self_contact.hpp"
#include "bsp/surface/far_triangles.hpp"

namespace eulerbsp {

/// A solid's definition, made ready for finding its surface. A mesh of simple shells that may overlap becomes one
/// operand for each, so that those which are buried in a cell drop out of it.
struct SurfaceOperands {
  /// The definition must outlive this.
  explicit SurfaceOperands(const CsgDefinition& definition);

  std::shared_ptr<const NumberedMesh> mesh;
  std::vector<std::uint32_t> ends;
  Formula formula;
  std::vector<Box> boxes;
  FrontWindings fronts;
  FarTriangles far;
  /// For each triangle, its place among those of the definition's operands, one after another.
  std::vector<std::uint32_t> places;

  [[nodiscard]] std::uint32_t triangles() const { return ends.back(); }
};

}  // namespace eulerbsp
