// The vector kernel of point queries.
#pragma once

#include <cstdint>

#include "geometry/filter/row_kernels.hpp"

namespace eulerbsp {

/// A node in a frame's float32 coordinates. Children are Link codes.
struct QueryNode {
  FloatPlane plane;
  std::array<std::int32_t, 2> child;
};

/// Gathers address the nodes' words with 32-bit indices.
inline constexpr std::size_t kMostQueryNodes = (std::size_t{1} << 31) / (sizeof(QueryNode) / 4);

/// Points in flight together. Their cache misses overlap.
struct QueryBatch {
  static constexpr std::size_t kSize = 512;
  template <class T>
  using Column = std::array<T, kSize + kColumnStep>;

  std::size_t count = 0;
  std::array<Column<float>, 3> position{};
  Column<std::int32_t> link{};
  Column<std::int32_t> index{};  ///< The caller's own.
};

/// Takes each point down from its link, a node, to a leaf or to a node whose plane is too close to call. Afterwards
/// `link` and `index` hold the outcomes in some order.
void descend(const QueryNode* nodes, QueryBatch& batch);

}  // namespace eulerbsp
