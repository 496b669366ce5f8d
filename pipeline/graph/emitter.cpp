#include "pipeline/graph/emitter.hpp"

#include "bsp/file/payload.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

namespace {

void take_ownership(Chunk& chunk, Mesh triangles) {
  const std::size_t count = triangles.triangles.size();
  append_mesh(triangles, chunk.triples);
  chunk.triples = std::move(triangles);
  chunk.own_triangles += static_cast<std::uint32_t>(count);
  for (Node& node : chunk.nodes) {
    if (node.through_points) node = make_node(node.plane + count, true, node.starts_level, node.child);
  }
}

}  // namespace

void Emitter::mend(std::uint64_t triangles, double area, Mesh consumed) {
  consumed_ = std::move(consumed);
  // The same areas in another order add up a little differently.
  is_mended_ = triangles != header_.triangles || std::abs(area - header_.area) > 1e-13 * area;
  if (!is_mended_) return;
  header_.triangles = triangles;
  header_.area = area;
}

ReadyChunk Emitter::prepare(Chunk chunk, const WindingFindings& findings, std::uint64_t target, std::size_t depth,
                            std::uint64_t expected) const {
  chunk.target = target;
  ReadyChunk ready{{}, {}, {chunk.nodes.size(), 0, depth + depth_of(chunk), findings}};
  if (target == 1 && !consumed_.triangles.empty()) {
    take_ownership(chunk, consumed_);
    ready.figures.findings.opposed_faces = true;
  }
  ready.figures.cones =
      triangle_moments(chunk.triples.vertices, std::span(chunk.triples.triangles).first(chunk.own_triangles),
                       header_.box.centre(), Measure::kSolid);
  if (wants_bytes_) {
    // The header has the first place.
    ready.framed = FramedChunk::of(encode_chunk(chunk), 1 + expected);
    ready.figures.fuzzy_leaves = ready.framed.label.fuzzy_leaves;
  } else {
    for_each_fuzzy_leaf(chunk, [&](std::size_t, std::size_t) { ++ready.figures.fuzzy_leaves; });
    ready.chunk = std::move(chunk);
  }
  return ready;
}

std::uint64_t Emitter::emit(const ReadyChunk& ready) {
  take(ready);
  const ChunkFigures& figures = ready.figures;
  ++chunks_;
  nodes_ += figures.nodes;
  depth_ = std::max(depth_, figures.depth);
  findings_ |= figures.findings;
  cones_.add(figures.cones);
  return std::exchange(leaves_, leaves_ + figures.fuzzy_leaves);
}

std::optional<StoredSums> Emitter::sums() const {
  // Cones to one point lose about as many digits as the parts are smaller than the distances between them.
  constexpr double kMostScatterOfStoredSums = 3000;
  const Moments total = cones_.value();
  if (chunks_ != leaves_ || findings_.negative || findings_.repeated ||
      !(kMostScatterOfStoredSums * total.mass() > length(header_.box.size()) * header_.area))
    return std::nullopt;
  return StoredSums{total, findings_.opposed_faces ? std::nullopt : std::optional(header_.area)};
}

void Emitter::fill(Report& report) const {
  report.nodes = nodes_;
  report.depth = depth_;
  report.complete = chunks_ == leaves_;
}

void ByteEmitter::start() { writer_ = std::make_unique<BspWriter>(sink_, header_); }

void ByteEmitter::end() {
  if (is_mended_) writer_->write_mended(header_);
  writer_->write_end(sums());
}

void ByteEmitter::fill(Report& report) const {
  Emitter::fill(report);
  report.bytes = offset();
}

void TreeEmitter::start() {
  tree_ = std::make_unique<Tree>(header_);
  tree_->reserve(3 * header_.triangles, header_.triangles + header_.triangles / 4, header_.triangles);
}

}  // namespace eulerbsp
