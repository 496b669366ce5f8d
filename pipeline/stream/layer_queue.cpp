#include "pipeline/stream/layer_queue.hpp"

#include "base/io/bytes.hpp"

namespace eulerbsp {

class LayerQueue::HeldJob final : public GraftSource {
 public:
  HeldJob(PeeledJob job, std::uint64_t first_ticket, SpillFile* disk)
      : layers(std::move(job.layers)), exits(std::move(job.exits)), first_child(first_ticket), disk_(disk) {
    first_leaves.reserve(layers.size() + 1);
    if (disk != nullptr) offset_ = disk->write(job.records).offset;
    if (disk == nullptr) records_ = std::move(job.records);
  }

  void add_to(std::size_t layer, ChunkTable& table, std::string& bytes) const override {
    std::size_t start = 0;
    for (std::size_t earlier = 0; earlier < layer; ++earlier) start += record_size(layers[earlier]);
    const std::size_t size = record_size(layers[layer]);
    const std::string from_disk = disk_ != nullptr ? disk_->read({offset_ + start, size}) : "";
    std::string_view record = disk_ != nullptr ? from_disk : std::string_view(records_).substr(start, size);
    table.rows.push_back(load<ChunkTable::Row>(record.data()));
    record.remove_prefix(sizeof(ChunkTable::Row));
    for (; record.size() > layers[layer].bytes; record.remove_prefix(sizeof(LayerLeaf))) {
      const auto root = load<LayerLeaf>(record.data());
      table.targets.push_back(first_leaves[root.layer] + root.leaf);
    }
    bytes += record;
  }

  [[nodiscard]] std::size_t bytes_in_memory() const { return records_.size(); }

  std::vector<LayerFigures> layers;
  std::vector<PeeledJob::Exit> exits;
  std::uint64_t first_child;
  /// The number of the job's own cell, and then that of the first FUZZY leaf of each layer that has left.
  std::vector<std::uint64_t> first_leaves;

 private:
  std::string records_;
  const SpillFile* disk_;
  std::uint64_t offset_ = 0;
};

void LayerQueue::add(PeeledJob job, std::uint64_t ticket, std::uint64_t first_child) {
  constexpr std::size_t kMostInMemory = std::size_t{1} << 20;
  const bool goes_to_disk = uses_disk_ && bytes_in_memory_ + job.records.size() > kMostInMemory;
  auto held = std::make_shared<HeldJob>(std::move(job), first_child, goes_to_disk ? &disk_ : nullptr);
  bytes_in_memory_ += held->bytes_in_memory();
  if (const auto cell = awaited_by_ticket_.extract(ticket)) {
    awaited_.erase(cell.mapped());
    line_up(std::move(held), cell.mapped().second);
  } else {
    early_.emplace(ticket, std::move(held));
  }
}

void LayerQueue::line_up(std::shared_ptr<HeldJob> job, std::uint64_t number) {
  job->first_leaves.push_back(number);
  ready_.push_back({{job->layers[0].round, number}, std::move(job)});
  std::ranges::push_heap(ready_, std::greater(), &ReadyJob::turn);
}

PlacedLayer LayerQueue::take_next() {
  std::ranges::pop_heap(ready_, std::greater(), &ReadyJob::turn);
  ReadyJob next = std::move(ready_.back());
  ready_.pop_back();
  HeldJob& job = *next.job;
  const std::size_t layer = job.first_leaves.size() - 1;
  PlacedLayer placed{job.layers[layer], next.job, layer};
  for (const PeeledJob::Exit& exit : job.exits) {
    if (exit.place.layer == layer + 1) open_cell(job.first_child + exit.child, {exit.round, leaves_ + exit.place.leaf});
  }
  job.first_leaves.push_back(std::exchange(leaves_, leaves_ + placed.figures.fuzzy_leaves));

  if (layer + 1 < job.layers.size()) {
    next.turn.first = job.layers[layer + 1].round;
    ready_.push_back(std::move(next));
    std::ranges::push_heap(ready_, std::greater(), &ReadyJob::turn);
  } else {
    bytes_in_memory_ -= job.bytes_in_memory();
  }
  return placed;
}

void LayerQueue::open_cell(std::uint64_t ticket, const Turn& turn) {
  if (auto early = early_.extract(ticket)) return line_up(std::move(early.mapped()), turn.second);
  awaited_.insert(turn);
  awaited_by_ticket_.emplace(ticket, turn);
}

}  // namespace eulerbsp
