#include "geometry/exact/contact.hpp"

#include "geometry/exact/view.hpp"

namespace eulerbsp {

namespace {

using Signs = std::array<int, 3>;

class TrianglesInContact {
 public:
  TrianglesInContact(const Mesh& mesh, std::uint32_t a, std::uint32_t b)
      : vertices_{mesh.triangles[a], mesh.triangles[b]}, corners_{corners_of(mesh, a), corners_of(mesh, b)} {}

  [[nodiscard]] Contact classify() const {
    std::array<Signs, 2> heights{};
    for (std::size_t t = 0; t < 2; ++t) {
      const Plane other = Plane::through(corners_[1 - t]);
      int unshared = 0;
      for (std::size_t k = 0; k < 3; ++k) {
        if (is_shared(t, k)) continue;
        heights[t][k] = other.side(corners_[t][k]);
        ++unshared;
      }
      if (heights[t] == Signs{}) return in_one_plane(other.normal);
      // All that is not shared is strictly to one side.
      if (std::abs(heights[t][0] + heights[t][1] + heights[t][2]) == unshared) return Contact::kApart;
      const auto [lowest, highest] = std::ranges::minmax(heights[t]);
      if (lowest * highest == 0) return resting_on(t, heights[t], View::of(other.normal));
    }
    return across(heights);
  }

 private:
  [[nodiscard]] bool is_shared(std::size_t t, std::size_t k) const {
    const Triangle& other = vertices_[1 - t];
    return vertices_[t][k] == other[0] || vertices_[t][k] == other[1] || vertices_[t][k] == other[2];
  }

  /// The highest turn from an edge of triangle t to the chosen corners of the other, but for the edge's own ends.
  [[nodiscard]] int highest_turn(const View& view, std::size_t t, std::size_t from, std::size_t to,
                                 unsigned chosen) const {
    int highest = -1;
    for (std::size_t k = 0; k < 3 && highest < 1; ++k) {
      const std::uint32_t vertex = vertices_[1 - t][k];
      if ((chosen >> k & 1) != 0 && vertex != vertices_[t][from] && vertex != vertices_[t][to])
        highest = std::max(highest, turn(view, corners_[t][from], corners_[t][to], corners_[1 - t][k]));
    }
    return highest;
  }

  [[nodiscard]] Contact in_one_plane(const Vec3& normal) const {
    const View view = View::of(normal);
    int best = 1;
    for (std::size_t t = 0; t < 2; ++t) {
      const bool reversed = turn(view, corners_[t][0], corners_[t][1], corners_[t][2]) < 0;
      for (std::size_t k = 0; k < 3 && best >= 0; ++k)
        best = std::min(best, highest_turn(view, t, k, (k + (reversed ? 2 : 1)) % 3, 7));
    }
    return static_cast<Contact>(best + 1);
  }

  /// Triangle t has a corner or an edge in the other's plane, and the rest on one side.
  [[nodiscard]] Contact resting_on(std::size_t t, const Signs& heights, const View& view) const {
    unsigned resting = 0;
    for (std::size_t k = 0; k < 3; ++k) resting |= static_cast<unsigned>(heights[k] == 0) << k;
    for (std::size_t k = 0; k < 3; ++k) {
      if (highest_turn(view, 1 - t, k, (k + 1) % 3, resting) < 0) return Contact::kApart;
      const std::size_t next = (k + 1) % 3;
      if (heights[k] == 0 && heights[next] == 0 &&
          std::min(highest_turn(view, t, k, next, 7), highest_turn(view, t, next, k, 7)) < 0)
        return Contact::kApart;
    }
    return Contact::kTouching;
  }

  /// Each triangle crosses the other's plane in a stretch of one line, between the two edges from its lone corner. The
  /// orientation of two such edges gives the order of their crossings.
  [[nodiscard]] Contact across(const std::array<Signs, 2>& heights) const {
    std::array<std::size_t, 2> lone{};
    for (std::size_t t = 0; t < 2; ++t) {
      const Signs& h = heights[t];
      lone[t] = static_cast<std::size_t>(std::ranges::find(h, h[0] + h[1] + h[2] > 0 ? -1 : 1) - h.begin());
    }
    const auto corner = [&](std::size_t t, std::size_t step) -> const Vec3& {
      return corners_[t][(lone[t] + step) % 3];
    };
    std::array<bool, 3> seen{};
    for (std::size_t step = 1; step < 3; ++step) {
      const Plane plane = Plane::through(corner(0, 0), corner(0, step), corner(1, 0));
      for (std::size_t other = 1; other < 3; ++other) {
        const int place = 1 + plane.side(corner(1, other));
        seen[static_cast<std::size_t>(place)] = true;
      }
    }
    if (seen[0] && seen[2]) return Contact::kCrossing;
    return seen[1] && !is_shared(0, 0) && !is_shared(0, 1) && !is_shared(0, 2) ? Contact::kTouching : Contact::kApart;
  }

  std::array<Triangle, 2> vertices_;
  std::array<Corners, 2> corners_;
};

}  // namespace

Contact contact_of(const Mesh& mesh, std::uint32_t a, std::uint32_t b) {
  return TrianglesInContact(mesh, a, b).classify();
}

}  // namespace eulerbsp
