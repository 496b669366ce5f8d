#include "bsp/build/finish.hpp"

#include "bsp/build/bucket.hpp"
#include "bsp/build/split_choice.hpp"

namespace eulerbsp {
namespace {

Bucket& thread_bucket() {
  thread_local Bucket bucket;
  return bucket;
}

/// For more fragments than a bucket holds: splits them by face planes until they fit.
class Crowd {
 public:
  Crowd(const Mesh& mesh, std::vector<Plane>& planes, FaceTree& tree) : mesh_(mesh), planes_(planes), tree_(tree) {}

  void build(FragmentList fragments) {
    pending_.push_back({std::move(fragments), Link(), 0});
    while (!pending_.empty()) {
      const Pending cell = std::move(pending_.back());
      pending_.pop_back();
      const Link link = cell.fragments.fragments.size() <= Bucket::kCapacity
                            ? thread_bucket().build(mesh_, cell.fragments, planes_, tree_)
                            : split(cell.fragments);
      if (!cell.parent.is_leaf()) tree_.nodes[cell.parent.node()].child[cell.side] = link;
    }
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      const Fragment& witness = witnesses_.fragments[i];
      const FragmentGeometry geometry(mesh_, witness.triangle, planes_);
      tree_.settle(nodes_[i], [&](std::uint32_t plane) {
        return geometry.inner_side(witnesses_.outline(witness), planes_[plane]) > 0;
      });
    }
  }

 private:
  struct Pending {
    FragmentList fragments;
    Link parent;
    std::size_t side;
  };

  Link split(const FragmentList& list) {
    const std::uint32_t triangle = choose_face(mesh_, list, planes_);
    const auto index = static_cast<std::uint32_t>(planes_.size());
    const Plane& plane = planes_.emplace_back(Plane::through(corners_of(mesh_, triangle)));
    const std::span<const FragmentVertex> witness =
        list.outline(*std::ranges::find(list.fragments, triangle, &Fragment::triangle));

    std::array<FragmentList, 2> halves;
    const Link self = tree_.add(triangle, index);
    for (const Fragment& fragment : list.fragments) {
      const std::span<const FragmentVertex> outline = list.outline(fragment);
      const Placement placement = place(FragmentGeometry(mesh_, fragment.triangle, planes_), outline, plane);
      if (placement == Placement::kCoplanar) {
        tree_.cover(fragment.triangle, coplanar_cover(FragmentGeometry(mesh_, triangle, planes_), witness, plane,
                                                      corners_of(mesh_, fragment.triangle)));
      } else if (placement == Placement::kAcross) {
        cut_fragment(mesh_, fragment, outline, planes_, index, {&halves[kBelow], &halves[kAbove]});
      } else {
        halves[placement == Placement::kWhollyAbove ? kAbove : kBelow].add(fragment.triangle, outline, false);
      }
    }

    nodes_.push_back(self.node());
    witnesses_.add(triangle, witness, false);
    for (const std::size_t side : {kAbove, kBelow}) {
      if (!halves[side].fragments.empty()) pending_.push_back({std::move(halves[side]), self, side});
    }
    return self;
  }

  const Mesh& mesh_;
  std::vector<Plane>& planes_;
  FaceTree& tree_;
  std::vector<Pending> pending_;
  std::vector<std::uint32_t> nodes_;
  FragmentList witnesses_;
};

/// An anchor on one of the planes is still off the surface, so either side of that plane gives its winding number.
void emit(const FaceTree& tree, std::span<const Plane> planes, const CellState& state, ChunkBuilder& chunk,
          ChunkBuilder::Slot root_slot) {
  thread_local std::vector<ChunkBuilder::Slot> place_scratch;
  thread_local std::vector<int> winding_scratch;
  std::vector<ChunkBuilder::Slot>& places = place_scratch;
  const std::size_t slots = state.anchor.windings.size();
  places.resize(tree.nodes.size());
  // For each node, the winding numbers of the leaf above it and above all its descendants. One more is for a leaf.
  winding_scratch.resize((tree.nodes.size() + 1) * slots);
  const auto windings = [all = std::span(winding_scratch), slots](std::size_t node) {
    return all.subspan(node * slots, slots);
  };

  places[0] = root_slot;
  const auto anchor_is_above = [&](std::uint32_t plane) { return planes[plane].side(state.anchor.point) > 0; };
  for (std::size_t slot = 0; slot < slots; ++slot) {
    windings(0)[slot] = state.anchor.windings[slot] - tree.winding_from(Link::to_node(0), slot, anchor_is_above);
  }
  for (std::size_t i = 0; i < tree.nodes.size(); ++i) {
    const FaceNode& node = tree.nodes[i];
    const Link self = chunk.add_face(places[i], node.triangle, i == 0);
    chunk.findings().cancelled_faces |=
        windings(i)[0] == 0 && tree.shift(i, 0) == 0 && node.child[kBelow] == node.child[kAbove];
    for (const std::size_t side : {kBelow, kAbove}) {
      const Link child = node.child[side];
      const std::span<int> inner = windings(child.is_leaf() ? tree.nodes.size() : child.node());
      for (std::size_t slot = 0; slot < slots; ++slot)
        inner[slot] = windings(i)[slot] + (side == kBelow ? tree.shift(i, slot) : 0);
      if (child.is_leaf()) {
        chunk.set_leaf({self, side}, state.formula, inner);
      } else {
        places[child.node()] = {self, side};
      }
    }
  }
}

}  // namespace

void finish(const WorkItem& item, ChunkBuilder& chunk, ChunkBuilder::Slot slot) {
  thread_local FragmentList list;
  thread_local FaceTree tree;
  thread_local std::vector<Plane> planes;
  item.fragments.copy_all(list);
  for (const Fragment& fragment : list.fragments) {
    if (fragment.owner) chunk.own(fragment.triangle);
  }
  if (list.fragments.empty()) return chunk.set_leaf(slot, item.state.formula, item.state.anchor.windings);
  tree.reset(item.fragments.operands, item.state.formula.operands());
  planes = item.state.cell.planes;
  const Mesh& mesh = *item.fragments.mesh;
  if (list.fragments.size() <= Bucket::kCapacity) {
    thread_bucket().build(mesh, list, planes, tree);
  } else {
    Crowd(mesh, planes, tree).build(std::exchange(list, {}));
  }
  emit(tree, planes, item.state, chunk, slot);
}

}  // namespace eulerbsp
