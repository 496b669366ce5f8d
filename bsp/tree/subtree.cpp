#include "bsp/tree/subtree.hpp"

namespace eulerbsp {
namespace {

class TreeSource final : public Subtree::Source {
 public:
  explicit TreeSource(std::shared_ptr<const Tree> tree) : tree_(std::move(tree)) {}

  [[nodiscard]] Plane plane(std::uint32_t node) const override { return tree_->plane_of(tree_->nodes[node]); }
  [[nodiscard]] bool starts_level(std::uint32_t node) const override { return tree_->nodes[node].starts_level != 0; }
  [[nodiscard]] Subtree child(const Subtree& parent, std::size_t side) const override {
    return parent.beside(tree_->nodes[parent.node()].child[side]);
  }

 private:
  std::shared_ptr<const Tree> tree_;
};

}  // namespace

SharedNode::SharedNode(const Plane& plane, Subtree below, Subtree above, const Traits& traits)
    : points_{plane.origin, plane.through_points ? plane.second : plane.normal, plane.third},
      children_{std::move(below), std::move(above)},
      traits_(traits),
      through_points_(plane.through_points) {
  const std::uint64_t size = std::uint64_t{1} + bucket_size(children_[kBelow]) + bucket_size(children_[kAbove]);
  size_ = traits.parts_buckets || size >= kNoIndex ? kNoIndex : static_cast<std::uint32_t>(size);
  if (traits.built_size == kNoIndex) traits_.built_size = size_ == kNoIndex ? 0 : size_;
}

Subtree SharedNode::join(const Plane& plane, Subtree below, Subtree above, const Traits& traits) {
  if (below.is_leaf() && below == above) return below;
  return {std::make_shared<const SharedNode>(plane, std::move(below), std::move(above), traits), Link::to_node(0)};
}

RootedTree RootedTree::of(std::shared_ptr<const Tree> tree) {
  const Link root = tree->root;
  const Box box = tree->header().box;
  return {Subtree(std::make_shared<const TreeSource>(std::move(tree)), root).beside(root), box};
}

Subtree RootedTree::enclosed() const {
  Subtree tree = root;
  for (const Vec3& axis : kIdentity) {
    tree = SharedNode::join(Plane::from_normal(box.high, axis), std::move(tree), {}, {.parts_buckets = true});
    tree = SharedNode::join(Plane::from_normal(box.low, axis), {}, std::move(tree), {.parts_buckets = true});
  }
  return tree;
}

}  // namespace eulerbsp
