// One stream from all the ranks.
//
// At first all make the same grafts, and rank 0 writes them. Once the cells have been dealt out, each rank keeps its
// layers until all have finished. They then merge them by rounds: all tell each other the figures of their next few
// layers, from which each works out every chunk's place, offset and leaf numbers. Only the owner needs the bytes.
#pragma once

#include "pipeline/mpi/shared_output.hpp"
#include "pipeline/stream/byte_emitter.hpp"

namespace eulerbsp::mpi {

class RankEmitter final : public ByteEmitter {
 public:
  /// Collective, as are all its calls but `prepare` and `emit`.
  RankEmitter(const World& world, const std::string& output);

  /// It commits the file.
  void end(const CsgDefinition* definition) override;
  /// `refine` must not use MPI.
  void emit_apart(const std::function<void()>& refine) override;

 private:
  /// A rank numbers its FUZZY leaves as if no other rank had any. This turns those numbers into the stream's.
  struct LeafNumbers {
    std::uint64_t own_leaves;
    std::vector<std::uint64_t> starts{0};  ///< The first own number that each shift applies to.
    std::vector<std::uint64_t> shifts{0};
  };

  void take(ReadyGraft ready, std::uint64_t first_child) override;
  void merge_layers();
  void write_slice(std::string_view figures, std::string bytes, std::size_t owner, LeafNumbers& numbers);

  const World& world_;
  SharedOutput output_;
  bool is_writer_;
  bool is_apart_ = false;
};

}  // namespace eulerbsp::mpi
