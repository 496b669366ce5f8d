#include "bsp/refine/fragments/segment.hpp"

#include <numeric>

#include "base/io/bytes.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {
namespace {

/// The whole triangles come first in the mesh, then one for each cut fragment.
std::string pack(const NumberedMesh& mesh, const FragmentList& cut) {
  std::string bytes;
  append_array(bytes, mesh.vertices);
  append_array(bytes, mesh.triangles);
  append_array(bytes, mesh.faces);
  append_array(bytes, cut.fragments);
  append_array(bytes, cut.vertices);
  return bytes;
}

NumberedMesh take_mesh(std::string_view& segment) {
  Mesh mesh{take_array<Vec3>(segment), take_array<Triangle>(segment)};
  return NumberedMesh(std::move(mesh), take_array<std::uint32_t>(segment));
}

}  // namespace

std::string pack_segment(const NumberedMesh& mesh) { return pack(mesh, {}); }

std::string pack_segment(const NumberedMesh& mesh, std::span<const FragmentBlock> blocks) {
  std::vector<std::uint32_t> triangles;
  for (const FragmentBlock& block : blocks) {
    for (std::size_t row = 0; row < block.whole; ++row) triangles.push_back(block.rows.triangle(row));
  }
  FragmentList cut;
  for (const FragmentBlock& block : blocks) {
    for (const FragmentRef& fragment : block.cut) {
      cut.add(static_cast<std::uint32_t>(triangles.size()), fragment.outline, fragment.owner);
      triangles.push_back(fragment.triangle);
    }
  }
  return pack(extract(mesh, triangles), cut);
}

NumberedMesh mesh_of_segment(std::string_view segment) { return take_mesh(segment); }

SetAssembler::SetAssembler(std::size_t expected) {
  mesh_.triangles.reserve(expected);
  mesh_.faces.reserve(expected);
  mesh_.vertices.reserve(expected);
}

void SetAssembler::add(std::string_view segment) {
  const NumberedMesh part = take_mesh(segment);
  FragmentList cut{take_array<Fragment>(segment), take_array<FragmentVertex>(segment)};
  const auto first = static_cast<std::uint32_t>(mesh_.triangles.size());
  append_mesh(mesh_, part);
  for (Fragment& fragment : cut.fragments) fragment.triangle += first;
  const auto whole = static_cast<std::uint32_t>(part.triangles.size() - cut.fragments.size());
  if (!part.triangles.empty()) runs_.push_back({first, whole, std::move(cut)});
}

FragmentSet SetAssembler::finish(const Frame& frame, const Vec3& about, bool weld_vertices, ForEach for_each) && {
  if (weld_vertices) weld(mesh_);
  FragmentSet set(std::make_shared<const NumberedMesh>(std::move(mesh_)), frame, about);
  set.blocks.resize(runs_.size());
  for_each(runs_.size(), [&](std::size_t i) {
    std::vector<std::uint32_t> whole(runs_[i].whole);
    std::iota(whole.begin(), whole.end(), runs_[i].first);
    set.blocks[i] = FragmentBlock::from(*set.mesh, frame, whole, runs_[i].cut.refs());
    set.blocks[i].outlines = std::move(runs_[i].cut.vertices);
    set.blocks[i].tensor = surface_moments(set.blocks[i].rows.columns(), about);
  });
  return set;
}

}  // namespace eulerbsp
