#include "pipeline/stream/emitter.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

namespace {

void take_ownership(Graft& graft, const NumberedMesh& owned) {
  Mesh triangles{owned.vertices, owned.triangles};
  const std::size_t count = triangles.triangles.size();
  append_mesh(triangles, graft.triples);
  graft.triples = std::move(triangles);
  graft.own_faces.insert(graft.own_faces.begin(), owned.faces.begin(), owned.faces.end());
  for (Node& node : graft.nodes) {
    if (node.through_points) node = make_node(node.plane + count, true, node.starts_level, node.child);
  }
}

}  // namespace

void Emitter::begin(const Header& header) {
  header_ = header;
  tickets_ = 1;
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

ReadyGraft Emitter::prepare(BuiltGraft built, const JobCell& cell) const {
  Graft& graft = built.graft;
  if (cell.ticket == 1 && !consumed_.triangles.empty()) {
    take_ownership(graft, consumed_);
    built.findings.opposed_faces = true;
  }
  ReadyGraft ready{
      cell.ticket, built.findings,
      triangle_moments(graft.triples.vertices, graft.own_triangles(), header_.box.centre(), Measure::kSolid)};
  encode(std::move(built), cell, ready);
  return ready;
}

std::uint64_t Emitter::emit(ReadyGraft ready) {
  const std::uint64_t first_child = std::exchange(tickets_, tickets_ + ready.job.children);
  // How many more jobs finish after that depends on the threads, so they must leave no trace.
  if (is_satisfied_) return first_child;
  findings_ |= ready.findings;
  cones_.add(ready.cones);
  take(std::move(ready), first_child);
  return first_child;
}

/// Grafts go into the tree as they come, so a cell's ticket is its number.
void TreeEmitter::encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const {
  ready.graft = std::move(built.graft);
  ready.graft.roots[0].target = cell.ticket;
  for_each_fuzzy_leaf(ready.graft, [&](std::size_t, std::size_t) { ++ready.job.children; });
}

Tree TreeEmitter::release() {
  tree_->mend(header_);
  return std::move(*tree_);
}

}  // namespace eulerbsp
