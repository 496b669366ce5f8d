#include "pipeline/stream/layer_queue.hpp"

namespace eulerbsp {

void LayerQueue::add(PeeledJob job, std::uint64_t ticket, std::uint64_t first_child) {
  constexpr std::size_t kMostInMemory = std::size_t{1} << 20;
  auto held = std::make_unique<HeldJob>(HeldJob{std::move(job.entries), {}, {}, first_child});
  if (uses_disk_ && bytes_in_memory_ + job.layers.size() > kMostInMemory) {
    held->extent = disk_.write(job.layers);
  } else {
    bytes_in_memory_ += job.layers.size();
    held->layers = std::make_shared<const std::string>(std::move(job.layers));
  }
  if (const auto cell = awaited_by_ticket_.extract(ticket)) {
    awaited_.erase(cell.mapped());
    line_up(std::move(held), cell.mapped().second);
  } else {
    early_.emplace(ticket, std::move(held));
  }
}

void LayerQueue::line_up(std::unique_ptr<HeldJob> job, std::uint64_t number) {
  job->first_leaves.reserve(job->entries.size() + 1);
  job->first_leaves.push_back(number);
  ready_.push_back({{job->entries[0].round, number}, std::move(job)});
  std::ranges::push_heap(ready_, std::greater(), &ReadyJob::turn);
}

PlacedLayer LayerQueue::take_next() {
  std::ranges::pop_heap(ready_, std::greater(), &ReadyJob::turn);
  ReadyJob next = std::move(ready_.back());
  ready_.pop_back();
  HeldJob& job = *next.job;
  const std::size_t size = job.entries[job.first_leaves.size() - 1].size;
  auto owner = job.layers
                   ? job.layers
                   : std::make_shared<const std::string>(disk_.read({job.extent.offset + job.taken_bytes, size}));
  std::string_view rest = std::string_view(*owner).substr(job.layers ? job.taken_bytes : 0, size);
  job.taken_bytes += size;
  targets_.clear();
  const LayerFigures figures = GraftLayer::take(
      rest, [&](const GraftLayer::Root& root) { targets_.push_back(job.first_leaves[root.layer] + root.leaf); },
      [&](const GraftLayer::Exit& exit) {
        open_cell(job.first_child + exit.child, {exit.round, leaves_ + exit.leaf});
      });
  job.first_leaves.push_back(leaves_);
  leaves_ += figures.row.fuzzy_leaves;

  if (job.first_leaves.size() <= job.entries.size()) {
    next.turn.first = job.entries[job.first_leaves.size() - 1].round;
    ready_.push_back(std::move(next));
    std::ranges::push_heap(ready_, std::greater(), &ReadyJob::turn);
  } else if (job.layers) {
    bytes_in_memory_ -= job.layers->size();
  }
  return {figures, targets_, rest, std::move(owner)};
}

void LayerQueue::open_cell(std::uint64_t ticket, const Turn& turn) {
  if (auto early = early_.extract(ticket)) return line_up(std::move(early.mapped()), turn.second);
  awaited_.insert(turn);
  awaited_by_ticket_.emplace(ticket, turn);
}

}  // namespace eulerbsp
