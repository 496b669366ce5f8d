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
    std::string figures;
    std::string bytes;
    while (bytes.size() < slice && queue_->next_round().value_or(kNoRound) <= round) {
      const PlacedLayer layer = queue_->take_next();
      append(figures, layer.figures);
      append_array(figures, std::vector(layer.targets.begin(), layer.targets.end()));
      bytes += layer.bytes;
    }
    const std::vector<std::string> all = world_.all_gather(figures);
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
  numbers.shifts[numbers.own_leaves] = tally().leaves - numbers.own_leaves;
  for (std::size_t start = 0; !figures.empty() && !is_satisfied_;) {
    PlacedLayer layer{load<LayerFigures>(figures.data()), {}, {}};
    figures.remove_prefix(sizeof(LayerFigures));
    std::vector<std::uint64_t> targets = take_array<std::uint64_t>(figures);
    layer.targets = targets;
    for (std::uint64_t& target : targets) target += std::prev(numbers.shifts.upper_bound(target))->second;
    if (is_writer_) layer.bytes = std::string_view(bytes).substr(start, layer.figures.row.bytes);
    start += layer.figures.row.bytes;
    numbers.own_leaves += layer.figures.row.fuzzy_leaves;
    write(layer);
  }
  writer_->flush();
}

void RankEmitter::end(const CsgDefinition* definition) {
  ByteEmitter::end(definition);
  output_.commit();
}

}  // namespace eulerbsp::mpi
