#include "pipeline/graph/emitter.hpp"

#include "bsp/file/payload.hpp"

namespace eulerbsp {

ReadyChunk Emitter::prepare(Chunk chunk, const WindingFindings& findings, std::uint64_t target,
                            std::size_t depth) const {
  chunk.target = target;
  ReadyChunk ready{{}, {}, chunk.nodes.size(), 0, depth + depth_of(chunk), findings};
  for_each_fuzzy_leaf(chunk, [&](std::size_t, std::size_t) { ++ready.fuzzy_leaves; });
  if (wants_bytes_) {
    ready.payload = encode_chunk(chunk);
  } else {
    ready.chunk = std::move(chunk);
  }
  return ready;
}

std::uint64_t Emitter::emit(const ReadyChunk& ready) {
  take(ready);
  ++chunks_;
  nodes_ += ready.nodes;
  depth_ = std::max(depth_, ready.depth);
  findings_ |= ready.findings;
  return std::exchange(leaves_, leaves_ + ready.fuzzy_leaves);
}

void Emitter::fill(Report& report) const {
  report.nodes = nodes_;
  report.depth = depth_;
  report.bytes = bytes_;
  report.complete = chunks_ == leaves_;
}

void ByteEmitter::begin(const Header& header) {
  writer_ = std::make_unique<BspWriter>(
      [this](std::string_view bytes) {
        bytes_ += bytes.size();
        sink_(bytes);
      },
      header);
}

void TreeEmitter::begin(const Header& header) {
  tree_ = std::make_unique<Tree>(header);
  tree_->reserve(3 * header.triangles, header.triangles + header.triangles / 4, header.triangles);
}

}  // namespace eulerbsp
