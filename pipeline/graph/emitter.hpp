// The end of the pipeline: chunks in their final order.
#pragma once

#include "bsp/file/stream.hpp"
#include "bsp/refine/refine.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp {

/// What the serial writer would otherwise have to work out from a chunk itself.
struct ChunkFigures {
  std::uint64_t nodes = 0;
  std::uint64_t fuzzy_leaves = 0;
  std::uint64_t depth = 0;  ///< From the root of the whole tree.
  WindingFindings findings;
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
  void begin(const Header& header) {
    header_ = header;
    start();
  }
  /// For a header that left before repair. The triangles, which lay in the first level's split, go with its lower half.
  virtual void mend(std::uint64_t triangles, double area, Mesh consumed);
  virtual void end() {}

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
  [[nodiscard]] const WindingFindings& findings() const { return findings_; }
  [[nodiscard]] std::uint64_t leaves() const { return leaves_; }
  /// Of a plain mesh that has been refined to the end, and that winds nowhere but once.
  [[nodiscard]] std::optional<StoredSums> sums() const;
  virtual void fill(Report& report) const;

 protected:
  explicit Emitter(bool wants_bytes) : wants_bytes_(wants_bytes) {}
  virtual void start() {}
  virtual void take(const ReadyChunk& ready) = 0;

  Header header_;
  bool is_mended_ = false;

 private:
  bool wants_bytes_;
  Mesh consumed_;
  std::uint64_t leaves_ = 1;
  std::uint64_t chunks_ = 0;
  std::uint64_t nodes_ = 0;
  std::uint64_t depth_ = 0;
  WindingFindings findings_;
  MomentSum cones_;
};

class ByteEmitter final : public Emitter {
 public:
  explicit ByteEmitter(ByteSink sink) : Emitter(true), sink_(std::move(sink)) {}
  void end() override;
  void fill(Report& report) const override;
  /// Where the bytes that the sink is given go in the file.
  [[nodiscard]] std::uint64_t offset() const { return writer_ ? writer_->offset() : 0; }
  void write_definition(const CsgDefinition& definition) { writer_->write_definition(definition); }

 private:
  void start() override;
  void take(const ReadyChunk& ready) override { writer_->write_tree_chunk(ready.framed); }

  ByteSink sink_;
  std::unique_ptr<BspWriter> writer_;
};

class TreeEmitter final : public Emitter {
 public:
  TreeEmitter() : Emitter(false) {}
  [[nodiscard]] std::unique_ptr<Tree> release() { return std::move(tree_); }

 private:
  void start() override;
  void take(const ReadyChunk& ready) override { tree_->graft(ready.chunk); }

  std::unique_ptr<Tree> tree_;
};

}  // namespace eulerbsp
