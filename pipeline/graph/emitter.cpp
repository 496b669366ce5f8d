#include "pipeline/graph/emitter.hpp"

#include "bsp/file/payload.hpp"
#include "bsp/query/measure.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/surface_sums.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

namespace {

void take_ownership(Chunk& chunk, const NumberedMesh& owned) {
  Mesh triangles{owned.vertices, owned.triangles};
  const std::size_t count = triangles.triangles.size();
  append_mesh(triangles, chunk.triples);
  chunk.triples = std::move(triangles);
  chunk.own_faces.insert(chunk.own_faces.begin(), owned.faces.begin(), owned.faces.end());
  for (Node& node : chunk.nodes) {
    if (node.through_points) node = make_node(node.plane + count, true, node.starts_level, node.child);
  }
}

}  // namespace

void Emitter::begin(const Header& header) {
  header_ = header;
  chunks_ = 0;
  total_ = {};
  cones_ = {};
  start();
}

void Emitter::mend(std::uint64_t triangles, double area, NumberedMesh consumed) {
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
  const auto [out, in, fuzzy] = count_cells(chunk);
  ReadyChunk ready{{}, {}, {chunk.nodes.size(), fuzzy, depth + depth_of(chunk), findings, in > 0}};
  if (target == 1 && !consumed_.triangles.empty()) {
    take_ownership(chunk, consumed_);
    ready.figures.findings.opposed_faces = true;
  }
  ready.figures.cones =
      triangle_moments(chunk.triples.vertices, chunk.own_triangles(), header_.box.centre(), Measure::kSolid);
  if (wants_bytes_) {
    // The header has the first place.
    ready.framed = FramedChunk::of(encode_chunk(chunk), 1 + expected);
  } else {
    ready.chunk = std::move(chunk);
  }
  return ready;
}

std::uint64_t Emitter::emit(const ReadyChunk& ready) {
  take(ready);
  const ChunkFigures& figures = ready.figures;
  ++chunks_;
  total_.nodes += figures.nodes;
  total_.depth = std::max(total_.depth, figures.depth);
  total_.findings |= figures.findings;
  total_.has_in_cell |= figures.has_in_cell;
  cones_.add(figures.cones);
  return 1 + std::exchange(total_.fuzzy_leaves, total_.fuzzy_leaves + figures.fuzzy_leaves);
}

std::optional<StoredSums> Emitter::sums() const {
  // This keeps the volume to about 13 digits.
  constexpr double kMostCancellation = 3000;
  const Moments cones = cones_.value();
  const WindingFindings& findings = total_.findings;
  if (!is_complete() || findings.negative || findings.repeated || !(cones.mass() > 0) ||
      cancellation_of_cones(header_.box, header_.area, cones.mass()) > kMostCancellation)
    return std::nullopt;
  return StoredSums{cones, findings.opposed_faces ? std::nullopt : std::optional(header_.area)};
}

void ByteEmitter::start() {
  // The sink may ask for the offset while the header is being written.
  writer_.reset();
  writer_ = std::make_unique<BspWriter>(sink_, header_);
}

void ByteEmitter::end(const CsgDefinition* definition) {
  if (is_mended_) writer_->write_mended(header_);
  if (definition != nullptr && !definition->is_plain()) {
    for (const SharedOperand& operand : definition->operands) writer_->write_operand(*operand);
    writer_->write_formula(definition->formula);
  }
  writer_->write_end(sums());
}

Tree TreeEmitter::release() {
  tree_->mend(header_);
  return std::move(*tree_);
}

}  // namespace eulerbsp
