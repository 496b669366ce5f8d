#pragma once

#include <unordered_map>

#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

/// Lays out Subtrees as one graft. It stops at each FUZZY leaf, without resolving it.
class GraftPacker {
 public:
  GraftPacker() = default;
  /// The new graft owns the triangles that this one does.
  explicit GraftPacker(const Graft& owner);

  /// The subtree must not be a FUZZY leaf. Returns its depth.
  std::uint64_t add_root(std::uint64_t target, const Subtree& tree);

  [[nodiscard]] const Graft& graft() const { return graft_; }
  /// In the order that numbers them.
  [[nodiscard]] const std::vector<Subtree>& fuzzy_leaves() const { return fuzzy_leaves_; }

 private:
  std::size_t triple_for(const Corners& corners);
  std::uint32_t vertex_for(const Vec3& point);

  Graft graft_;
  std::vector<Subtree> fuzzy_leaves_;
  /// By hashes. An item whose hash is taken by another is only stored again.
  std::unordered_map<std::uint64_t, std::size_t> triples_;
  std::unordered_map<std::uint64_t, std::uint32_t> vertices_;
};

}  // namespace eulerbsp
