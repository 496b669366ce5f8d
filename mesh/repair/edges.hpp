// Which triangles share each edge. Use 3 t + k is the edge of triangle t from its corner k to the next.
#pragma once

#include "base/index_table.hpp"
#include "base/parallel.hpp"
#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

/// Describes the mesh as it was when this was made. No triangle may repeat a vertex.
class Edges {
 public:
  /// Only edges between the first `linked_vertices` are looked at. Any other has no neighbour, and is in no count.
  explicit Edges(const Mesh& mesh, std::uint32_t linked_vertices = kNoIndex);

  [[nodiscard]] std::uint32_t from(std::size_t use) const { return mesh_->triangles[use / 3][use % 3]; }
  [[nodiscard]] std::uint32_t to(std::size_t use) const { return mesh_->triangles[use / 3][(use + 1) % 3]; }
  [[nodiscard]] std::uint32_t apex(std::size_t use) const { return mesh_->triangles[use / 3][(use + 2) % 3]; }
  [[nodiscard]] bool is_linked(std::size_t use) const { return std::max(from(use), to(use)) < linked_vertices_; }
  /// 1 or -1. The uses of an edge of a closed, oriented surface add up to zero.
  [[nodiscard]] int direction(std::size_t use) const { return from(use) < to(use) ? 1 : -1; }
  /// The uses of one edge form a ring, in ascending order.
  [[nodiscard]] std::uint32_t next(std::size_t use) const { return next_[use]; }
  [[nodiscard]] bool has_two_uses(std::size_t use) const { return next_[use] != use && next_[next_[use]] == use; }

  /// Calls `visit` with each use of the same edge, this one first.
  template <class Visit>
  void for_each_use(std::uint32_t first, const Visit& visit) const {
    visit(first);
    for (std::uint32_t use = next_[first]; use != first; use = next_[use]) visit(use);
  }
  /// Calls `visit` with the uses of each edge.
  template <class Visit>
  void for_each(const Visit& visit) const {
    std::vector<std::uint32_t> uses;
    for (std::uint32_t last = 0; last < next_.size(); ++last) {
      if (next_[last] <= last && (next_[last] != last || is_linked(last))) visit(uses_up_to(last, uses));
    }
  }
  /// The same for those whose uses do not cancel.
  template <class Visit>
  void for_each_unbalanced(const Visit& visit) const {
    std::vector<std::uint32_t> uses;
    for (const std::uint32_t last : unbalanced_) visit(uses_up_to(last, uses));
  }
  /// The uses of the edge whose last one this is. They are kept in `room`.
  std::span<const std::uint32_t> uses_up_to(std::uint32_t last, std::vector<std::uint32_t>& room) const {
    room.assign(1, next_[last]);
    while (room.back() != last) room.push_back(next_[room.back()]);
    return room;
  }
  [[nodiscard]] int net_direction(std::span<const std::uint32_t> uses) const {
    int net = 0;
    for (const std::uint32_t use : uses) net += direction(use);
    return net;
  }

  /// The same for each set of faces, in the order of the sets. Those whose uses cancel are left out.
  template <class SetOf>
  void net_by_set(std::span<const std::uint32_t> uses, const SetOf& set_of,
                  std::vector<std::pair<std::uint32_t, int>>& nets) const {
    nets.clear();
    for (const std::uint32_t use : uses) nets.emplace_back(set_of(use / 3), direction(use));
    std::ranges::sort(nets);
    for (std::size_t i = 1; i < nets.size(); ++i) {
      if (nets[i].first == nets[i - 1].first) nets[i].second += std::exchange(nets[i - 1].second, 0);
    }
    std::erase_if(nets, [](const auto& entry) { return entry.second == 0; });
  }

  /// Edges with an odd number of uses: the borders of holes and seams.
  [[nodiscard]] std::size_t odd() const { return counts_.odd; }
  /// Edges whose uses do not cancel. Without any, the surface is closed and oriented.
  [[nodiscard]] std::size_t unbalanced() const { return unbalanced_.size(); }
  /// Edges with more than two uses, or two from one face and its copy.
  [[nodiscard]] std::size_t crowded() const { return counts_.crowded; }

 private:
  struct Counts {
    std::size_t odd = 0;
    std::size_t crowded = 0;
  };
  /// False unless each edge has one use in each direction, by different faces. Then `link` must start again.
  bool link_pairs(std::span<const std::uint32_t> uses);
  Counts link(std::span<const std::uint32_t> uses, std::vector<std::uint32_t>& unbalanced);

  const Mesh* mesh_;
  std::uint32_t linked_vertices_;
  Buffer<std::uint32_t> next_;
  Counts counts_;
  std::vector<std::uint32_t> unbalanced_;  ///< The last use of each such edge, ascending.
};

}  // namespace eulerbsp
