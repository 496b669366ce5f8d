#pragma once

#include "base/disjoint_sets.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The triangles of a closed, welded mesh, joined around each simple fan and across each edge that has only two.
class Patches {
 public:
  /// `is_regular` is of `simple_fans`, and must outlive this. Triangles with a nonzero mark are joined to none.
  Patches(const Mesh& mesh, std::span<const std::uint8_t> is_regular, std::span<const std::int8_t> marks = {});

  /// A number below the count of vertices and triangles together. On any thread.
  std::uint32_t of(std::size_t triangle) { return sets_.find(member_for(triangle)); }
  /// Whether the mesh is one shell, with two triangles at each edge. There must be no marks.
  bool is_one();

 private:
  /// A triangle's patch is that of its first regular vertex. One without any has a member of its own.
  [[nodiscard]] std::size_t member_for(std::size_t triangle) const;
  void join_across(std::vector<std::pair<std::uint64_t, std::uint32_t>> uses, std::span<const std::int8_t> marks);

  const Mesh& mesh_;
  std::span<const std::uint8_t> is_regular_;
  DisjointSets sets_;
  std::vector<std::uint32_t> at_sharp_edges_;  ///< Triangles with an edge between two irregular vertices.
  bool has_crowded_edge_ = false;
};

}  // namespace eulerbsp
