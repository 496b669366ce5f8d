// The end of the pipeline: chunks in their final order.
#pragma once

#include "bsp/file/stream.hpp"
#include "bsp/refine/refine.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp {

/// A chunk, with what the serial writer would otherwise have to work out itself.
struct ReadyChunk {
  Chunk chunk;          ///< Left empty where only bytes are wanted.
  std::string payload;  ///< Left empty where only chunks are.
  std::uint64_t nodes = 0;
  std::uint64_t fuzzy_leaves = 0;
  std::uint64_t depth = 0;  ///< From the root of the whole tree.
  WindingFindings findings;
  Moments cones{};  ///< Of its own triangles, to the centre of the header's box.
};

class Emitter {
 public:
  virtual ~Emitter() = default;
  void begin(const Header& header) {
    header_ = header;
    start();
  }
  virtual void end() {}

  /// On any thread. `depth` is that of the cell which the chunk refines.
  [[nodiscard]] ReadyChunk prepare(Chunk chunk, const WindingFindings& findings, std::uint64_t target,
                                   std::size_t depth) const;
  /// On one thread at a time. Returns the number of the chunk's first FUZZY leaf.
  std::uint64_t emit(const ReadyChunk& ready);

  [[nodiscard]] const WindingFindings& findings() const { return findings_; }
  [[nodiscard]] std::uint64_t leaves() const { return leaves_; }
  /// Of a plain mesh that has been refined to the end, and that winds nowhere but once.
  [[nodiscard]] std::optional<StoredSums> sums() const;
  void fill(Report& report) const;

 protected:
  explicit Emitter(bool wants_bytes) : wants_bytes_(wants_bytes) {}
  virtual void start() {}
  virtual void take(const ReadyChunk& ready) = 0;

  Header header_;
  std::uint64_t bytes_ = 0;

 private:
  bool wants_bytes_;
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
  void end() override { writer_->write_end(sums()); }
  void write_definition(const CsgDefinition& definition) { writer_->write_definition(definition); }

 private:
  void start() override;
  void take(const ReadyChunk& ready) override { writer_->write_tree_chunk(ready.payload); }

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
