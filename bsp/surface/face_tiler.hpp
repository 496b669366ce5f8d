#pragma once

#include "bsp/surface/face_points.hpp"
#include "bsp/surface/kept_pieces.hpp"
#include "geometry/polygons/constrained_triangulation.hpp"

namespace eulerbsp {

/// Triangulates one triangle's part of the result, exactly. Holds only scratch space between calls.
class FaceTiler {
 public:
  /// From all the corners of one signed triangle, which are reordered. False if they add up to the whole triangle.
  bool tile(const SurfaceLines& lines, std::span<PieceCorner> corners);

  /// The first three are the triangle's corners. Not all need be used.
  [[nodiscard]] std::span<const FacePoint> points() const { return points_; }
  /// They run the way that the triangle does.
  [[nodiscard]] std::span<const Triangle> tiles() const { return tiles_; }

 private:
  /// So many more edges of a line leave the point than arrive at it.
  struct Event {
    std::uint32_t line;
    std::uint32_t point;
    int count;
  };

  void cancel(std::span<PieceCorner> corners);
  void place_points(const FacePoints& face);
  void find_arcs(const FacePoints& face);
  void add_crossings(const FacePoints& face, const ExactTurn& turn);
  bool clip_ears(const FacePoints& face);

  std::vector<std::array<std::uint32_t, 2>> names_;
  std::vector<FacePoint> points_;
  std::vector<Event> events_;
  std::vector<Arc> arcs_;
  std::vector<std::uint32_t> arc_lines_;
  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> first_copies_;
  std::vector<std::uint32_t> following_;
  std::vector<Point2> seen_;
  std::vector<Triangle> tiles_;
};

}  // namespace eulerbsp
