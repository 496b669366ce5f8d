#include "bsp/surface/contacts.hpp"

#include <bit>

#include "geometry/filter/projected_separation.hpp"

namespace eulerbsp {
namespace {

using Signs = std::array<int, 3>;

/// A common point, and the smallest corner, edge or face of each triangle that holds it. Those identify it.
struct Touch {
  std::array<unsigned, 2> support;
  PointName name;
};

/// The support of a point with these barycentric signs, or 0 if it is outside.
unsigned support_from(const Signs& signs) {
  const auto has = [&](int sign) { return std::ranges::find(signs, sign) != signs.end(); };
  if (has(1) && has(-1)) return 0;
  return static_cast<unsigned>(signs[0] != 0) | static_cast<unsigned>(signs[1] != 0) << 1 |
         static_cast<unsigned>(signs[2] != 0) << 2;
}

constexpr unsigned edge_opposite(std::size_t k) { return 7U ^ 1U << k; }

class Pair {
 public:
  Pair(const Mesh& mesh, std::uint32_t a, std::uint32_t b)
      : index_{a, b},
        vertices_{mesh.triangles[a], mesh.triangles[b]},
        corners_{corners_of(mesh, a), corners_of(mesh, b)} {}

  void add_marks(std::vector<Mark>& marks) {
    std::array<Signs, 2> heights{};
    for (std::size_t t = 0; t < 2; ++t) {
      const Plane other = Plane::through(corners_[1 - t]);
      int apart = 0;
      for (std::size_t k = 0; k < 3; ++k) {
        heights[t][k] = is_shared(t, k) ? 0 : other.side(corners_[t][k]);
        apart += is_shared(t, k) ? 0 : 1;
      }
      // All that is not shared is strictly to one side.
      if (std::abs(heights[t][0] + heights[t][1] + heights[t][2]) == apart) return;
      if (heights[t] == Signs{}) return in_one_plane(View::of(other.normal), marks);
    }
    if (pass_each_other(heights)) return;
    for (std::size_t t = 0; t < 2; ++t) pierce(t, heights[t]);
    if (is_trivial()) return;
    for (std::size_t t = 0; t < 2; ++t) mark(t, touches_.front(), touches_.back(), {index_[1 - t]}, marks);
  }

 private:
  [[nodiscard]] bool is_shared(std::size_t t, std::size_t k) const {
    const Triangle& other = vertices_[1 - t];
    return vertices_[t][k] == other[0] || vertices_[t][k] == other[1] || vertices_[t][k] == other[2];
  }
  [[nodiscard]] bool is_trivial() const {
    return std::ranges::all_of(touches_, [](const Touch& touch) {
      return std::has_single_bit(touch.support[0]) && std::has_single_bit(touch.support[1]);
    });
  }

  /// Each triangle crosses the other's plane in a stretch of one line, between the two edges from its lone corner. The
  /// orientation of two such edges gives the order of their crossings, so four equal ones mean that the stretches miss.
  [[nodiscard]] bool pass_each_other(const std::array<Signs, 2>& heights) const {
    std::array<std::size_t, 2> lone{};
    for (std::size_t t = 0; t < 2; ++t) {
      const Signs& h = heights[t];
      if (h[0] * h[1] * h[2] == 0) return false;
      lone[t] = h[1] == h[2] ? 0 : (h[0] == h[2] ? 1 : 2);
    }
    const auto corner = [&](std::size_t t, std::size_t step) -> const Vec3& {
      return corners_[t][(lone[t] + step) % 3];
    };
    int total = 0;
    for (std::size_t step = 1; step < 3; ++step) {
      const Plane plane = Plane::through(corner(0, 0), corner(0, step), corner(1, 0));
      total += plane.side(corner(1, 1)) + plane.side(corner(1, 2));
    }
    return std::abs(total) == 4;
  }

  /// The signs of a point against the edges of triangle t, each opposite its corner.
  [[nodiscard]] Signs signs_in(std::size_t t, const View& view, const Vec3& point) const {
    const Corners& c = corners_[t];
    return {turn(view, c[1], c[2], point), turn(view, c[2], c[0], point), turn(view, c[0], c[1], point)};
  }

  /// A point on a corner or an edge of triangle t.
  void add_touch(std::size_t t, unsigned own, unsigned other, const PlaneName& cutter) {
    if (other == 0) return;
    const std::array support = t == 0 ? std::array{own, other} : std::array{other, own};
    if (std::ranges::find(touches_, support, &Touch::support) != touches_.end()) return;
    const bool other_is_vertex = std::has_single_bit(other);
    const unsigned ends = other_is_vertex ? other : own;
    const Triangle& triangle = vertices_[other_is_vertex ? 1 - t : t];
    const auto [from, to] = std::minmax(triangle[static_cast<std::size_t>(std::countr_zero(ends))],
                                        triangle[static_cast<std::size_t>(std::bit_width(ends)) - 1]);
    touches_.push_back({support, {from, to, from == to ? PlaneName{} : cutter}});
  }

  /// Finds where the outline of triangle t meets the other triangle, whose plane it is not in.
  void pierce(std::size_t t, const Signs& heights) {
    const Corners& other = corners_[1 - t];
    for (std::size_t k = 0; k < 3; ++k) {
      if (heights[k] == 0)
        add_touch(t, 1U << k, support_from(signs_in(1 - t, View::of(Plane::through(other).normal), corners_[t][k])),
                  {});
      const std::size_t i = (k + 1) % 3;
      const std::size_t j = (k + 2) % 3;
      if (heights[i] * heights[j] >= 0) continue;
      Signs signs{};
      for (std::size_t e = 0; e < 3; ++e)
        signs[e] = Plane::through(corners_[t][i], other[(e + 1) % 3], other[(e + 2) % 3]).side(corners_[t][j]);
      add_touch(t, edge_opposite(k), support_from(signs), {index_[1 - t]});
    }
  }

  [[nodiscard]] PlaneName wall(std::size_t t, std::size_t k, const View& view) const {
    const auto [from, to] = std::minmax(vertices_[t][(k + 1) % 3], vertices_[t][(k + 2) % 3]);
    return {from, to, static_cast<std::uint32_t>(view.up())};
  }

  void in_one_plane(const View& view, std::vector<Mark>& marks) {
    // signs[t][k][e]: corner k of triangle t against edge e of the other.
    std::array<std::array<Signs, 3>, 2> signs{};
    for (std::size_t t = 0; t < 2; ++t) {
      for (std::size_t k = 0; k < 3; ++k) {
        signs[t][k] = signs_in(1 - t, view, corners_[t][k]);
        add_touch(t, 1U << k, support_from(signs[t][k]), {});
      }
    }
    const auto straddles = [&](std::size_t t, std::size_t edge, std::size_t other) {
      return signs[t][(edge + 1) % 3][other] * signs[t][(edge + 2) % 3][other] < 0;
    };
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) {
        if (straddles(0, i, j) && straddles(1, j, i))
          add_touch(0, edge_opposite(i), edge_opposite(j), wall(1, j, view));
      }
    }
    if (is_trivial()) return;
    for (std::size_t t = 0; t < 2; ++t) {
      for (const Touch& touch : touches_) mark(t, touch, touch, {}, marks);
      for (std::size_t e = 0; e < 3; ++e) {
        const auto is_on_edge = [&](const Touch& touch) { return (touch.support[1 - t] & 1U << e) == 0; };
        const auto first = std::ranges::find_if(touches_, is_on_edge);
        const auto second = first == touches_.end() ? first : std::find_if(first + 1, touches_.end(), is_on_edge);
        if (second != touches_.end()) mark(t, *first, *second, wall(1 - t, e, view), marks);
      }
    }
  }

  void mark(std::size_t t, const Touch& a, const Touch& b, const PlaneName& line, std::vector<Mark>& marks) const {
    marks.push_back({index_[t],
                     {a.name, b.name},
                     {static_cast<std::uint8_t>(a.support[t]), static_cast<std::uint8_t>(b.support[t])},
                     line});
  }

  std::array<std::uint32_t, 2> index_;
  std::array<Triangle, 2> vertices_;
  std::array<Corners, 2> corners_;
  std::vector<Touch> touches_;
};

}  // namespace

Corners PlaneName::corners(const Mesh& mesh) const {
  return second == kNoIndex ? corners_of(mesh, first)
                            : wall_on({(up + 1) % 3, (up + 2) % 3}, mesh.vertices[first], mesh.vertices[second]);
}

ExactPoint PointName::point(const Mesh& mesh) const {
  return from == to ? ExactPoint(mesh.vertices[from])
                    : ExactPoint::on_edge(mesh.vertices[from], mesh.vertices[to], plane.corners(mesh));
}

void add_marks(const Mesh& mesh, std::uint32_t a, std::uint32_t b, std::vector<Mark>& marks) {
  if (!are_seen_apart(mesh, a, b)) Pair(mesh, std::min(a, b), std::max(a, b)).add_marks(marks);
}

}  // namespace eulerbsp
