// One stream from all the ranks, written while they refine.
//
// At first all make the same chunks, and rank 0 writes them. Once the cells have been dealt out, a thread of each rank
// joins in rounds: all tell each other the figures of their next few chunks, from which each works out every chunk's
// place, offset and leaf numbers. The rounds go by counts, so the bytes do not depend on who is faster.
#pragma once

#include <condition_variable>
#include <deque>

#include "base/io/spill_file.hpp"
#include "pipeline/graph/emitter.hpp"
#include "pipeline/mpi/shared_output.hpp"

namespace eulerbsp::mpi {

/// Its own figures and leaf numbers are as if this rank's chunks came straight after the shared ones.
class RankEmitter final : public Emitter {
 public:
  /// Collective, as are all its calls but `prepare` and `emit`. Chunks that wait for their round are kept on `medium`.
  RankEmitter(const World& world, std::string output, SpillFile::Medium medium);

  void mend(std::uint64_t triangles, double area, NumberedMesh consumed) override;
  /// It commits the file.
  void end(const CsgDefinition* definition) override;
  void hold_back() override { output_.hold_back(); }
  void start_again() override { output_.start_again(); }
  /// `refine` must not use MPI.
  void emit_apart(const std::function<void()>& refine) override;
  [[nodiscard]] const Emitter& whole() const override { return whole_; }

 private:
  struct Waiting {
    FramedChunk::Label label;
    ChunkFigures figures;
    SpillFile::Extent extent;
  };

  void start() override;
  void take(const ReadyChunk& ready) override;
  void run_rounds();
  /// Fewer than a round's only at the end.
  std::vector<Waiting> next_round();
  /// `numbers` has the stream's number for each of the owner's own FUZZY leaves.
  void write(const Waiting& chunk, std::size_t owner, std::vector<std::uint64_t>& numbers);

  const World& world_;
  SharedOutput output_;
  SpillFile spill_;
  ByteEmitter whole_;
  bool is_writer_;
  std::optional<std::uint64_t> shared_leaves_;  ///< Set when the ranks part.

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Waiting> waiting_;
  bool is_refined_ = false;
  std::atomic<bool> has_failed_ = false;
};

}  // namespace eulerbsp::mpi
