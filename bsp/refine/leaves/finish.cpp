#include "bsp/refine/leaves/finish.hpp"

#include "bsp/refine/leaves/leaf_builder.hpp"
#include "bsp/refine/split/split_choice.hpp"

namespace eulerbsp {
namespace {

LeafBuilder& thread_leaf_builder() {
  thread_local LeafBuilder builder;
  return builder;
}

Plane plane_of(const Mesh& mesh, const FaceNode& node) { return Plane::through(corners_of(mesh, node.triangle)); }

/// For more fragments than a leaf builder holds: splits them by face planes until they fit.
class LargeLeafBuilder {
 public:
  LargeLeafBuilder(const Mesh& mesh, std::vector<Plane>& planes, FaceTree& tree)
      : mesh_(mesh), planes_(planes), tree_(tree) {}

  void build(FragmentList fragments) {
    pending_.push_back({std::move(fragments), Link(), 0});
    while (!pending_.empty()) {
      const Pending cell = std::move(pending_.back());
      pending_.pop_back();
      const Link link = cell.fragments.fragments.size() <= LeafBuilder::kCapacity
                            ? thread_leaf_builder().build(mesh_, cell.fragments.refs(), planes_, tree_)
                            : split(cell.fragments);
      if (!cell.parent.is_leaf()) tree_.nodes[cell.parent.node()].child[cell.side] = link;
    }
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      const Fragment& witness = witnesses_.fragments[i];
      const FragmentGeometry geometry(mesh_, witness.triangle, planes_);
      tree_.settle(nodes_[i], {}, [&](const FaceNode& node) {
        return geometry.inner_side(witnesses_.outline(witness), plane_of(mesh_, node)) > 0;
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
    const Plane& plane = planes_.emplace_back(Plane::through(corners_of(mesh_, triangle)));
    const Outline witness = list.outline(*std::ranges::find(list.fragments, triangle, &Fragment::triangle));

    std::array<FragmentList, 2> halves;
    const Link self = tree_.add(triangle);
    for (const FragmentRef& fragment : list.refs()) {
      pieces_.rewind({});
      const auto [placement, pieces] = part_fragment(mesh_, fragment, planes_, pieces_);
      if (placement == Placement::kCoplanar) {
        tree_.note_facing(mesh_, fragment.triangle);
        tree_.cover(fragment.triangle, coplanar_cover(FragmentGeometry(mesh_, triangle, planes_), witness, plane,
                                                      corners_of(mesh_, fragment.triangle)));
      } else if (placement == Placement::kAcross) {
        for (const std::size_t side : {kBelow, kAbove}) halves[side].add(fragment.triangle, pieces[side], false);
      } else {
        halves[placement == Placement::kWhollyAbove ? kAbove : kBelow].add(mesh_, fragment);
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
  OutlineArena pieces_;
};

/// An anchor on one of the planes is still off the surface, so either side of that plane gives its winding number.
/// `Count` is a constant for the usual single operand, which takes the inner loops out.
template <class Count>
void emit(const FaceTree& tree, const Mesh& mesh, const CellState& state, const SideBits& anchor_sides, Count slots,
          GraftBuilder& graft, NodePlace root_place) {
  thread_local std::vector<int> winding_scratch;
  // For each node, the winding numbers of the leaf above it and above all its descendants. One more is for a leaf.
  const std::size_t count = tree.nodes.size();
  if (winding_scratch.size() < (count + 1) * slots) winding_scratch.resize((count + 1) * slots);
  const auto windings = [all = winding_scratch.data(), slots](std::size_t node) {
    return std::span<int>(all + node * slots, slots);
  };

  const auto anchor_is_above = [&](const FaceNode& node) {
    if (((anchor_sides.below | anchor_sides.above) >> node.slot & 1) == 0)
      return plane_of(mesh, node).side(state.anchor.point) > 0;
    return (anchor_sides.above >> node.slot & 1) != 0;
  };
  for (std::size_t slot = 0; slot < slots; ++slot) {
    windings(0)[slot] =
        state.anchor.windings[slot] - tree.winding_from(Link::to_node(0), slot, anchor_sides, anchor_is_above);
  }
  const FillRule fill = state.formula.terms()[0].fill;
  const std::size_t first = graft.begin_faces(root_place);
  WindingFindings findings{.opposed_faces = tree.has_opposed_faces};
  for (std::size_t i = 0; i < count; ++i) {
    const FaceNode& node = tree.nodes[i];
    const auto link_for = [&](std::size_t side) {
      const Link child = node.child[side];
      const std::span<int> inner = windings(std::min<std::size_t>(child.node(), count));
      for (std::size_t slot = 0; slot < slots; ++slot)
        inner[slot] = windings(i)[slot] + (side == kBelow ? tree.shift(i, slot) : 0);
      // A node's winding numbers are also those of one of its leaves.
      findings.note(inner[0]);
      if constexpr (std::is_class_v<Count>) {
        // Without a branch, since which children are leaves cannot be predicted.
        const std::array links{Link::to_node(first + child.node()), leaf_for(is_inside(inner[0], fill))};
        return links[child.is_leaf() ? 1 : 0];
      }
      return child.is_leaf() ? leaf_for(state.formula.holds(inner)) : Link::to_node(first + child.node());
    };
    graft.add_face(node.triangle, i == 0, {link_for(kBelow), link_for(kAbove)});
  }
  graft.findings() |= findings;
}

}  // namespace

void finish(WorkItem& item, GraftBuilder& graft, NodePlace place) {
  thread_local std::vector<FragmentRef> fragment_scratch;
  thread_local FaceTree tree_scratch;
  std::vector<FragmentRef>& fragments = fragment_scratch;
  FaceTree& tree = tree_scratch;
  CellState& state = item.state;
  item.fragments.list_all(fragments);
  if (fragments.empty()) return graft.set_leaf(place, state.formula, state.anchor.windings);
  graft.own(fragments);
  tree.reset(item.fragments.operands, state.formula);
  const Mesh& mesh = *item.fragments.mesh;
  SideBits anchor_sides{};
  if (fragments.size() <= LeafBuilder::kCapacity) {
    thread_leaf_builder().build(mesh, fragments, state.cell.planes, tree);
    anchor_sides = thread_leaf_builder().sides_of(state.anchor.point);
  } else {
    FragmentList list;
    for (const FragmentRef& fragment : std::exchange(fragments, {})) list.add(mesh, fragment);
    LargeLeafBuilder(mesh, state.cell.planes, tree).build(std::move(list));
  }
  const std::size_t slots = state.anchor.windings.size();
  if (state.formula.terms().size() == 1)
    return emit(tree, mesh, state, anchor_sides, std::integral_constant<std::size_t, 1>(), graft, place);
  emit(tree, mesh, state, anchor_sides, slots, graft, place);
}

}  // namespace eulerbsp
