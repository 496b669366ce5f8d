#include "bsp/surface/rounding/simplify.hpp"

#include <map>

#include "base/interruption.hpp"
#include "geometry/exact/fixed_width.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {

namespace {

double square(const Vec3& v) { return dot(v, v); }

class Simplifier {
 public:
  Simplifier(Patch& patch, const Tolerance& tolerance)
      : patch_(patch), tolerance_(tolerance), is_listed_(patch.flags.size()) {}

  /// Each round looks at the faces that the last one made.
  void run(std::size_t first_face) {
    // Each collapse removes a vertex. Flips could in theory go round in circles.
    constexpr int kMostRounds = 200;
    std::vector<std::uint32_t> vertices;
    for (int round = 0; first_face < patch_.faces.size() && round < kMostRounds; ++round) {
      InterruptionScope::check();
      const std::size_t end = patch_.faces.size();
      vertices.clear();
      for (std::size_t face = first_face; face < end; ++face) {
        if (!patch_.faces[face].is_alive) continue;
        for (const std::uint32_t vertex : patch_.mesh.triangles[face]) {
          if (may_go(vertex) && std::exchange(is_listed_[vertex], 1) == 0) vertices.push_back(vertex);
        }
      }
      // Out of order, so that a row of vertices goes in pairs, and drift adds up by the logarithm of its length.
      for (const std::uint64_t phase : {0U, 1U, 2U, 3U}) {
        for (const std::uint32_t vertex : vertices) {
          if (scramble(vertex) % 4 != phase) continue;
          is_listed_[vertex] = 0;
          remove_if_idle(vertex);
        }
      }
      for (auto face = static_cast<std::uint32_t>(first_face); face < end; ++face) {
        if (patch_.faces[face].is_alive && patch_.faces[face].is_touched) remove_if_thin(face);
      }
      first_face = end;
    }
  }

 private:
  /// A face at the vertex that is to go, by its other two corners.
  struct Wing {
    std::uint32_t face;
    std::uint32_t first;
    std::uint32_t second;
    Vec3 normal;
    double reach;  ///< The square of its longer spoke.
    double drift;
  };

  [[nodiscard]] bool may_go(std::uint32_t vertex) const {
    return patch_.flags[vertex] == (Patch::kSurrounded | Patch::kMayGo);
  }

  /// Whether a corner is within the tolerance of the opposite edge, or within what doubles can tell from that.
  [[nodiscard]] bool is_thin(const Vec3& a, const Vec3& b, const Vec3& c) const {
    const std::array squares{square(b - c), square(c - a), square(a - b)};
    const std::array corners{&a, &b, &c};
    const auto apex = static_cast<std::size_t>(std::ranges::max_element(squares) - squares.begin());
    const Vec3& p = *corners[apex];
    // Rounding moves the corner and the edge each by up to sqrt(3) u of the coordinates, which is under 4 u together.
    const double height = std::max(tolerance_.at(p), 4 * kRoundoff * max_norm(p));
    return square(cross(*corners[(apex + 1) % 3] - p, *corners[(apex + 2) % 3] - p)) <= height * height * squares[apex];
  }

  void load_wings(std::uint32_t vertex) {
    patch_.list_corners(vertex, corners_);
    wings_.clear();
    std::uint64_t balance = 0;
    for (const std::uint32_t corner : corners_) {
      const Triangle t = patch_.from_corner(corner);
      const Vec3 u = patch_.at(t[1]) - patch_.at(vertex);
      const Vec3 v = patch_.at(t[2]) - patch_.at(vertex);
      wings_.push_back({corner / 3, t[1], t[2], cross(u, v), std::max(square(u), square(v)), 0});
      balance += scramble(t[1] + 1ULL) - scramble(t[2] + 1ULL);
    }
    is_open_ = balance != 0;
  }

  /// At a T-junction the fan is open. The vertex may then only slide along a straight rim, to one of its ends.
  [[nodiscard]] bool keeps_the_rim(std::uint32_t vertex, std::uint32_t target) const {
    std::array<std::uint32_t, 3> ends{};
    std::size_t count = 0;
    for (const Wing& wing : wings_) {
      if (count < 3 &&
          std::ranges::count(wings_, wing.first, &Wing::second) != std::ranges::count(wings_, wing.first, &Wing::first))
        ends[count++] = wing.first;
      if (count < 3 && std::ranges::count(wings_, wing.second, &Wing::second) !=
                           std::ranges::count(wings_, wing.second, &Wing::first))
        ends[count++] = wing.second;
    }
    if (count != 2 || (ends[0] != target && ends[1] != target)) return false;
    const Foot foot = foot_of(patch_.at(vertex), patch_.at(ends[0]), patch_.at(ends[1]));
    return foot.share > 0 && foot.share < 1 && foot.distance <= tolerance_.at(patch_.at(vertex)) / 4;
  }

  void remove_if_idle(std::uint32_t vertex) {
    load_wings(vertex);
    targets_.clear();
    const auto consider = [&](std::uint32_t target) {
      if (patch_.is_surrounded(target) && may_be_flat_towards(vertex, target))
        targets_.emplace_back(square(patch_.at(target) - patch_.at(vertex)), target);
    };
    for (const Wing& wing : wings_) {
      consider(wing.first);
      if (is_open_ && std::ranges::find(wings_, wing.second, &Wing::first) == wings_.end()) consider(wing.second);
    }
    std::ranges::sort(targets_);
    for (const auto& target : targets_) {
      if (collapse(vertex, target.second)) return;
    }
  }

  /// A quick no for most corners of the shape. No cross product of two edges of the tetrahedron exceeds 4 reach.
  [[nodiscard]] bool may_be_flat_towards(std::uint32_t vertex, std::uint32_t target) const {
    const Vec3 step = patch_.at(target) - patch_.at(vertex);
    const double own = square(step);
    const double tolerance = tolerance_.at(patch_.at(vertex));
    return std::ranges::all_of(wings_, [&](const Wing& wing) {
      const double reach = std::max(own, wing.reach);
      // The triple product errs by 9 u times |step| times a cross product of magnitudes, which is under sqrt(3) reach.
      return std::abs(dot(wing.normal, step)) <= (4 * tolerance + 16 * kRoundoff * sum_norm(step)) * reach;
    });
  }

  /// The least width of the tetrahedron that a wing sweeps.
  [[nodiscard]] double swept_width(const Vec3& from, const Vec3& to, const Wing& wing, double tolerance) const {
    const Vec3 step = to - from;
    const Vec3 u = patch_.at(wing.first) - from;
    const Vec3 v = patch_.at(wing.second) - from;
    // As in Plane::through, each term of the triple product passes through eight roundings, and the bound takes one.
    const double rough = std::abs(dot(wing.normal, step)) + 9 * kRoundoff * dot(cross_magnitude(u, v), absolute(step));
    if (rough == 0) return 0;
    const double widest = std::sqrt(std::max(
        {square(wing.normal), square(cross(u - step, v - step)), square(cross(step, u)), square(cross(step, v)),
         square(cross(step, u - v)), square(cross(u, v - step)), square(cross(v, u - step))}));
    double size = std::abs(dot(wing.normal, step));
    if (rough - size > tolerance * widest / 4)
      size = std::abs(
          fixed_width_orientation(from, patch_.at(wing.first), patch_.at(wing.second), to).value_or(Fine{rough}).high);
    return size == 0 ? 0 : std::min(size / widest, length(step));
  }

  /// Whether the faces of one group would gain more area than that, if the loaded vertex went there.
  [[nodiscard]] bool moves_a_border(const Vec3& to, double allowed) const {
    std::map<std::uint32_t, double> gains;
    for (const Wing& wing : wings_) {
      gains[patch_.group_of(patch_.faces[wing.face].source)] +=
          length(cross(patch_.at(wing.first) - to, patch_.at(wing.second) - to)) - length(wing.normal);
    }
    return gains.size() > 1 && std::ranges::any_of(gains, [&](const auto& gain) { return gain.second > allowed; });
  }

  /// Merges the vertex, whose wings are loaded, into a neighbour, if all that this sweeps is thin.
  bool collapse(std::uint32_t vertex, std::uint32_t target) {
    if (is_open_ && !keeps_the_rim(vertex, target)) return false;
    const Vec3 from = patch_.at(vertex);
    const Vec3 to = patch_.at(target);
    const double tolerance = tolerance_.at(from);
    const bool is_short = square(to - from) <= tolerance * tolerance;
    int thin_gained = 0;
    bool is_plain = true;
    double area_gained = 0;
    double spokes = 0;
    for (Wing& wing : wings_) {
      const Vec3& p = patch_.at(wing.first);
      const Vec3& q = patch_.at(wing.second);
      const bool was_thin = is_thin(from, p, q);
      thin_gained -= static_cast<int>(was_thin);
      area_gained -= length(wing.normal);
      spokes += std::sqrt(wing.reach);
      wing.drift = patch_.faces[wing.face].drift;
      if (wing.first == target || wing.second == target) continue;
      const double width = swept_width(from, to, wing, tolerance);
      wing.drift += width == 0 ? 0 : width / tolerance;
      // An edge that is too short must go even so, or it would stay as a flat triangle.
      if (wing.drift > (is_short ? 4 : 1)) return false;
      const Vec3 normal = cross(p - to, q - to);
      const bool is_thin_now = is_thin(to, p, q);
      thin_gained += static_cast<int>(is_thin_now);
      area_gained += length(normal);
      is_plain = is_plain && (is_thin_now || (!was_thin && dot(normal, wing.normal) > 0));
    }
    // A face may turn over only where that takes a fold away.
    if (!is_short && (thin_gained > 0 || (!is_plain && area_gained > 2 * tolerance * spokes))) return false;
    if (!is_short && patch_.group_of && moves_a_border(to, 2 * tolerance * spokes)) return false;
    for (const Wing& wing : wings_) patch_.faces[wing.face].drift = static_cast<float>(wing.drift);
    patch_.merge(vertex, target);
    return true;
  }

  void remove_if_thin(std::uint32_t face) {
    const Corners c = corners_of(patch_.mesh, face);
    if (!is_thin(c[0], c[1], c[2]) || (tolerance_.at(c[0]) == 0 && !has_no_area(c))) return;
    const std::array squares{square(c[1] - c[2]), square(c[2] - c[0]), square(c[0] - c[1])};
    const auto opposite = [&](const double* side) {
      return patch_.from_corner(3 * face + static_cast<std::uint32_t>(side - squares.data()));
    };
    const auto [shortest, longest] = std::ranges::minmax_element(squares);
    Triangle t = opposite(shortest);
    if (!std::ranges::all_of(t, [&](std::uint32_t vertex) { return patch_.is_surrounded(vertex); })) return;
    // An operand's own vertex is the one to stay.
    if (may_go(t[2])) std::swap(t[1], t[2]);
    if (std::sqrt(*shortest) <= tolerance_.at(patch_.at(t[1]))) {
      load_wings(t[1]);
      if (collapse(t[1], t[2])) return;
      load_wings(t[2]);
      if (collapse(t[2], t[1])) return;
    }

    // Otherwise its long edge is bent through the third corner.
    t = opposite(longest);
    patch_.list_apexes(t[1], t[2], corners_);
    const auto gains = [&](std::uint32_t corner) {
      const std::uint32_t apex = patch_.from_corner(corner)[0];
      const Vec3& p = patch_.at(apex);
      if (apex == t[0]) return true;
      if (!patch_.is_surrounded(apex)) return false;
      return square(p - patch_.at(t[0])) < *longest ||
             (!is_thin(p, patch_.at(t[0]), patch_.at(t[1])) && !is_thin(p, patch_.at(t[0]), patch_.at(t[2])));
    };
    // Without a face beyond that edge, this would only move a T-junction.
    if (corners_.size() % 2 == 1) return;
    if (std::ranges::all_of(corners_, gains)) {
      patch_.split_edge(t[1], t[2], t[0]);
      return;
    }
    // It is a needle beside another: its short edge goes, if what that sweeps is thin.
    t = opposite(shortest);
    for (std::size_t k = 1; k < 3; ++k) {
      load_wings(t[k]);
      if (collapse(t[k], t[3 - k])) return;
    }
  }

  Patch& patch_;
  const Tolerance& tolerance_;
  std::vector<std::uint8_t> is_listed_;
  std::vector<std::uint32_t> corners_;
  std::vector<Wing> wings_;
  bool is_open_ = false;
  std::vector<std::pair<double, std::uint32_t>> targets_;
};

}  // namespace

void simplify(Patch& patch, const Tolerance& tolerance, std::size_t first_face) {
  Simplifier(patch, tolerance).run(first_face);
}

}  // namespace eulerbsp
