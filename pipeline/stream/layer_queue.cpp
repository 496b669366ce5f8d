#include "pipeline/stream/layer_queue.hpp"

namespace eulerbsp {

void LayerQueue::add(PeeledJob job, std::uint64_t ticket, std::uint64_t first_child) {
  constexpr std::size_t kMostInMemory = std::size_t{1} << 20;
  HeldJob held{std::move(job.entries), {}, {}, first_child};
  if (uses_disk_ && bytes_in_memory_ + job.layers.size() > kMostInMemory) {
    held.extent = disk_.write(job.layers);
  } else {
    bytes_in_memory_ += job.layers.size();
    held.layers = std::move(job.layers);
  }
  if (const auto cell = awaited_by_ticket_.extract(ticket)) {
    awaited_.erase(cell.mapped());
    line_up(std::move(held), cell.mapped().second);
  } else {
    early_.emplace(ticket, std::move(held));
  }
}

void LayerQueue::line_up(HeldJob job, std::uint64_t number) {
  job.first_leaves.push_back(number);
  const Turn turn{job.entries[0].round, number};
  ready_.emplace(turn, std::move(job));
}

PlacedLayer LayerQueue::take_next() {
  auto entry = ready_.extract(ready_.begin());
  HeldJob& job = entry.mapped();
  const std::size_t size = job.entries[job.first_leaves.size() - 1].size;
  GraftLayer layer = job.layers.empty() ? GraftLayer::from(disk_.read({job.extent.offset + job.taken_bytes, size}))
                                        : GraftLayer::from(std::string_view(job.layers).substr(job.taken_bytes, size));
  job.taken_bytes += size;
  PlacedLayer placed{layer.figures, {}, std::move(layer.bytes)};
  for (const GraftLayer::Root& root : layer.roots) placed.targets.push_back(job.first_leaves[root.layer] + root.leaf);

  job.first_leaves.push_back(leaves_);
  for (const auto& [leaf, child, round] : layer.exits) {
    const Turn turn{round, leaves_ + leaf};
    if (auto early = early_.extract(job.first_child + child)) {
      line_up(std::move(early.mapped()), turn.second);
    } else {
      awaited_.insert(turn);
      awaited_by_ticket_.emplace(job.first_child + child, turn);
    }
  }
  leaves_ += layer.figures.row.fuzzy_leaves;

  if (job.first_leaves.size() <= job.entries.size()) {
    entry.key().first = job.entries[job.first_leaves.size() - 1].round;
    ready_.insert(std::move(entry));
  } else {
    bytes_in_memory_ -= job.layers.size();
  }
  return placed;
}

}  // namespace eulerbsp
