#include <numeric>

#include "base/disjoint_sets.hpp"
#include "base/notes.hpp"
#include "base/progress.hpp"
#include "bsp/query/cell_contacts.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

const Tree& whole_tree(const Solid& solid) {
  const SolidState& state = SolidState::of(solid);
  // This refuses a solid with FUZZY cells.
  if (state.is_fuzzy()) static_cast<void>(state.definition());
  return state.tree();
}

double area_of(std::span<const CellPoint> corners) {
  Vec3 normal;
  for (std::size_t k = 2; k < corners.size(); ++k)
    normal += cross(corners[k - 1].offset_from(corners[0]), corners[k].offset_from(corners[0]));
  return length(normal) / 2;
}

struct SlotTensor {
  std::uint32_t slot;
  EulerTensor tensor;
};

/// The tensors of the sets that the cells are in, the largest first. `places` receives each cell's place among them.
std::vector<EulerTensor> sums_by_set(std::span<const SlotTensor> cells, DisjointSets& sets,
                                     std::vector<std::uint32_t>& places) {
  IndexMap found(cells.size());
  std::vector<EulerTensor> sums;
  for (const auto& [slot, tensor] : cells) {
    places.push_back(found.index_of(sets.find(slot)));
    sums.resize(found.keys().size());
    sums[places.back()] += tensor;
  }
  std::vector<std::uint32_t> order(sums.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::uint32_t i) { return sums[i].mass(); });
  std::vector<EulerTensor> sorted;
  std::vector<std::uint32_t> ranks(sums.size());
  for (const std::uint32_t i : order) {
    ranks[i] = static_cast<std::uint32_t>(sorted.size());
    sorted.push_back(sums[i]);
  }
  for (std::uint32_t& place : places) place = ranks[place];
  return sorted;
}

}  // namespace

CellComplex cell_complex(const Solid& solid, const Progress& progress) {
  const Tree& tree = whole_tree(solid);
  const CellWalk walk(tree);
  const std::vector<std::uint32_t>& numbers = SolidState::of(solid).cell_numbers();
  const std::size_t outside = numbers.size();
  DisjointSets sets(outside + 1);
  struct Found {
    std::array<std::vector<SlotTensor>, 2> cells;  ///< OUT and IN.
    std::vector<CellComplex::Contact> contacts;
  };
  std::vector<Found> parts(walk.parts());
  ProgressCounter counter(progress, parts.size());
  const auto walk_part = [&](std::size_t part) {
    const auto measure = [&](const CellVisit& cell) {
      if (cell.kind == CellKind::kFuzzy) return;
      const Vec3& about = cell.shape.apex().rounded;
      parts[part].cells[static_cast<std::size_t>(cell.kind)].push_back(
          {cell.slot, {cell.shape.moments(about).integrals, about, Measure::kSolid}});
    };
    walk_contacts(tree, walk, part, measure, [&](const CellContactVisit& contact) {
      const auto [behind, in_front] = contact.slots;
      if (contact.kinds[0] != contact.kinds[1]) return;
      sets.join(behind, in_front == kNoIndex ? outside : in_front);
      if (contact.kinds[0] != CellKind::kIn) return;
      const auto [a, b] = std::minmax(numbers[behind], numbers[in_front]);
      parts[part].contacts.push_back({a, b, area_of(contact.corners)});
    });
    counter.add();
  };
  naming_file(SolidState::of(solid).notes().name, [&] { parallel_for_each(parts.size(), walk_part); });

  CellComplex complex;
  std::vector<SlotTensor> material;
  std::vector<SlotTensor> hollow;
  for (Found& part : parts) {
    const auto [cells, contacts] = std::move(part);
    std::ranges::copy_if(cells[0], std::back_inserter(hollow),
                         [&](const SlotTensor& cell) { return sets.find(cell.slot) != sets.find(outside); });
    material.insert(material.end(), cells[1].begin(), cells[1].end());
    complex.contacts.insert(complex.contacts.end(), contacts.begin(), contacts.end());
  }
  std::ranges::sort(complex.contacts, {}, [](const CellComplex::Contact& c) { return std::uint64_t{c.a} << 32 | c.b; });
  complex.tensors.reserve(material.size());
  for (const SlotTensor& cell : material) complex.tensors.push_back(cell.tensor);
  complex.parts = sums_by_set(material, sets, complex.part_of);
  std::vector<std::uint32_t> cavity_of;
  complex.cavities = sums_by_set(hollow, sets, cavity_of);
  return complex;
}

std::vector<std::int64_t> cells_at(const Solid& solid, std::span<const Vec3> points, const Progress& progress) {
  check_points(points);
  const Tree& tree = whole_tree(solid);
  const std::vector<std::uint32_t>& numbers = SolidState::of(solid).cell_numbers();
  std::vector<std::int64_t> found(points.size());
  ProgressCounter counter(progress, points.size());
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      std::uint32_t lowest = kNoIndex;
      if (!tree.root.is_leaf() && strictly_inside(tree.header().box, points[i])) {
        for_each_leaf_at(tree, 0, points[i], [&](std::uint32_t parent, std::size_t side, CellKind) {
          lowest = std::min(lowest, numbers[slot_of(parent, side)]);
        });
      }
      found[i] = lowest == kNoIndex ? -1 : std::int64_t{lowest};
    }
    counter.add(end - first);
  });
  return found;
}

}  // namespace eulerbsp
