#include "eulerbsp/convert.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/graph/surface_graph.hpp"

namespace eulerbsp {

Mesh subtract_meshes(const Mesh& material, const std::vector<Mesh>& negatives) {
  using Kind = Formula::Kind;
  CsgDefinition definition;
  const auto add = [&](Mesh mesh) {
    NumberedMesh closed = mesh.triangles.empty() ? NumberedMesh() : repaired(std::move(mesh), {}).mesh;
    definition.operands.push_back(std::make_shared<const Operand>(std::move(closed)));
  };
  add(material);
  std::vector<Formula::Term> terms{{Kind::kOperand}};
  for (const Mesh& negative : negatives) {
    add(negative);
    terms.insert(terms.end(), {{Kind::kOperand}, {Kind::kNot}, {Kind::kAnd}});
  }
  definition.formula = Formula(std::move(terms));
  return surface_of(definition, {}).mesh;
}

}  // namespace eulerbsp
