// Searches among the edges that border holes and seams.
#pragma once

#include "geometry/polygons/triangulate.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

/// A gap is a seam only if it is this much narrower than the edges beside it are long.
inline constexpr double kSlenderness = 0.2;

struct BorderEdge {
  std::uint32_t from;
  std::uint32_t to;

  /// The same whichever way it runs.
  [[nodiscard]] std::uint64_t key() const { return std::uint64_t{std::min(from, to)} << 32 | std::max(from, to); }
  friend auto operator<=>(const BorderEdge&, const BorderEdge&) = default;
};

class Border {
 public:
  Border(std::span<const Vec3> positions, std::vector<BorderEdge> edges);

  [[nodiscard]] const std::vector<BorderEdge>& edges() const { return edges_; }

  struct Copy {
    std::uint32_t vertex;
    std::uint32_t original;
  };
  /// Each vertex that has an earlier one within `tolerance`, which is no copy itself. The distance must also be small
  /// beside the vertices' own edges, or a small hole would be taken for a seam.
  [[nodiscard]] std::vector<Copy> near_copies(double tolerance) const;

  /// For each edge, its path through the vertices within `tolerance` of it, ends included. The path is empty unless
  /// it has more than the ends and some step of it is also a step of another edge. Vertices that are ahead of a
  /// sweep are not welded yet and may be very many in one place, so they are no stops for an edge that ends at one.
  [[nodiscard]] std::vector<Loop> paths_through_vertices(double tolerance,
                                                         const std::vector<bool>& is_ahead = {}) const;

 private:
  /// Without the test for shared steps.
  [[nodiscard]] std::vector<Loop> all_paths(double tolerance, const std::vector<bool>& is_ahead) const;

  std::span<const Vec3> positions_;
  std::vector<BorderEdge> edges_;
  /// These three go together.
  std::vector<std::uint32_t> vertices_;
  std::vector<Vec3> points_;
  std::vector<double> longest_edge_;
};

}  // namespace eulerbsp
