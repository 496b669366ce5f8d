// Writes a .bsp file as a stream of checksummed chunks, coarse to fine.
#pragma once

#include <functional>

#include "bsp/file/payload.hpp"
#include "bsp/operand/csg_definition.hpp"

namespace eulerbsp {

/// A TREE chunk with its frame. Framing takes most of a writer's time, and can be done on any thread or rank.
struct FramedChunk {
  struct Label {
    std::uint64_t size = 0;
    std::uint64_t place = 0;  ///< The number of chunks before it in the stream.
    std::uint64_t target = 0;
    std::uint64_t fuzzy_leaves = 0;
  };
  Label label;
  std::string bytes;  ///< Empty if another process writes them.

  /// `payload` is from `encode_chunk`.
  static FramedChunk of(std::string_view payload, std::uint64_t place);
  void renumber(std::uint64_t place, std::uint64_t target);
};

class BspWriter {
 public:
  /// Each call brings one whole chunk.
  using Sink = std::function<void(std::string_view)>;

  /// Writes the signature and the header.
  BspWriter(Sink sink, const Header& header);

  void write_tree_chunk(const FramedChunk& chunk);
  void write_tree_chunk(std::string_view payload) { write_tree_chunk(FramedChunk::of(payload, chunks_)); }
  /// After the tree, if the header left before repair changed its count of triangles or its area.
  void write_mended(const Header& header);
  /// For the result of a Boolean, after its tree: each operand, and then the formula.
  void write_operand(const Operand& operand);
  void write_formula(const Formula& formula);
  /// Writes the index and the end mark.
  void write_end(const std::optional<StoredSums>& sums = std::nullopt);

  /// Where in the file the chunk goes that the sink is being given.
  [[nodiscard]] std::uint64_t offset() const { return written_; }

 private:
  void write(std::string_view bytes, std::uint64_t size);
  void write(std::string_view kind, std::string_view payload, std::uint32_t flags);

  Sink sink_;
  std::uint64_t chunks_ = 0;
  std::uint64_t written_ = 0;
  FileIndex index_;
};

}  // namespace eulerbsp
