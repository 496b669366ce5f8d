#include "bsp/edit/graft_packer.hpp"

namespace eulerbsp {
namespace {

std::uint64_t hash_of_triple(const Corners& c) { return hash_of(c[0]) + 3 * hash_of(c[1]) + 5 * hash_of(c[2]); }

}  // namespace

GraftPacker::GraftPacker(const Graft& owner) {
  graft_.own_faces = owner.own_faces;
  for (const Triangle& triangle : owner.own_triangles()) {
    const Corners c = corners_of(owner.triples, triangle);
    triples_.try_emplace(hash_of_triple(c), graft_.triples.triangles.size());
    graft_.triples.triangles.push_back({vertex_for(c[0]), vertex_for(c[1]), vertex_for(c[2])});
  }
}

std::uint32_t GraftPacker::vertex_for(const Vec3& point) {
  std::vector<Vec3>& all = graft_.triples.vertices;
  const auto [known, is_new] = vertices_.try_emplace(hash_of(point), static_cast<std::uint32_t>(all.size()));
  if (!is_new && all[known->second] == point) return known->second;
  all.push_back(point);
  return static_cast<std::uint32_t>(all.size() - 1);
}

std::size_t GraftPacker::triple_for(const Corners& corners) {
  std::vector<Triangle>& all = graft_.triples.triangles;
  const auto [known, is_new] = triples_.try_emplace(hash_of_triple(corners), all.size());
  if (!is_new && corners_of(graft_.triples, known->second) == corners) return known->second;
  all.push_back({vertex_for(corners[0]), vertex_for(corners[1]), vertex_for(corners[2])});
  return all.size() - 1;
}

std::uint64_t GraftPacker::add_root(std::uint64_t target, const Subtree& tree) {
  struct Pending {
    Subtree tree;
    std::size_t parent;
    std::size_t side;
    std::uint64_t depth;
  };
  graft_.roots.push_back({target, tree.is_leaf() ? Link::to_leaf(tree.kind()) : Link::to_node(graft_.nodes.size())});
  if (tree.is_leaf()) return 0;
  std::uint64_t deepest = 0;
  for (std::vector<Pending> pending{{tree, 0, 0, 1}}; !pending.empty();) {
    const auto [here, parent, side, depth] = std::move(pending.back());
    pending.pop_back();
    deepest = std::max(deepest, depth);
    const std::size_t index = graft_.nodes.size();
    if (depth > 1) graft_.nodes[parent].child[side] = Link::to_node(index);

    const Plane plane = here.plane();
    if (!plane.through_points) graft_.free_planes.push_back({plane.origin, plane.normal});
    const std::size_t place =
        plane.through_points ? triple_for({plane.origin, plane.second, plane.third}) : graft_.free_planes.size() - 1;
    Node& node =
        graft_.nodes.emplace_back(make_node(place, plane.through_points, depth == 1 || here.starts_level(), {}));
    const std::array children{here.child(kBelow), here.child(kAbove)};
    for (const std::size_t half : {kBelow, kAbove}) {
      if (children[half].is_leaf()) node.child[half] = Link::to_leaf(children[half].kind());
      if (children[half].is_fuzzy()) fuzzy_leaves_.push_back(children[half]);
    }
    for (const std::size_t half : {kAbove, kBelow}) {
      if (!children[half].is_leaf()) pending.push_back({children[half], index, half, depth + 1});
    }
  }
  return deepest;
}

}  // namespace eulerbsp
