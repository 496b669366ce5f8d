#include "bsp/surface/operands.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/patches.hpp"
#include "geometry/meshes/simple_fans.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

namespace {

struct AnalysedOperand {
  FrontWindings fronts;
  /// The triangles of each shell, if it is to be taken apart.
  std::vector<std::vector<std::uint32_t>> shells;
  std::optional<TriangleIndex> index{};  ///< If one was needed.
};

AnalysedOperand analyse_whole(const Mesh& mesh, std::vector<std::uint8_t> is_regular, bool is_one_patch) {
  TriangleIndex index(mesh, is_regular);
  FrontWindings fronts = front_windings(mesh, std::move(is_regular), index, is_one_patch);
  return {std::move(fronts), {}, std::move(index)};
}

/// Empty unless each shell is closed, and has winding numbers 0 and 1 alone.
std::optional<AnalysedOperand> analyse_shells(const Mesh& mesh) {
  AnalysedOperand result{{}, connected_triangles(mesh)};
  const std::size_t count = result.shells.size();
  if (count < 2) return std::nullopt;
  result.fronts = {std::vector<std::int8_t>(mesh.triangles.size()), std::vector<std::uint8_t>(mesh.vertices.size())};
  std::vector<Box> boxes(count);
  // The small ones come first, as they are the cheapest to fail with.
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return result.shells[i].size(); });
  std::atomic<bool> are_simple = true;
  parallel_for_each(count, [&](std::size_t place) {
    if (!are_simple) return;
    const std::vector<std::uint32_t>& triangles = result.shells[order[place]];
    const Mesh shell = extract(mesh, triangles);
    boxes[order[place]] = bounds_of(shell.vertices);
    if (!is_closed_by_index(shell)) {
      are_simple = false;
      return;
    }
    const FrontWindings own = is_star_shaped(shell)
                                  ? star_windings(shell, true)
                                  : analyse_whole(shell, fans_of_closed(shell).are_simple, false).fronts;
    if (std::ranges::any_of(own.of_triangle, [](std::int8_t winding) { return winding != 0; })) are_simple = false;
    for (std::size_t i = 0; i < 3 * triangles.size(); ++i)
      result.fronts.is_regular[mesh.triangles[triangles[i / 3]][i % 3]] = own.is_regular[shell.triangles[i / 3][i % 3]];
  });
  if (!are_simple) return std::nullopt;
  if (!any_overlap(boxes)) result.shells.clear();
  return result;
}

AnalysedOperand analyse(const Mesh& mesh, const PlainShell& plain) {
  if (is_star_shaped(mesh)) return {star_windings(mesh, plain != nullptr), {}};
  if (plain) return analyse_whole(mesh, *plain, true);
  std::vector<std::uint8_t> is_regular = simple_fans(mesh);
  const bool is_one = Patches(mesh, is_regular).is_one();
  if (!is_one) {
    if (std::optional<AnalysedOperand> shells = analyse_shells(mesh)) return std::move(*shells);
  }
  return analyse_whole(mesh, std::move(is_regular), is_one);
}

/// Only a large operand is left with an index.
AnalysedOperand analyse(const CsgDefinition& definition, std::size_t operand, std::size_t triangles_in_all) {
  const Mesh& mesh = *definition.operands[operand];
  AnalysedOperand result =
      analyse(mesh, operand < definition.plain_shells.size() ? definition.plain_shells[operand] : nullptr);
  if (!result.shells.empty() || !FarTriangles::is_worth_finding(mesh.triangles.size(), triangles_in_all)) {
    result.index.reset();
  } else if (!result.index && !definition.is_plain()) {
    result.index.emplace(mesh, result.fronts.is_regular);
  }
  return result;
}

}  // namespace

SurfaceOperands::SurfaceOperands(const CsgDefinition& definition) {
  std::vector<std::uint32_t> whole_ends;
  Mesh all = joined(definition, whole_ends);
  std::vector<AnalysedOperand> analysed(definition.operands.size());
  parallel_for_each(analysed.size(),
                    [&](std::size_t i) { analysed[i] = analyse(definition, i, all.triangles.size()); });

  places.resize(all.triangles.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<FarTriangles::IndexedOperand> indexed;
  std::vector<Formula::Term> terms;
  for (const Formula::Term& term : definition.formula.terms()) {
    terms.push_back(term);
    if (term.kind != Formula::Kind::kOperand) continue;
    const Mesh& own = *definition.operands[term.operand];
    auto& [own_fronts, shells, index] = analysed[term.operand];
    fronts.of_triangle.insert(fronts.of_triangle.end(), own_fronts.of_triangle.begin(), own_fronts.of_triangle.end());
    const auto first_vertex = static_cast<std::uint32_t>(fronts.is_regular.size());
    fronts.is_regular.insert(fronts.is_regular.end(), own_fronts.is_regular.begin(), own_fronts.is_regular.end());
    if (shells.empty()) {
      if (index) indexed.push_back({static_cast<std::uint32_t>(ends.size()), std::move(*index)});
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
  mesh = std::make_shared<const Mesh>(std::move(all));
  far = FarTriangles(*mesh, ends, boxes, fronts.of_triangle, std::move(indexed));
}

}  // namespace eulerbsp
