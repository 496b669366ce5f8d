// Searches among the edges that border holes and seams.
#pragma once

#include <map>

#include "geometry/polygons/triangulate.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

/// A gap is a seam only if it is this much narrower than the edges beside it are long.
inline constexpr double kSlenderness = 0.2;

struct BorderEdge {
  std::uint32_t from;
  std::uint32_t to;

  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> ends() const { return std::minmax(from, to); }
  friend auto operator<=>(const BorderEdge&, const BorderEdge&) = default;
};

class Border {
 public:
  Border(std::span<const Vec3> positions, std::vector<BorderEdge> edges);

  [[nodiscard]] const std::vector<BorderEdge>& edges() const { return edges_; }

  /// Maps each vertex that has an earlier one within `tolerance` to that one. The distance must also be small beside
  /// the vertices' own edges, or a small hole would be taken for a seam.
  [[nodiscard]] std::map<std::uint32_t, std::uint32_t> near_copies(double tolerance) const;

  /// For each edge, its path through the vertices within `tolerance` of it, ends included. The path is empty unless
  /// it has more than the ends and some step of it is also a step of another edge.
  [[nodiscard]] std::vector<Loop> paths_through_vertices(double tolerance) const;

 private:
  /// Empty if it would have only the ends.
  [[nodiscard]] Loop path_of(const BorderEdge& edge, double tolerance) const;

  std::span<const Vec3> positions_;
  std::vector<BorderEdge> edges_;
  std::vector<std::uint32_t> vertices_;
  std::vector<double> longest_edge_;
  BoxTree index_;
};

}  // namespace eulerbsp
