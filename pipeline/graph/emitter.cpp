#include "pipeline/graph/emitter.hpp"

#include "bsp/file/payload.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

ReadyChunk Emitter::prepare(Chunk chunk, const WindingFindings& findings, std::uint64_t target,
                            std::size_t depth) const {
  chunk.target = target;
  ReadyChunk ready{{}, {}, chunk.nodes.size(), 0, depth + depth_of(chunk), findings};
  for_each_fuzzy_leaf(chunk, [&](std::size_t, std::size_t) { ++ready.fuzzy_leaves; });
  ready.cones = triangle_moments(chunk.triples.vertices, std::span(chunk.triples.triangles).first(chunk.own_triangles),
                                 header_.box.centre(), Measure::kSolid);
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
  cones_.add(ready.cones);
  return std::exchange(leaves_, leaves_ + ready.fuzzy_leaves);
}

std::optional<StoredSums> Emitter::sums() const {
  // Cones to one point lose about as many digits as the parts are smaller than the distances between them.
  constexpr double kScattered = 3000;
  const Moments total = cones_.value();
  if (chunks_ != leaves_ || findings_.negative || findings_.repeated ||
      !(kScattered * total.mass() > length(header_.box.size()) * header_.area))
    return std::nullopt;
  return StoredSums{total, findings_.opposed_faces ? std::nullopt : std::optional(header_.area)};
}

void Emitter::fill(Report& report) const {
  report.nodes = nodes_;
  report.depth = depth_;
  report.bytes = bytes_;
  report.complete = chunks_ == leaves_;
}

void ByteEmitter::start() {
  writer_ = std::make_unique<BspWriter>(
      [this](std::string_view bytes) {
        bytes_ += bytes.size();
        sink_(bytes);
      },
      header_);
}

void TreeEmitter::start() {
  const Header& header = header_;
  tree_ = std::make_unique<Tree>(header);
  tree_->reserve(3 * header.triangles, header.triangles + header.triangles / 4, header.triangles);
}

}  // namespace eulerbsp
