#include "pipeline/mpi/rank_emitter.hpp"

namespace eulerbsp::mpi {

RankEmitter::RankEmitter(const World& world, const std::string& output)
    : ByteEmitter([this](std::string_view bytes) {
        if (is_writer_) output_.write(tally().bytes, bytes);
      }),
      world_(world),
      output_(world, output),
      is_writer_(world.rank() == 0) {}

void RankEmitter::take(ReadyGraft ready, std::uint64_t first_child) {
  if (!is_apart_) return ByteEmitter::take(std::move(ready), first_child);
  queue_->add(std::move(ready.job), ready.ticket, first_child);
}

void RankEmitter::emit_apart(const std::function<void()>& refine) {
  // Every cell that was dealt out then has its number in the stream.
  write_all();
  writer_->flush();
  MomentSum cones = std::exchange(cones_, {});
  is_apart_ = true;
  refine();
  is_apart_ = false;
  world_.wait_idly();
  for (const Moments& own : world_.all_values(cones_.value())) cones.add(own);
  cones_ = cones;
  for (const WindingFindings& own : world_.all_values(findings_)) findings_ |= own;
  merge_layers();
  is_writer_ = world_.rank() == 0;
}

void RankEmitter::merge_layers() {
  constexpr int kNoRound = std::numeric_limits<int>::max();
  std::vector<LeafNumbers> numbers(world_.size(), {tally().leaves});
  while (!is_satisfied_) {
    const int round = std::ranges::min(world_.all_values(queue_->next_round().value_or(kNoRound)));
    if (round == kNoRound) return;
    // The ranks take turns within a round, in slices that grow with the stream.
    const auto slice = std::clamp<std::uint64_t>(tally().bytes / (8 * world_.size()), 1 << 10, 1 << 19);
    std::vector<LayerFigures> layers;
    ChunkTable table;
    std::string bytes;
    while (bytes.size() < slice && queue_->next_round().value_or(kNoRound) <= round) {
      const PlacedLayer placed = queue_->take_next();
      layers.push_back(placed.figures);
      placed.job->add_to(placed.layer, table, bytes);
    }
    std::string figures;
    append_array(figures, layers);
    append_array(figures, table.rows);
    append_array(figures, table.targets);
    const std::vector<std::string> all = world_.all_gather(layers.empty() ? "" : figures);
    for (std::size_t owner = 0; owner < all.size(); ++owner)
      write_slice(all[owner], owner == world_.rank() ? std::exchange(bytes, {}) : "", owner, numbers[owner]);
  }
}

void RankEmitter::write_slice(std::string_view figures, std::string bytes, std::size_t owner, LeafNumbers& numbers) {
  if (figures.empty()) return;
  const std::size_t writer = output_.is_written_by_all() ? owner : 0;
  is_writer_ = world_.rank() == writer;
  if (owner != writer && world_.rank() == owner) world_.send(std::exchange(bytes, {}), writer);
  if (owner != writer && is_writer_) bytes = world_.receive(owner);
  numbers.starts.push_back(numbers.own_leaves);
  numbers.shifts.push_back(tally().leaves - numbers.own_leaves);
  const auto layers = take_array<LayerFigures>(figures);
  const auto rows = take_array<ChunkTable::Row>(figures);
  auto targets = take_array<std::uint64_t>(figures);
  for (std::size_t at = 0; std::uint64_t & target : targets) {
    // Most are in the same slice as the one before, or in the next few.
    if (target < numbers.starts[at])
      at = static_cast<std::size_t>(std::ranges::upper_bound(numbers.starts, target) - numbers.starts.begin()) - 1;
    while (at + 1 < numbers.starts.size() && numbers.starts[at + 1] <= target) ++at;
    target += numbers.shifts[at];
  }
  for (std::size_t i = 0, start = 0, root = 0; i < layers.size() && !is_satisfied_; ++i) {
    const std::string_view graft = is_writer_ ? std::string_view(bytes).substr(start, layers[i].bytes) : "";
    writer_->write_graft(std::span(targets).subspan(root, layers[i].roots), rows[i], graft);
    count(layers[i]);
    start += layers[i].bytes;
    root += layers[i].roots;
    numbers.own_leaves += layers[i].fuzzy_leaves;
  }
  writer_->flush();
}

void RankEmitter::end(const CsgDefinition* definition) {
  ByteEmitter::end(definition);
  output_.commit();
}

}  // namespace eulerbsp::mpi
