#include "bsp/surface/operands.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

SurfaceOperands::SurfaceOperands(const CsgDefinition& definition) {
  std::vector<std::uint32_t> whole_ends;
  NumberedMesh all = joined(definition, whole_ends);
  std::vector<const TriangleIndex*> indexes(definition.operands.size());
  parallel_for_each(indexes.size(), [&](std::size_t i) {
    const Operand& operand = *definition.operands[i];
    if (operand.self_contact().shells.empty() && !(definition.is_plain() && operand.is_own_boundary()) &&
        FarTriangles::is_worth_finding(operand.mesh().triangles.size(), all.triangles.size()))
      indexes[i] = &operand.index();
  });
  places.resize(all.triangles.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<FarTriangles::IndexedOperand> indexed;
  std::vector<Formula::Term> terms;
  for (const Formula::Term& term : definition.formula.terms()) {
    terms.push_back(term);
    if (term.kind != Formula::Kind::kOperand) continue;
    const Mesh& own = definition.operands[term.operand]->mesh();
    const auto& [own_fronts, shells] = definition.operands[term.operand]->self_contact();
    fronts.of_triangle.insert(fronts.of_triangle.end(), own_fronts.of_triangle.begin(), own_fronts.of_triangle.end());
    const auto first_vertex = static_cast<std::uint32_t>(fronts.is_regular.size());
    fronts.is_regular.insert(fronts.is_regular.end(), own_fronts.is_regular.begin(), own_fronts.is_regular.end());
    if (shells.empty()) {
      if (indexes[term.operand] != nullptr)
        indexed.push_back({static_cast<std::uint32_t>(ends.size()), indexes[term.operand]});
      ends.push_back(whole_ends[term.operand]);
      boxes.push_back(parallel_bounds(own.vertices));
      continue;
    }
    const std::uint32_t first = ends.empty() ? 0 : ends.back();
    std::uint32_t next = first;
    for (const std::vector<std::uint32_t>& shell : shells) {
      if (next != first)
        terms.insert(terms.end(), {term, {term.fill == FillRule::kEvenOdd ? Formula::Kind::kXor : Formula::Kind::kOr}});
      Box& box = boxes.emplace_back();
      for (const std::uint32_t triangle : shell) {
        for (std::size_t k = 0; k < 3; ++k) all.triangles[next][k] = first_vertex + own.triangles[triangle][k];
        box.include(bounds_of(corners_of(own, triangle)));
        places[next++] = first + triangle;
      }
      ends.push_back(next);
    }
  }
  formula = Formula(std::move(terms));
  mesh = std::make_shared<const NumberedMesh>(std::move(all));
  far = FarTriangles(*mesh, ends, boxes, fronts.of_triangle, std::move(indexed));
}

}  // namespace eulerbsp
