// Writes a .bsp file as a stream of checksummed chunks, coarse to fine.
#pragma once

#include <functional>

#include "bsp/file/payload.hpp"
#include "bsp/operand/csg_definition.hpp"

namespace eulerbsp {

/// Has some grafts, whose rows and bytes are asked for only when their chunk is sent. That is on any thread.
class GraftSource {
 public:
  virtual ~GraftSource() = default;
  virtual void add_to(std::size_t graft, ChunkTable& table, std::string& bytes) const = 0;
};

class BspWriter {
 public:
  /// Each call brings one whole chunk.
  using Sink = std::function<void(std::string_view)>;

  /// Writes the signature and the header.
  BspWriter(Sink sink, const Header& header);

  /// Grafts are gathered into chunks. With empty `bytes`, room is left for a chunk that another process writes; one
  /// chunk must not have both kinds.
  void write_graft(std::span<const std::uint64_t> targets, const ChunkTable::Row& row, std::string_view bytes);
  /// The same for one of `size` bytes, with next to no work on this thread. A flush must part it from a later graft of
  /// the other form.
  void write_graft(std::shared_ptr<const GraftSource> source, std::size_t graft, std::uint64_t size);
  /// Ends the chunk that is being gathered, and gives the sink all so far. All the other calls do this themselves.
  void flush();
  /// For parts that the header did not have. Those that it had are written once they are a small share of the stream.
  void write_parts(const PartList& parts);
  void write_preview(const Preview& preview);
  /// After the tree, if the header left before repair changed its count of triangles or its area.
  void write_mended(const Header& header);
  /// For the result of a Boolean, after its tree: each operand, and then the formula.
  void write_operand(const Operand& operand);
  /// For an operand that comes in pieces. All but the first piece `continues` it.
  void write_operand(const NumberedMesh& piece, const std::vector<std::uint32_t>& operand_starts, bool continues);
  /// For the operand whose triangles the grafts of an overlay own.
  void write_owned_operand(const std::vector<std::uint32_t>& operand_starts);
  /// A chunk of one of those kinds, as another file has it.
  void copy_operand_chunk(std::string_view kind, std::string_view payload);
  void write_formula(const Formula& formula);
  /// Writes the index and the end mark.
  void write_end(const std::optional<StoredSums>& sums = std::nullopt,
                 std::optional<TreeFigures> figures = std::nullopt, std::optional<TreeSize> size = std::nullopt);

  /// Where in the file the chunk goes that the sink is being given.
  [[nodiscard]] std::uint64_t offset() const { return sent_; }

 private:
  /// Chunks wait for each other, so that all threads can fill and checksum them.
  struct TreeChunk {
    ChunkTable table{};
    std::string bytes{};
    std::vector<std::pair<std::shared_ptr<const GraftSource>, std::size_t>> to_fetch{};
    std::size_t grafts = 0;
    std::uint64_t graft_bytes = 0;
  };

  void count_graft(std::uint64_t size);
  void end_chunk();
  void send_chunks();
  void write(std::string_view bytes);
  void write(std::string_view kind, std::string_view payload, std::uint32_t flags);

  Sink sink_;
  std::uint64_t chunks_ = 0;
  std::uint64_t sent_ = 0;
  std::uint64_t waiting_bytes_ = 0;  ///< Of the grafts, as the tables are not made yet.
  FileIndex index_;
  TreeChunk open_;
  std::vector<TreeChunk> waiting_;
  std::string unwritten_parts_;
};

}  // namespace eulerbsp
