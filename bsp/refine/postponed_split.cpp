#include "bsp/refine/postponed_split.hpp"

#include "bsp/refine/step.hpp"

namespace eulerbsp {

bool PostponedSplit::is_possible(const WorkItem& item, const Plane& plane, const SideCounts& counts) {
  // Several operands would be narrowed in each half, and several blocks would keep the other half's thread waiting.
  return item.state.anchor.windings.size() == 1 && item.fragments.blocks.size() == 1 && counts.clear[kBelow] > 0 &&
         counts.clear[kAbove] > 0 && !item.fragments.has_one_in(plane, counts);
}

PostponedSplit::PostponedSplit(WorkItem& item, SideCounts counts, const Vec3& centre)
    : finishing_size_(finishing_size(item.state)),
      progress_(item.state.progress),
      cell_(std::move(item.state.cell)),
      whole_(std::move(item.fragments)),
      counts_(std::move(counts)),
      centre_(centre) {}

void PostponedSplit::complete(std::size_t side, WorkItem& half) {
  std::call_once(is_split_, [&] {
    halves_ =
        std::move(whole_).split(cell_.planes, std::move(counts_), centre_, serial_for_each, {finishing_size_}).side;
  });
  half.fragments = std::move(halves_[side]);
  half.state.cell = cell_.on_side(side);
  half.state.progress = next_progress(progress_, half.fragments.size());
}

}  // namespace eulerbsp
