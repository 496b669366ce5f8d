// The end of the pipeline: chunks in their final order.
#pragma once

#include "bsp/file/bsp_writer.hpp"
#include "bsp/refine/refine.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp {

/// What the serial writer would otherwise have to work out from a chunk itself.
struct ChunkFigures {
  std::uint64_t nodes = 0;
  std::uint64_t fuzzy_leaves = 0;
  std::uint64_t depth = 0;  ///< From the root of the whole tree.
  WindingFindings findings;
  bool has_in_cell = false;
  Moments cones{};  ///< Of its own triangles, to the centre of the header's box.
};

struct ReadyChunk {
  Chunk chunk;         ///< Left empty where only bytes are wanted.
  FramedChunk framed;  ///< Left empty where only chunks are.
  ChunkFigures figures;
};

class Emitter {
 public:
  virtual ~Emitter() = default;
  /// Starts the stream, and forgets any earlier one.
  void begin(const Header& header);
  /// Corrects a header that left before repair. `consumed` has the triangles that lie in the first level's split, which
  /// the chunk of its lower half will own.
  virtual void mend(std::uint64_t triangles, double area, NumberedMesh consumed);
  /// The definition is null for a mesh file.
  virtual void end(const CsgDefinition* /*definition*/) {}
  /// Told of a repair in memory as soon as it is done.
  virtual void note_repair(std::span<const std::string> /*warnings*/, std::span<const Corners> /*caps*/) {}

  // Only the emitter of a distributed team has anything to do for the next four.

  /// What follows may be withdrawn by `start_again`, so it must not go down a pipe before the end.
  virtual void hold_back() {}
  /// Withdraws the stream. It must then begin again, the same as before up to `hold_back`.
  virtual void start_again() {}
  /// Runs `refine`, in which each process emits chunks of its own. Until then, all have emitted the same ones.
  virtual void emit_apart(const std::function<void()>& refine) { refine(); }
  /// The stream of all processes.
  [[nodiscard]] virtual const Emitter& whole() const { return *this; }

  /// On any thread. `depth` is that of the cell which the chunk refines, and `expected` how many chunks will probably
  /// come before it.
  [[nodiscard]] ReadyChunk prepare(Chunk chunk, const WindingFindings& findings, std::uint64_t target,
                                   std::size_t depth, std::uint64_t expected) const;
  /// On one thread at a time. Returns the number of the chunk's first FUZZY leaf.
  std::uint64_t emit(const ReadyChunk& ready);
  /// Both at once.
  std::uint64_t emit(Chunk chunk, const WindingFindings& findings, std::uint64_t target, std::size_t depth) {
    return emit(prepare(std::move(chunk), findings, target, depth, chunks_));
  }

  [[nodiscard]] std::uint64_t chunks() const { return chunks_; }
  [[nodiscard]] std::uint64_t leaves() const { return 1 + total_.fuzzy_leaves; }
  [[nodiscard]] bool is_complete() const { return chunks_ == leaves(); }
  /// Of all the chunks so far. It has no cones.
  [[nodiscard]] const ChunkFigures& total() const { return total_; }
  /// Only of one mesh that has been refined to the end, and whose winding numbers are all 0 or 1.
  [[nodiscard]] std::optional<StoredSums> sums() const;
  /// The number of bytes so far. That is where those go that a ByteSink is being given.
  [[nodiscard]] virtual std::uint64_t offset() const { return 0; }

 protected:
  explicit Emitter(bool wants_bytes) : wants_bytes_(wants_bytes) {}
  virtual void start() {}
  virtual void take(const ReadyChunk& ready) = 0;

  Header header_;
  bool is_mended_ = false;

 private:
  bool wants_bytes_;
  NumberedMesh consumed_;
  std::uint64_t chunks_ = 0;
  ChunkFigures total_;
  MomentSum cones_;
};

class ByteEmitter final : public Emitter {
 public:
  explicit ByteEmitter(ByteSink sink) : Emitter(true), sink_(std::move(sink)) {}
  void end(const CsgDefinition* definition) override;
  [[nodiscard]] std::uint64_t offset() const override { return writer_ ? writer_->offset() : 0; }

 private:
  void start() override;
  void take(const ReadyChunk& ready) override { writer_->write_tree_chunk(ready.framed); }

  ByteSink sink_;
  std::unique_ptr<BspWriter> writer_;
};

class TreeEmitter final : public Emitter {
 public:
  TreeEmitter() : Emitter(false) {}
  [[nodiscard]] Tree release();

 private:
  void start() override { tree_.emplace(header_, header_.triangles); }
  void take(const ReadyChunk& ready) override { tree_->graft(ready.chunk); }

  std::optional<Tree> tree_;
};

}  // namespace eulerbsp
