#include "pipeline/mpi/chunk_spool.hpp"

namespace eulerbsp::mpi {

void ChunkSpool::take(const ReadyChunk& ready) {
  std::string record = ready.payload;
  append(record, Figures{ready.nodes, ready.fuzzy_leaves, ready.depth, ready.findings, ready.cones});
  stored_.push_back(spill_.write(record));
}

void ChunkSpool::gather(const World& world, const ByteSink& sink, Report& report) const {
  const std::vector<std::size_t> counts = world.all_values(stored_.size() - shared_chunks_);
  if (world.rank() != 0) {
    for (std::size_t i = shared_chunks_; i < stored_.size(); ++i) world.send(spill_.read(stored_[i]), 0);
    return;
  }
  ByteEmitter emitter(sink);
  emitter.begin(header_);
  const auto emit = [&](std::string record, std::uint64_t shift) {
    const auto figures = load<Figures>(&record[record.size() - sizeof(Figures)]);
    record.resize(record.size() - sizeof(Figures));
    // A payload starts with its target.
    const auto target = load<std::uint64_t>(record.data());
    store(record.data(), target < shared_leaves_ ? target : target + shift);
    emitter.emit(
        {{}, std::move(record), figures.nodes, figures.fuzzy_leaves, figures.depth, figures.findings, figures.cones});
  };
  for (const SpillFile::Extent& extent : stored_) emit(spill_.read(extent), 0);
  for (std::size_t rank = 1; rank < world.size(); ++rank) {
    const std::uint64_t shift = emitter.leaves() - shared_leaves_;
    for (std::size_t i = 0; i < counts[rank]; ++i) emit(world.receive(rank), shift);
  }
  emitter.end();
  emitter.fill(report);
}

}  // namespace eulerbsp::mpi
