// The separately closed shells of a mesh, and what becomes of each.
#pragma once

#include "mesh/repair/shells/tagged_mesh.hpp"

namespace eulerbsp {

struct Shell : SurfaceMeasure {
  std::uint32_t first_face = FaceSource::kUnknown;  ///< The lowest number in the source.
  std::uint8_t flags = 0;                           ///< Of any of its faces. kDropped is set for the shell as a whole.
  bool is_turned = false;
  double cap_area = 0;

  [[nodiscard]] bool is_kept() const { return !is_empty() && (flags & kDropped) == 0; }
  /// Whether the file says which of its sides is out.
  [[nodiscard]] bool is_stated() const { return (flags & (kGuessed | kDoubled)) == 0; }
};

/// Folds the faces of some shells, which `slot_of` numbers, into a value for each. All ranks get all values.
template <class Value, class SlotOf, class IsNear, class Add, class Merge>
std::vector<Value> fold_shells(const TaggedMesh& mesh, const Team& team, std::size_t slots, const SlotOf& slot_of,
                               const IsNear& is_near, const Add& add, const Merge& merge) {
  std::vector<Value> values(slots);
  const auto fold_run = [&](const TaggedRun& run) {
    std::vector<std::pair<std::uint32_t, Value>> own;
    IndexMap places(std::min(run.end - run.first, slots));
    std::uint32_t place = 0;
    for (std::size_t face = run.first; face < run.end; ++face) {
      const std::uint32_t slot = run.tags[face].has_shell() ? slot_of(run.tags[face].shell()) : kNoIndex;
      if (slot == kNoIndex) continue;
      if (own.empty() || own[place].first != slot) place = places.index_of(slot);
      if (place == own.size()) own.emplace_back(slot, Value());
      add(own[place].second, slot, run, face);
    }
    return own;
  };
  mesh.for_each_run(is_near, fold_run, [&](const auto& own) {
    for (const auto& [slot, value] : own) merge(values[slot], value);
  });
  team.merge_table(values, merge);
  return values;
}

/// These three are collective, and leave all ranks with the same shells.
std::vector<Shell> measure_shells(const TaggedMesh& mesh, const Workspace& workspace);

/// Drops the shells that lie in one plane, such as a loose sheet and its cap. True if all of those share one plane.
bool drop_flat_shells(const TaggedMesh& mesh, std::vector<Shell>& shells, const Workspace& workspace);

/// Turns the shells that face inward without being cavities. With `only_guessed`, only those whose winding the file
/// left open. `parts` may be null.
void turn_inside_out_shells(const TaggedMesh& mesh, std::vector<Shell>& shells, const Workspace& workspace,
                            const PartList* parts, bool only_guessed);

}  // namespace eulerbsp
