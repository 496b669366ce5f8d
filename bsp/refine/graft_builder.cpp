#include "bsp/refine/graft_builder.hpp"

#include "base/index_table.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

Link GraftBuilder::add(NodePlace place, const Plane& plane, bool starts_level, const std::array<double, 2>& volumes) {
  volumes_.push_back(volumes);
  other_planes_.push_back(plane);
  const auto index = static_cast<std::uint32_t>(other_planes_.size() - 1);
  drafts_.push_back(
      {plane.through_points ? Kind::kPoints : Kind::kFree, starts_level, index, {kFuzzyLeaf, kFuzzyLeaf}});
  return at(place) = Link::to_node(drafts_.size() - 1);
}

void GraftBuilder::own(std::span<const FragmentRef> fragments) {
  if (!owns_triangles_) return;
  // Without a branch, since which are owners cannot be predicted.
  std::size_t count = owned_.size();
  owned_.resize(count + fragments.size());
  for (const FragmentRef& fragment : fragments) {
    owned_[count] = fragment.triangle;
    count += static_cast<std::size_t>(fragment.owner);
  }
  owned_.resize(count);
}

void GraftBuilder::prune() {
  const auto simplified = [&](Link link) {
    if (link.is_leaf()) return link;
    const auto& [below, above] = drafts_[link.node()].child;
    return below == above && below != kFuzzyLeaf ? below : link;
  };
  for (std::size_t i = drafts_.size(); i-- > 0;) {
    drafts_[i].child = {simplified(drafts_[i].child[kBelow]), simplified(drafts_[i].child[kAbove])};
  }
  root_ = simplified(root_);
}

BuiltGraft GraftBuilder::pack(const NumberedMesh& mesh) {
  prune();
  BuiltGraft built{{}, {}, findings_};
  Graft& graft = built.graft;
  graft.nodes.reserve(drafts_.size());
  graft.own_faces = owned_;
  for (std::uint32_t& number : graft.own_faces) number = mesh.face(number);
  IndexMap faces(owned_.size() + drafts_.size());
  for (const std::uint32_t triangle : owned_) faces.index_of(triangle);

  std::vector<std::uint32_t> point_nodes;
  std::vector<std::pair<Link, NodePlace>> pending{{root_, kRootPlace}};
  graft.roots.push_back({0, root_.is_leaf() ? root_ : Link::to_node(0)});
  while (!pending.empty()) {
    auto [link, place] = pending.back();
    pending.pop_back();
    while (!link.is_leaf()) {
      const Draft& draft = drafts_[link.node()];
      const Link self = Link::to_node(graft.nodes.size());
      if (!place.parent.is_leaf()) graft.nodes[place.parent.node()].child[place.side] = self;
      std::uint32_t plane = draft.plane;
      if (draft.kind != Kind::kFace) built.volumes.push_back({self.node(), volumes_[draft.plane]});
      if (draft.kind == Kind::kFace) {
        plane = faces.index_of(draft.plane);
      } else if (draft.kind == Kind::kFree) {
        plane = static_cast<std::uint32_t>(graft.free_planes.size());
        graft.free_planes.push_back({other_planes_[draft.plane].origin, other_planes_[draft.plane].normal});
      } else {
        point_nodes.push_back(self.node());
      }
      Node& node = graft.nodes.emplace_back(make_node(plane, draft.kind != Kind::kFree, draft.starts_level, {}));
      node.child = draft.child;
      if (!draft.child[kAbove].is_leaf()) pending.emplace_back(draft.child[kAbove], NodePlace{self, kAbove});
      link = draft.child[kBelow];
      place = {self, kBelow};
    }
  }

  Mesh& triples = graft.triples = extract(static_cast<const Mesh&>(mesh), faces.keys());
  for (const std::uint32_t index : point_nodes) {
    Node& node = graft.nodes[index];
    const Plane& plane = other_planes_[node.plane];
    const auto first = static_cast<std::uint32_t>(triples.vertices.size());
    node = make_node(triples.triangles.size(), true, node.starts_level, node.child);
    triples.triangles.push_back({first, first + 1, first + 2});
    triples.vertices.insert(triples.vertices.end(), {plane.origin, plane.second, plane.third});
  }
  return built;
}

}  // namespace eulerbsp
