// The geometry of a tree's cells. Which faces and corners a cell has is decided exactly; only then are the corners
// rounded.
#pragma once

#include <functional>

#include "bsp/tree/tree.hpp"
#include "geometry/exact/cell_point.hpp"
#include "geometry/polyhedron.hpp"
#include "geometry/polytope.hpp"

namespace eulerbsp {

/// A convex cell. It is valid only during the visit.
class CellShape {
 public:
  CellShape(const Polytope<std::uint32_t>& polytope, std::span<const CellPoint> points)
      : polytope_(polytope), points_(points) {}

  [[nodiscard]] double volume() const;
  [[nodiscard]] Polyhedron polyhedron() const;

  /// Cuts the cell into tetrahedra that share `apex()`, and gives the other corners as offsets from it.
  template <class Visit>
  void for_each_tetrahedron(const Visit& visit) const {
    const CellPoint& top = apex();
    polytope_.for_each_face([&](std::span<const std::uint32_t> loop) {
      const Vec3 hub = points_[loop[0]].offset_from(top);
      Vec3 previous = points_[loop[1]].offset_from(top);
      for (const std::uint32_t point : loop.subspan(2)) {
        const Vec3 next = points_[point].offset_from(top);
        visit(hub, previous, next);
        previous = next;
      }
    });
  }
  [[nodiscard]] const CellPoint& apex() const { return points_[polytope_.vertices()[0].point]; }

 private:
  const Polytope<std::uint32_t>& polytope_;
  std::span<const CellPoint> points_;
};

struct CellVisit {
  CellKind kind;        ///< IN or FUZZY: OUT cells are not visited.
  std::uint32_t level;  ///< The first level that has this cell.
  bool refined;         ///< FUZZY at this level only: the next level divides it.
  const CellShape& shape;
};

/// Divides the walk over a tree into parts that can run on different threads. The parts depend on the tree alone.
class CellWalk {
 public:
  static constexpr std::uint32_t kAllLevels = ~0U;

  /// With `last_level`, the tree is seen as it was at that level.
  explicit CellWalk(const Tree& tree, std::uint32_t last_level = kAllLevels);

  [[nodiscard]] std::size_t parts() const { return parts_.size(); }
  /// Throws InputError at a plane that misses its cell, which no valid tree has.
  void walk(std::size_t part, const std::function<void(const CellVisit&)>& visit) const;

 private:
  struct Turn {
    std::uint32_t node;
    std::uint32_t side;
  };
  struct Part {
    Link root;
    std::size_t last_turn;  ///< Index into `trail_`, for all parts but the first.
  };
  struct TrailStep {
    Turn turn;
    std::size_t previous;
  };

  const Tree& tree_;
  std::uint32_t last_level_;
  std::vector<Part> parts_;
  std::vector<TrailStep> trail_;
  std::vector<bool> starts_part_;
};

}  // namespace eulerbsp
