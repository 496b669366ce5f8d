// Which vertex of the tool goes with a face, which edges with an edge, and which faces with a vertex, is decided by two
// exact signs. Where faces and edges are parallel, the tool is taken as if an infinitesimal linear map had bent it.
#include "solid/sums/convex_sum.hpp"

#include "base/interruption.hpp"
#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {
namespace {

/// The direction in which the tool is bent. Its entries have no relation that the coordinates of a model could share.
constexpr Matrix3 kBend{{{0.3183098861837907, 0.5772156649015329, -0.9159655941772190},
                         {-0.7390851332151607, 0.1234567891011121, 0.6931471805599453},
                         {0.8346268416740732, -0.4342944819032518, -0.2614972128476428}}};

/// The sign of the plane's normal times (to - from). If that is zero, it is the sign once the edge is bent, by `bend`
/// times kBend.
int rise_over(const Plane& plane, const Vec3& from, const Vec3& to, double bend) {
  // This has the roundings of a plane's value.
  const Estimate rise{dot(plane.normal, to - from), dot(plane.slack, absolute(to - from))};
  int sign = sign_of(rise.value);
  if (!rise.has_certain_sign() && rise.error != 0)
    sign = unbounded::sign(unbounded::dot(unbounded::normal_of(plane), unbounded::difference(to, from)));
  return sign != 0 ? sign : sign_of(bend * dot(plane.normal, kBend * (to - from)));
}

class ConvexSweep {
 public:
  ConvexSweep(const PairedSurface& surface, const Mesh& tool)
      : surface_(surface),
        tool_(PairedSurface::of_boundary(tool)),
        uses_at_(tool.vertices.size()),
        swept_(surface.mesh.vertices, shifts_) {
    shifts_.emplace_back();
    for (const Vec3& vertex : tool.vertices) {
      shifts_[0] += vertex / static_cast<double>(tool.vertices.size());
      shifts_.push_back(vertex);
    }
    for (const Triangle& face : tool.triangles) planes_.push_back(Plane::through(corners_of(tool, face)));
    for (std::uint32_t use = 0; use < tool_.opposite.size(); ++use) uses_at_[tool_.from(use)].push_back(use);
  }

  Mesh run() && {
    std::vector<std::uint32_t> leading;
    for (const Triangle& face : surface_.mesh.triangles) {
      leading.push_back(
          furthest_over(Plane::through(corners_of(surface_.mesh, face)), leading.empty() ? 0 : leading.back()));
      swept_.add_face(face, leading.back() + 1);
    }
    std::vector<std::vector<std::uint32_t>> neighbours(surface_.mesh.vertices.size());
    seeds_.resize(neighbours.size());
    for (std::uint32_t use = 0; use < surface_.opposite.size(); ++use) {
      neighbours[surface_.from(use)].push_back(surface_.to(use));
      const auto [first, last] = std::array{leading[use / 3], leading[surface_.opposite[use] / 3]};
      if (use > surface_.opposite[use] || first == last) continue;
      InterruptionScope::check();
      swept_.add_edge(surface_.from(use), surface_.to(use),
                      surface_.is_convex(use) ? silhouette(use, first, last) : std::vector{first + 1, 0U, last + 1});
    }
    std::vector<std::uint32_t> last_tried_for(planes_.size(), kNoIndex);
    for (std::uint32_t vertex = 0; vertex < neighbours.size(); ++vertex) {
      for (std::vector<std::uint32_t>& pending = seeds_[vertex]; !pending.empty();) {
        const std::uint32_t face = pending.back();
        pending.pop_back();
        const auto falls_to = [&](std::uint32_t other) { return rise_along(face, vertex, other) < 0; };
        if (std::exchange(last_tried_for[face], vertex) == vertex || !std::ranges::all_of(neighbours[vertex], falls_to))
          continue;
        const auto [a, b, c] = tool_.mesh.triangles[face];
        swept_.add_cone(vertex, {a + 1, b + 1, c + 1});
        for (std::uint32_t k = 0; k < 3; ++k) pending.push_back(tool_.opposite[3 * face + k] / 3);
      }
    }
    return std::move(swept_).finish();
  }

 private:
  /// Of an edge of the surface, over a face of the tool. Bending the face is as bending the edge the other way.
  [[nodiscard]] int rise_along(std::uint32_t face, std::uint32_t from, std::uint32_t to) const {
    return rise_over(planes_[face], surface_.mesh.vertices[from], surface_.mesh.vertices[to], -1);
  }

  [[nodiscard]] std::uint32_t furthest_over(const Plane& plane, std::uint32_t start) const {
    // The bound only guards against a tie that the bend has not broken.
    for (std::size_t step = 0; step < uses_at_.size(); ++step) {
      const auto rises = [&](std::uint32_t use) {
        return rise_over(plane, tool_.mesh.vertices[start], tool_.mesh.vertices[tool_.to(use)], 1) > 0;
      };
      const auto up = std::ranges::find_if(uses_at_[start], rises);
      if (up == uses_at_[start].end()) break;
      start = tool_.to(*up);
    }
    return start;
  }

  /// The shifts on the tool's outline as seen along a convex edge, from one of its vertices to another. The faces
  /// beside that are the only ones from which a cone at either end of the edge can spread.
  std::vector<std::uint32_t> silhouette(std::uint32_t edge, std::uint32_t first, std::uint32_t last) {
    const auto [from, to] = std::array{surface_.from(edge), surface_.to(edge)};
    const auto is_on_outline = [&](std::uint32_t use) {
      return rise_along(use / 3, from, to) > 0 && rise_along(tool_.opposite[use] / 3, from, to) <= 0;
    };
    std::vector<std::uint32_t> path{first + 1};
    for (std::uint32_t at = first; at != last; path.push_back(at + 1)) {
      const auto next = std::ranges::find_if(uses_at_[at], is_on_outline);
      if (next == uses_at_[at].end() || path.size() > uses_at_.size())
        throw Error("the tool's outline could not be followed; turn the tool a little");
      seeds_[to].push_back(*next / 3);
      seeds_[from].push_back(tool_.opposite[*next] / 3);
      at = tool_.to(*next);
    }
    return path;
  }

  const PairedSurface& surface_;
  PairedSurface tool_;
  std::vector<Plane> planes_;                        ///< Of the tool's faces.
  std::vector<std::vector<std::uint32_t>> uses_at_;  ///< The edges that leave each of its vertices.
  std::vector<std::vector<std::uint32_t>> seeds_;    ///< Faces of the tool, by the surface's vertex.
  std::vector<Vec3> shifts_;
  SweptSurface swept_;
};

}  // namespace

Mesh swept_by_convex(const PairedSurface& surface, const Mesh& tool) { return ConvexSweep(surface, tool).run(); }

}  // namespace eulerbsp
