// The geometry of a tree's cells. Which faces and corners a cell has is decided exactly; only then are the corners
// rounded.
#pragma once

#include <functional>

#include "bsp/tree/tree.hpp"
#include "geometry/convex/polyhedron.hpp"
#include "geometry/convex/polytope.hpp"
#include "geometry/exact/cell_point.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

/// A convex cell. It is valid only during the visit.
class CellShape {
 public:
  CellShape(const Polytope<std::uint32_t>& polytope, std::span<const CellPoint> points)
      : polytope_(polytope), points_(points) {}

  [[nodiscard]] double volume() const;
  [[nodiscard]] Moments moments(const Vec3& about) const;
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

/// Where a cell hangs in the tree: twice its parent's index plus its side, plus one. The root's is zero.
inline std::uint32_t slot_of(std::uint32_t parent, std::size_t side) {
  return 2 * parent + static_cast<std::uint32_t>(side) + 1;
}

struct CellVisit {
  CellKind kind;
  std::uint32_t level;  ///< The first level that has this cell.
  bool refined;         ///< FUZZY at this level only: the next level divides it.
  const CellShape& shape;
  std::uint32_t slot;
};

class Clipper;

struct WalkOptions {
  bool visits_out_cells = false;
  /// Called for each node that is passed, with the half below its plane, which is the clipper's last. It may push more.
  std::function<void(Clipper&, const Polytope<std::uint32_t>& below, std::uint32_t node, std::uint32_t level)> split{};
};

/// Divides the walk over a tree into parts that can run on different threads. The parts depend on the tree alone.
class CellWalk {
 public:
  static constexpr std::uint32_t kAllLevels = ~0U;

  /// With `last_level`, the tree is seen as it was at that level.
  explicit CellWalk(const Tree& tree, std::uint32_t last_level = kAllLevels);

  [[nodiscard]] std::uint32_t last_level() const { return last_level_; }
  [[nodiscard]] std::size_t parts() const { return parts_.size(); }
  /// Throws InputError at a plane that misses its cell, which no valid tree has.
  void walk(std::size_t part, const std::function<void(const CellVisit&)>& visit,
            const WalkOptions& options = {}) const;

  /// For each slot, the place of its IN cell among those that the walks of all parts visit, or kNoIndex.
  [[nodiscard]] std::vector<std::uint32_t> numbers() const;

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
