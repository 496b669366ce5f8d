#pragma once

#include "base/io/spill_file.hpp"
#include "pipeline/graph/emitter.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

/// Keeps a rank's chunks until all ranks are done. Each rank numbers its FUZZY leaves as if its chunks came straight
/// after the shared ones; they are renumbered as the stream is put together.
class ChunkSpool final : public Emitter {
 public:
  explicit ChunkSpool(SpillFile& spill) : Emitter(true), spill_(spill) {}

  /// The chunks so far are the same on every rank.
  void end_shared_part() {
    shared_chunks_ = stored_.size();
    shared_leaves_ = leaves();
  }
  /// Collective. Rank 0 writes the stream to the sink and fills in the report.
  void gather(const World& world, const ByteSink& sink, Report& report) const;

 private:
  struct Figures {
    std::uint64_t nodes;
    std::uint64_t fuzzy_leaves;
    std::uint64_t depth;
    WindingFindings findings;
    Moments cones;
  };
  void take(const ReadyChunk& ready) override;

  SpillFile& spill_;
  std::vector<SpillFile::Extent> stored_;
  std::size_t shared_chunks_ = 0;
  std::uint64_t shared_leaves_ = 1;
};

}  // namespace eulerbsp::mpi
