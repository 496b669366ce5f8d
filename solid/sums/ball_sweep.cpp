#include "solid/sums/ball_sweep.hpp"

#include <map>

#include "base/index_table.hpp"
#include "base/interruption.hpp"
#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

/// Neighbours whose normals are this close move as one, or rounding would crease every flat face of a float32 file.
double flatness_for(double share) { return std::min(1e-5, share / 16); }

/// A triangle on the unit sphere whose edges are at most c has a circumradius of at most c / sqrt(3), if that matters,
/// and so comes no nearer to the centre than the root of 1 - c^2 / 3.
double depth_of_chord(double chord) { return chord * chord / 3 / (1 + std::sqrt(1 - chord * chord / 3)); }

double longest_chord_for(double share) {
  const double depth = share - 4 * flatness_for(share);
  return std::min(std::sqrt(3 * depth * (2 - depth)), 1.0);
}

/// A piece that is inside out by less than this angle is kept, as leaving it out would part walls by a mere rounding.
constexpr double kSlightAngle = 1e-7;

class BallSweep {
 public:
  BallSweep(const PairedSurface& surface, double distance, double share)
      : surface_(surface),
        distance_(distance),
        flatness_(flatness_for(share)),
        longest_chord_(longest_chord_for(share)),
        swept_(surface.mesh.vertices, shifts_) {}

  OffsetSurface run() && {
    const std::vector<std::uint32_t> normals = face_directions();
    for (std::size_t face = 0; face < normals.size(); ++face)
      swept_.add_face(surface_.mesh.triangles[face], normals[face]);
    for (std::uint32_t use = 0; use < surface_.opposite.size(); ++use) {
      const auto [first, last] = std::array{normals[use / 3], normals[surface_.opposite[use] / 3]};
      if (use < surface_.opposite[use] && first != last)
        swept_.add_edge(surface_.from(use), surface_.to(use), path_around(use, first, last));
    }
    const std::vector<SweptSurface::WedgeEnd> ends = swept_.open_ends();
    for (std::span rest = ends; !rest.empty();) {
      InterruptionScope::check();
      const std::span own = std::ranges::equal_range(rest, rest[0].vertex, {}, &SweptSurface::WedgeEnd::vertex);
      add_cones(own);
      rest = rest.subspan(own.size());
    }
    return {std::move(swept_).finish(),
            distance_ * (depth_of_chord(longest_used_) + (has_bent_a_normal_ ? 2 * flatness_ : 0))};
  }

 private:
  /// Equal directions get one number, so that the pieces which share them cancel.
  std::uint32_t direction(const Vec3& along) {
    const Vec3 unit = along / length(along) + Vec3{};
    const auto [known, is_new] =
        numbers_.try_emplace({unit.x, unit.y, unit.z}, static_cast<std::uint32_t>(units_.size()));
    if (is_new) {
      units_.push_back(unit);
      shifts_.push_back(distance_ * unit);
    }
    return known->second;
  }

  std::vector<std::uint32_t> face_directions() {
    const Mesh& mesh = surface_.mesh;
    std::vector<Vec3> normals(mesh.triangles.size());
    std::vector<std::pair<double, std::uint32_t>> by_size;
    for (std::uint32_t face = 0; face < normals.size(); ++face) {
      normals[face] = unit_normal(corners_of(mesh, face));
      by_size.emplace_back(-length(area_normal(corners_of(mesh, face))), face);
    }
    // The largest face of a flat region has the truest normal.
    std::ranges::sort(by_size);
    std::vector<std::uint32_t> directions(normals.size(), kNoIndex);
    for (const auto& [size, seed] : by_size) {
      if (directions[seed] != kNoIndex) continue;
      directions[seed] = direction(normals[seed] == Vec3{} ? kIdentity[2] : normals[seed]);
      for (std::vector<std::uint32_t> pending{seed}; !pending.empty();) {
        const std::uint32_t face = pending.back();
        pending.pop_back();
        for (std::uint32_t k = 0; k < 3; ++k) {
          const std::uint32_t other = surface_.opposite[3 * face + k] / 3;
          if (directions[other] != kNoIndex ||
              (normals[other] != Vec3{} && length(normals[other] - normals[seed]) > flatness_))
            continue;
          has_bent_a_normal_ |= length(normals[other] - normals[seed]) > 64 * kRoundoff;
          directions[pending.emplace_back(other)] = directions[seed];
        }
      }
    }
    return directions;
  }

  [[nodiscard]] double chord(std::uint32_t a, std::uint32_t b) const { return length(units_[a] - units_[b]); }

  /// It does not depend on their order, so both pieces beside an arc divide it alike.
  std::uint32_t midway(std::uint32_t a, std::uint32_t b) {
    const Vec3 sum = units_[a] + units_[b];
    const Vec3& one = units_[std::min(a, b)];
    return direction(length(sum) > 1e-9 ? sum : cross(one, kIdentity[(dominant_axis(one) + 1) % 3]));
  }

  std::vector<std::uint32_t> path_around(std::uint32_t use, std::uint32_t first, std::uint32_t last) {
    const Vec3 edge = surface_.mesh.vertices[surface_.to(use)] - surface_.mesh.vertices[surface_.from(use)];
    const bool is_sharp = dot(units_[first], units_[last]) < 0;
    const bool is_convex = is_sharp ? surface_.is_convex(use)
                                    : dot(cross(units_[first], units_[last]), edge) >= -kSlightAngle * length(edge);
    if (!is_convex) return {first, 0, last};
    std::vector<std::uint32_t> path{first};
    std::vector<std::uint32_t> ahead{last};
    // Where the surface folds back, only the edge can say which way round the arc goes.
    if (chord(first, last) > 1.999) ahead.push_back(direction(cross(edge, units_[first] - units_[last])));
    while (!ahead.empty()) {
      if (chord(path.back(), ahead.back()) > longest_chord_) {
        ahead.push_back(midway(path.back(), ahead.back()));
        continue;
      }
      longest_used_ = std::max(longest_used_, chord(path.back(), ahead.back()));
      path.push_back(ahead.back());
      ahead.pop_back();
    }
    return path;
  }

  /// A fan from one direction to the ends of a vertex's wedges. Those of its triangles that face outward cover all the
  /// directions in which the vertex is the nearest point, wherever the fan's centre is.
  void add_cones(std::span<const SweptSurface::WedgeEnd> ends) {
    Vec3 middle;
    Vec3 facing;
    double around = 0;
    for (const auto& [vertex, first, second] : ends) {
      middle += chord(first, second) * (units_[first] + units_[second]);
      facing += cross(units_[second], units_[first]);
      around += chord(first, second);
    }
    const bool is_small =
        std::ranges::all_of(ends, [&](const auto& end) { return chord(end.first, ends[0].first) <= longest_chord_; });
    const Vec3 centre = length(middle) > 0.2 * around ? middle : facing;
    const std::uint32_t hub = is_small || centre == Vec3{} ? ends[0].first : direction(centre);
    std::vector<Triangle> pending;
    for (const auto& [vertex, first, second] : ends) pending.push_back({second, first, hub});
    while (!pending.empty()) {
      Triangle t = pending.back();
      pending.pop_back();
      if (repeats_a_vertex(t)) continue;
      const std::array chords{chord(t[0], t[1]), chord(t[1], t[2]), chord(t[2], t[0])};
      const auto longest = std::ranges::max_element(chords);
      if (*longest > longest_chord_) {
        std::ranges::rotate(t, t.begin() + (longest - chords.begin()));
        const std::uint32_t half = midway(t[0], t[1]);
        pending.insert(pending.end(), {{t[0], half, t[2]}, {half, t[1], t[2]}});
      } else if (dot(area_normal({units_[t[0]], units_[t[1]], units_[t[2]]}), units_[t[0]]) >=
                 -kSlightAngle * *longest) {
        longest_used_ = std::max(longest_used_, *longest);
        swept_.add_cone(ends[0].vertex, t);
      }
    }
  }

  const PairedSurface& surface_;
  double distance_;
  double flatness_;
  double longest_chord_;
  double longest_used_ = 0;
  bool has_bent_a_normal_ = false;
  std::vector<Vec3> units_{Vec3{}};
  std::vector<Vec3> shifts_{Vec3{}};
  std::map<std::array<double, 3>, std::uint32_t> numbers_;
  SweptSurface swept_;
};

}  // namespace

BallSweepSize size_of_ball_sweep(const PairedSurface& surface, double share) {
  std::vector<Vec3> normals;
  for (const Triangle& face : surface.mesh.triangles) normals.push_back(unit_normal(corners_of(surface.mesh, face)));
  BallSweepSize size{static_cast<double>(normals.size()), 0};
  // By vertex, the pieces of the arcs around it.
  std::vector<double> rings(surface.mesh.vertices.size());
  for (std::uint32_t use = 0; use < surface.opposite.size(); ++use) {
    const double chord = length(normals[use / 3] - normals[surface.opposite[use] / 3]);
    if (chord <= flatness_for(share)) continue;
    const bool is_convex = surface.is_convex(use);
    // Halving leaves pieces that are about two thirds as long as they may be.
    const double pieces = 3 * std::asin(std::min(chord / 2, 1.0)) / longest_chord_for(share);
    size.triangles += is_convex ? 2 * std::ceil(pieces) : 2;
    size.walls += is_convex ? 0 : 2;
    if (is_convex) rings[surface.from(use)] += pieces;
  }
  for (const double ring : rings) size.triangles += ring * ring / 4;
  return size;
}

OffsetSurface swept_by_ball(const PairedSurface& surface, double distance, double share) {
  return BallSweep(surface, distance, share).run();
}

}  // namespace eulerbsp
