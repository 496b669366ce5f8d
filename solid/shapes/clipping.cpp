#include "solid/shapes/clipping.hpp"

#include <numbers>
#include <polyclipping/clipper.hpp>
#include <unordered_map>

#include "base/interruption.hpp"
#include "geometry/numbers/limits.hpp"

namespace eulerbsp {
namespace {

class PlaneLattice {
 public:
  /// It has room for the outlines, and for anything within `reach` of them.
  PlaneLattice(std::initializer_list<std::span<const ShapeOutline>> all, double reach = 0) {
    InterruptionScope::check();
    double largest = kSmallestCoordinate;
    for (const std::span<const ShapeOutline> outlines : all) {
      for (const ShapeOutline& outline : outlines) {
        for (const Vec2& point : outline) {
          if (!in_range(lifted(point))) throw InputError("a point " + range_fault(lifted(point)));
          largest = std::max(largest, max_norm(lifted(point)));
        }
      }
    }
    scale_ = std::ldexp(1.0, 50 - std::ilogb(largest + reach));
  }

  [[nodiscard]] double scale() const { return scale_; }

  ClipperLib::Paths paths_of(std::span<const ShapeOutline> outlines) {
    ClipperLib::Paths paths;
    for (const ShapeOutline& outline : outlines) {
      ClipperLib::Path& path = paths.emplace_back();
      for (const Vec2& point : outline) path.emplace_back(step_of(point[0]), step_of(point[1]));
    }
    return paths;
  }

  [[nodiscard]] ShapeOutlines outlines_of(const ClipperLib::Paths& paths) const {
    ShapeOutlines outlines;
    for (const ClipperLib::Path& path : paths) {
      if (path.size() < 3) continue;
      ShapeOutline& outline = outlines.emplace_back();
      for (const ClipperLib::IntPoint& point : path) outline.push_back({value_of(point.X), value_of(point.Y)});
    }
    return outlines;
  }

 private:
  ClipperLib::cInt step_of(double value) {
    const ClipperLib::cInt step = std::llround(value * scale_);
    originals_.try_emplace(step, value);
    return step;
  }
  [[nodiscard]] double value_of(ClipperLib::cInt step) const {
    const auto original = originals_.find(step);
    return step != 0 && original != originals_.end() ? original->second : static_cast<double>(step) / scale_;
  }

  double scale_;
  std::unordered_map<ClipperLib::cInt, double> originals_;
};

ClipperLib::Paths executed(ClipperLib::Clipper& clipper, ClipperLib::ClipType type, ClipperLib::PolyFillType fill,
                           bool has_edges) {
  ClipperLib::Paths result;
  if (has_edges && !clipper.Execute(type, result, fill, fill)) throw Error("Clipper could not combine the outlines");
  return result;
}

ClipperLib::Paths moved(const ClipperLib::Paths& paths, double steps, CornerStyle corners, ClipperLib::EndType ends,
                        double segments, double longest_mitre) {
  constexpr std::array kJoins{ClipperLib::jtRound, ClipperLib::jtMiter, ClipperLib::jtSquare};
  ClipperLib::ClipperOffset mover(longest_mitre, std::abs(steps) * (1 - std::cos(std::numbers::pi / segments)));
  mover.AddPaths(paths, kJoins[static_cast<std::size_t>(corners)], ends);
  ClipperLib::Paths result;
  mover.Execute(result, steps);
  return result;
}

}  // namespace

ShapeOutlines regularised(std::span<const ShapeOutline> outlines, FillRule fill, bool keeps_all_points) {
  constexpr std::array kFills{ClipperLib::pftNonZero, ClipperLib::pftPositive, ClipperLib::pftEvenOdd};
  PlaneLattice lattice({outlines});
  ClipperLib::Clipper clipper(keeps_all_points ? ClipperLib::ioPreserveCollinear : 0);
  const bool has_edges = clipper.AddPaths(lattice.paths_of(outlines), ClipperLib::ptSubject, true);
  return lattice.outlines_of(executed(clipper, ClipperLib::ctUnion, kFills[static_cast<std::size_t>(fill)], has_edges));
}

ShapeOutlines without_idle_points(const ShapeOutlines& outlines, double distance) {
  PlaneLattice lattice({outlines});
  ClipperLib::Paths paths = lattice.paths_of(outlines);
  for (ClipperLib::Path& path : paths) {
    const double size = std::sqrt(std::abs(ClipperLib::Area(path)));
    ClipperLib::CleanPolygon(path, std::min(distance * lattice.scale(), 1e-4 * size));
  }
  return lattice.outlines_of(paths);
}

ShapeOutlines clipped(Operation operation, const ShapeOutlines& first, const ShapeOutlines& second) {
  constexpr std::array kTypes{ClipperLib::ctUnion, ClipperLib::ctIntersection, ClipperLib::ctDifference,
                              ClipperLib::ctXor};
  PlaneLattice lattice({first, second});
  ClipperLib::Clipper clipper;
  bool has_edges = clipper.AddPaths(lattice.paths_of(first), ClipperLib::ptSubject, true);
  has_edges |= clipper.AddPaths(lattice.paths_of(second), ClipperLib::ptClip, true);
  return lattice.outlines_of(
      executed(clipper, kTypes[static_cast<std::size_t>(operation)], ClipperLib::pftNonZero, has_edges));
}

ShapeOutlines offset_outlines(const ShapeOutlines& outlines, const OutlineOffset& offset) {
  // In multiples of the distance. The lattice leaves Clipper's own range a factor of 2,048 to spare.
  constexpr double kLongestMitre = 1000;
  if (!(std::abs(offset.distance) <= kLargestCoordinate)) throw InputError("the distance must be a finite number");
  PlaneLattice lattice({outlines}, std::abs(offset.distance));
  ClipperLib::Paths paths = lattice.paths_of(outlines);
  const double noise =
      std::min(std::max(offset.noise * lattice.scale(), 0x1p14), std::abs(offset.distance) * lattice.scale() / 16);
  ClipperLib::CleanPolygons(paths, noise);
  if (offset.distance < 0) {
    // Only if that closes a crack, since it costs the points their last digits.
    ClipperLib::Paths closed = moved(paths, noise, CornerStyle::kMitre, ClipperLib::etClosedPolygon, 4, kLongestMitre);
    closed = moved(closed, -noise, CornerStyle::kMitre, ClipperLib::etClosedPolygon, 4, kLongestMitre);
    ClipperLib::CleanPolygons(closed, noise);
    const auto points_in = [](const ClipperLib::Paths& all) {
      std::size_t count = 0;
      for (const ClipperLib::Path& path : all) count += path.size() + (path.empty() ? 0 : 1);
      return count;
    };
    if (points_in(closed) != points_in(paths)) paths = std::move(closed);
  }
  return lattice.outlines_of(moved(paths, offset.distance * lattice.scale(), offset.corners,
                                   ClipperLib::etClosedPolygon, offset.segments, kLongestMitre));
}

ShapeOutlines stroked(const ShapeOutline& line, double width, CornerStyle corners, LineEnd ends, double segments) {
  constexpr std::array kEnds{ClipperLib::etOpenButt, ClipperLib::etOpenRound, ClipperLib::etOpenSquare};
  if (!(width > 0 && width <= kLargestCoordinate)) return {};
  PlaneLattice lattice({{&line, 1}}, width);
  return lattice.outlines_of(moved(lattice.paths_of({&line, 1}), width / 2 * lattice.scale(), corners,
                                   kEnds[static_cast<std::size_t>(ends)], segments, 2));
}

}  // namespace eulerbsp
