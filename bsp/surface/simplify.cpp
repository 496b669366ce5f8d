#include "bsp/surface/simplify.hpp"

#include "base/index_table.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {
namespace {

bool has(const Triangle& triangle, std::uint32_t vertex) {
  return std::ranges::find(triangle, vertex) != triangle.end();
}

/// Removes a vertex by renaming it as a neighbour, which keeps the surface closed.
class Collapser {
 public:
  Collapser(const Mesh& mesh, std::span<const std::uint8_t> fixed, std::vector<Shard>& shards)
      : mesh_(mesh), fixed_(fixed), shards_(shards), places_(3 * shards.size()) {
    for (std::uint32_t s = 0; s < shards.size(); ++s) {
      const Corners c = corners_of(mesh, shards[s].source);
      const Vec3 normal = Plane::through(c).normal;
      const double size = std::max({max_norm(c[0]), max_norm(c[1]), max_norm(c[2])});
      supports_.push_back({c[0], (shards[s].reversed ? -1 : 1) / length(normal) * normal, 16 * kRoundoff * size});
      for (const std::uint32_t vertex : shards[s].corners) {
        const std::uint32_t place = places_.index_of(vertex);
        if (place == stars_.size()) stars_.emplace_back().reserve(8);
        stars_[place].push_back(s);
      }
    }
  }

  void run() {
    std::vector<std::uint32_t> candidates;
    for (const std::uint32_t vertex : places_.keys()) {
      if (fixed_[vertex] == 0 && may_be_idle(vertex)) candidates.push_back(vertex);
    }
    // Collapses within the input triangles go first, so that one which was only touched comes back whole.
    for (const bool within_sources : {true, false}) {
      while (std::erase_if(candidates, [&](std::uint32_t vertex) { return remove(vertex, within_sources); }) > 0) {
      }
    }
    std::erase_if(shards_, [](const Shard& shard) { return repeats_a_vertex(shard.corners); });
  }

 private:
  struct Support {
    Vec3 origin;
    Vec3 normal;
    double tolerance;
  };

  std::vector<std::uint32_t>& star(std::uint32_t vertex) { return stars_[places_.index_of(vertex)]; }

  [[nodiscard]] bool lies_on_all(std::uint32_t vertex, const std::vector<std::uint32_t>& shards) const {
    return std::ranges::all_of(shards, [&](std::uint32_t s) {
      return std::abs(dot(mesh_.vertices[vertex] - supports_[s].origin, supports_[s].normal)) <= supports_[s].tolerance;
    });
  }

  bool may_be_idle(std::uint32_t vertex) {
    const std::vector<std::uint32_t>& own = star(vertex);
    return std::ranges::any_of(own, [&](std::uint32_t s) {
      return std::ranges::any_of(shards_[s].corners,
                                 [&](std::uint32_t other) { return other != vertex && lies_on_all(other, own); });
    });
  }

  std::vector<std::uint32_t> neighbours(std::uint32_t vertex) {
    std::vector<std::uint32_t> result;
    for (const std::uint32_t s : star(vertex))
      std::ranges::copy_if(shards_[s].corners, std::back_inserter(result),
                           [&](std::uint32_t v) { return v != vertex; });
    std::ranges::sort(result);
    result.erase(std::unique(result.begin(), result.end()), result.end());
    return result;
  }

  bool remove(std::uint32_t vertex, bool within_sources) {
    const std::vector<std::uint32_t> ring = neighbours(vertex);
    const auto target = std::ranges::find_if(ring, [&](std::uint32_t other) {
      return lies_on_all(other, star(vertex)) && (!within_sources || shares_sources(vertex, other)) &&
             keeps_shape(vertex, other) && keeps_topology(vertex, other, ring);
    });
    if (target == ring.end()) return ring.empty();
    for (const std::uint32_t s : std::exchange(star(vertex), {})) {
      Triangle& corners = shards_[s].corners;
      const bool vanishes = has(corners, *target);
      for (const std::uint32_t corner : corners) {
        if (vanishes) std::erase(star(corner), s);
      }
      if (!vanishes) star(*target).push_back(s);
      std::ranges::replace(corners, vertex, *target);
    }
    return true;
  }

  /// Whether every source that meets at the vertex also reaches along the edge to the target.
  bool shares_sources(std::uint32_t vertex, std::uint32_t target) {
    const std::vector<std::uint32_t>& own = star(vertex);
    return std::ranges::all_of(own, [&](std::uint32_t s) {
      return std::ranges::any_of(own, [&](std::uint32_t other) {
        return shards_[other].source == shards_[s].source && has(shards_[other].corners, target);
      });
    });
  }

  /// No triangle may turn over or become a sliver, unless the two vertices are all but one point.
  bool keeps_shape(std::uint32_t vertex, std::uint32_t target) {
    return std::ranges::all_of(star(vertex), [&](std::uint32_t s) {
      Triangle corners = shards_[s].corners;
      if (has(corners, target) || max_norm(mesh_.vertices[vertex] - mesh_.vertices[target]) <= supports_[s].tolerance)
        return true;
      std::ranges::replace(corners, vertex, target);
      const Corners c = corners_of(mesh_, corners);
      return dot(area_normal(c), supports_[s].normal) > 4 * supports_[s].tolerance * max_norm(bounds_of(c).size());
    });
  }

  /// The two may have no common neighbour but across the triangles that vanish, or two edges would become one.
  bool keeps_topology(std::uint32_t vertex, std::uint32_t target, const std::vector<std::uint32_t>& ring) {
    const auto are_joined = [&](std::uint32_t a, std::uint32_t b) {
      if (star(a).size() > star(b).size()) std::swap(a, b);
      return std::ranges::any_of(star(a), [&](std::uint32_t s) { return has(shards_[s].corners, b); });
    };
    return std::ranges::all_of(ring, [&](std::uint32_t other) {
      return std::ranges::any_of(
                 star(vertex),
                 [&](std::uint32_t s) { return has(shards_[s].corners, target) && has(shards_[s].corners, other); }) ||
             !are_joined(other, target);
    });
  }

  const Mesh& mesh_;
  std::span<const std::uint8_t> fixed_;
  std::vector<Shard>& shards_;
  std::vector<Support> supports_;
  IndexMap places_;
  std::vector<std::vector<std::uint32_t>> stars_;
};

}  // namespace

void remove_idle_vertices(const Mesh& mesh, std::span<const std::uint8_t> fixed, std::vector<Shard>& shards) {
  Collapser(mesh, fixed, shards).run();
}

}  // namespace eulerbsp
