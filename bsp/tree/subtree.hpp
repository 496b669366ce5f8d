// A handle on part of a tree, wherever its nodes are: in a Tree, in a file that is decoded as it is walked, or in nodes
// that an edit made. Subtrees never change, so any number of trees and threads may share one.
#pragma once

#include <memory>

#include "base/index_table.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

class SharedNode;

class Subtree {
 public:
  /// Whatever holds nodes.
  class Source {
   public:
    virtual ~Source() = default;
    [[nodiscard]] virtual Plane plane(std::uint32_t node) const = 0;
    [[nodiscard]] virtual bool starts_level(std::uint32_t node) const = 0;
    /// `parent` is one of this source's nodes.
    [[nodiscard]] virtual Subtree child(const Subtree& parent, std::size_t side) const = 0;
    /// What replaces one of its FUZZY leaves, or else that leaf.
    [[nodiscard]] virtual Subtree replacement(const Subtree& leaf) const { return leaf; }
    [[nodiscard]] virtual const SharedNode* as_shared_node() const { return nullptr; }
  };

  static constexpr std::uint32_t kUnnumbered = 0x7fffffff;

  /// An OUT leaf.
  Subtree() = default;
  Subtree(std::shared_ptr<const Source> source, Link link, std::uint32_t leaf_number = kUnnumbered)
      : source_(std::move(source)), link_(link), number_(leaf_number & kUnnumbered) {}
  static Subtree leaf(bool is_inside) { return {nullptr, Link::to_leaf(is_inside ? CellKind::kIn : CellKind::kOut)}; }
  static Subtree fuzzy(std::uint32_t number = kUnnumbered) { return {nullptr, kFuzzyLeaf, number}; }
  /// The same source's node or leaf.
  [[nodiscard]] Subtree beside(Link link, std::uint32_t leaf_number = kUnnumbered) const {
    return {link.is_leaf() && link != kFuzzyLeaf ? nullptr : source_, link, leaf_number};
  }

  [[nodiscard]] bool is_leaf() const { return link_.is_leaf(); }
  [[nodiscard]] bool is_fuzzy() const { return link_ == kFuzzyLeaf; }
  /// An IN or an OUT leaf.
  [[nodiscard]] bool is_decided() const { return is_leaf() && !is_fuzzy(); }
  [[nodiscard]] CellKind kind() const { return link_.kind(); }
  [[nodiscard]] std::uint32_t node() const { return link_.node(); }
  /// Of a FUZZY leaf. If it `has_source`, this is its number in the stream.
  [[nodiscard]] std::uint32_t number() const { return number_; }
  [[nodiscard]] bool has_source() const { return source_ != nullptr; }
  [[nodiscard]] bool is_inverted() const { return is_inverted_ != 0; }
  /// Null unless an edit made this node.
  [[nodiscard]] const SharedNode* shared_node() const { return source_ ? source_->as_shared_node() : nullptr; }

  [[nodiscard]] Plane plane() const { return source_->plane(node()); }
  [[nodiscard]] bool starts_level() const { return source_->starts_level(node()); }
  /// It stops at the end of a graft, with a FUZZY leaf. So nothing is decoded until `resolved` asks for it.
  [[nodiscard]] Subtree child(std::size_t side) const { return source_->child(*this, side).inverted(is_inverted()); }
  [[nodiscard]] Subtree resolved() const& {
    return is_fuzzy() && source_ ? source_->replacement(inverted(is_inverted())).inverted(is_inverted()) : *this;
  }
  void resolve() {
    if (is_fuzzy()) *this = resolved();
  }

  /// With IN and OUT exchanged.
  [[nodiscard]] Subtree inverted(bool should = true) const& { return Subtree(*this).inverted(should); }
  [[nodiscard]] Subtree inverted(bool should = true) && {
    if (should && is_decided()) return leaf(kind() == CellKind::kOut);
    if (should) is_inverted_ = is_inverted() ? 0U : 1U;
    return std::move(*this);
  }

  /// The very same node or leaf.
  friend bool operator==(const Subtree&, const Subtree&) = default;

 private:
  std::shared_ptr<const Source> source_;
  Link link_;
  std::uint32_t number_ : 31 = kUnnumbered;
  std::uint32_t is_inverted_ : 1 = 0;
};

/// One node, which shares its children.
class SharedNode final : public Subtree::Source {
 public:
  struct Traits {
    bool starts_level = false;
    /// It divides space between buckets: subtrees that are small enough to be built anew when edits have worn them.
    bool parts_buckets = false;
    /// The nodes of its subtree when that was built. The default is those that it has now.
    std::uint32_t built_size = kNoIndex;
  };

  /// A plane that parts two equal leaves is dropped.
  static Subtree join(const Plane& plane, Subtree below, Subtree above, const Traits& traits);
  SharedNode(const Plane& plane, Subtree below, Subtree above, const Traits& traits);

  /// The number of nodes. It is kNoIndex unless all of them are SharedNodes, and none parts buckets.
  static std::uint32_t bucket_size(const Subtree& tree) {
    if (tree.is_decided()) return 0;
    return tree.shared_node() != nullptr ? tree.shared_node()->size_ : kNoIndex;
  }
  [[nodiscard]] const Traits& traits() const { return traits_; }

  [[nodiscard]] Plane plane(std::uint32_t /*node*/) const override {
    return through_points_ ? Plane::through(points_) : Plane::from_normal(points_[0], points_[1]);
  }
  [[nodiscard]] bool starts_level(std::uint32_t /*node*/) const override { return traits_.starts_level; }
  [[nodiscard]] Subtree child(const Subtree& /*parent*/, std::size_t side) const override { return children_[side]; }
  [[nodiscard]] const SharedNode* as_shared_node() const override { return this; }

 private:
  Corners points_;  ///< Of a free plane, its origin and its normal.
  std::array<Subtree, 2> children_;
  Traits traits_;
  std::uint32_t size_;
  bool through_points_;
};

/// A solid, which lies strictly inside the box. The root's planes say nothing about what is beyond that.
struct RootedTree {
  Subtree root;
  Box box;

  static RootedTree of(std::shared_ptr<const Tree> tree);
  /// The same solid as a tree of all space, whose first six planes are those of the box.
  [[nodiscard]] Subtree enclosed() const;
  /// The largest coordinate of the box.
  [[nodiscard]] double magnitude() const { return std::max(max_norm(box.low), max_norm(box.high)); }
};

}  // namespace eulerbsp
