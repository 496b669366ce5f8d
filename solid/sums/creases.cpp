#include "solid/sums/creases.hpp"

#include "base/parallel_lists.hpp"

namespace eulerbsp {
namespace {

/// Sheets that meet at less than about 15 degrees count as one curved sheet.
constexpr double kSmoothCosine = 0.966;
/// A new vertex keeps this share of its edge from either end.
constexpr double kLeastShare = 1e-3;

/// The plane that touches the true offset at the point nearest to a vertex. Where no crease is wanted it has only a
/// slot.
struct Sheet {
  Vec3 normal;
  double height;       ///< Of the vertex over it.
  std::uint32_t slot;  ///< Of the triangle that it is the offset of.

  [[nodiscard]] bool is_known() const { return normal != Vec3(); }
};

/// By slot: whether the triangles in its plane have together a square of twice the distance.
std::vector<bool> flat_faces(std::span<const Corners> triangles, double distance) {
  const auto plane_of = [&](std::size_t t) {
    const Vec3 normal = unit_normal(triangles[t]);
    const double height = dot(normal, triangles[t][0] - triangles[0][0]);
    const auto rounded = [](double value) { return std::round(value + 0.3183); };
    return std::pair(Vec3{rounded(1e3 * normal.x), rounded(1e3 * normal.y), rounded(1e3 * normal.z)},
                     rounded(8 * height / distance));
  };
  const Buffer<std::uint32_t> firsts = first_copies(
      triangles.size(),
      [&](std::size_t t) {
        return hash_of(plane_of(t).first) + hash_of({plane_of(t).second, 0, 0});
      },
      [&](std::size_t a, std::size_t b) { return plane_of(a) == plane_of(b); });
  std::vector<double> areas(triangles.size());
  for (std::size_t t = 0; t < triangles.size(); ++t) areas[firsts[t]] += length(area_normal(triangles[t])) / 2;
  std::vector<bool> is_flat(triangles.size());
  for (std::size_t t = 0; t < triangles.size(); ++t) is_flat[t] = areas[firsts[t]] >= 4 * distance * distance;
  return is_flat;
}

class Sharpener {
 public:
  Sharpener(Mesh& mesh, const OffsetOrigin& origin, Creases wanted)
      : mesh_(mesh),
        finder_(origin.finder),
        distance_(origin.distance),
        is_flat_(flat_faces(origin.bvh.triangles(), distance_)),
        sheets_(mesh.vertices.size()) {
    const auto is_wanted = [&](std::uint32_t slot) { return wanted == Creases::kAll || is_flat_[slot]; };
    parallel_batches(sheets_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t v = first; v < end; ++v) {
        sheets_[v].slot = origin.hints[v];
        if (!is_wanted(origin.hints[v])) continue;
        const Nearest nearest = finder_.find(mesh.vertices[v], origin.hints[v]);
        if (!is_wanted(nearest.slot)) continue;
        sheets_[v] = {(mesh.vertices[v] - nearest.point) / nearest.distance, nearest.distance - distance_,
                      nearest.slot};
      }
    });
  }

  /// The surface keeps its shape. False if there is no crease.
  bool split_creases() {
    const auto spanning = parallel_gather<std::uint32_t>(mesh_.triangles.size(), [&](std::size_t t, auto& own) {
      const auto [a, b, c] = mesh_.triangles[t];
      if (is_crease(a, b) || is_crease(b, c) || is_crease(c, a)) own.push_back(static_cast<std::uint32_t>(t));
    });
    if (spanning.empty()) return false;
    plan_moves_near(spanning);
    const auto ends = [&](std::size_t use) {
      const Triangle& t = mesh_.triangles[spanning[use / 3]];
      return std::pair<std::uint32_t, std::uint32_t>(std::minmax(t[use % 3], t[(use + 1) % 3]));
    };
    const Buffer<std::uint32_t> firsts = first_copies(
        3 * spanning.size(),
        [&](std::size_t use) { return scramble(std::uint64_t{ends(use).first} << 32 | ends(use).second); },
        [&](std::size_t i, std::size_t j) { return ends(i) == ends(j); });
    std::vector<Triangle> middles(spanning.size());
    for (std::size_t use = 0; use < firsts.size(); ++use) {
      const auto [a, b] = ends(use);
      middles[use / 3][use % 3] = firsts[use] != use ? middles[firsts[use] / 3][firsts[use] % 3]
                                                     : (is_crease(a, b) ? add_on_edge(a, b) : kNoIndex);
    }
    for (std::size_t i = 0; i < spanning.size(); ++i) split(spanning[i], middles[i]);
    return true;
  }

  /// Returns the largest error that the moves leave.
  double move(double most_error) {
    std::vector<std::array<double, 2>> distances(moves_.size());
    const auto is_moving = [&](std::uint32_t v) { return moves_[v] != Vec3(); };
    auto changed = parallel_gather<Triangle>(mesh_.triangles.size(), [&](std::size_t t, auto& own) {
      if (std::ranges::any_of(mesh_.triangles[t], is_moving)) own.push_back(mesh_.triangles[t]);
    });
    std::vector<std::uint8_t> is_new(moves_.size());
    for (const Triangle& t : changed) is_new[t[0]] = is_new[t[1]] = is_new[t[2]] = 1;
    parallel_batches(moves_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (auto v = static_cast<std::uint32_t>(first); v < end; ++v) {
        if (is_new[v] == 0) continue;
        const auto at = [&](const Vec3& point) { return finder_.find(point, sheets_[v].slot).distance; };
        const double before =
            v < originals_ && sheets_[v].is_known() ? distance_ + sheets_[v].height : at(mesh_.vertices[v]);
        // A vertex that goes straight towards its triangle stays nearest to that.
        distances[v] = {before,
                        !is_moving(v) ? before : (v < originals_ ? distance_ : at(mesh_.vertices[v] + moves_[v]))};
      }
    });
    std::vector<double> errors(changed.size());
    for (bool has_failed = true; std::exchange(has_failed, false);) {
      parallel_batches(changed.size(), [&](std::size_t, std::size_t first, std::size_t end) {
        for (std::size_t i = first; i < end; ++i) {
          if (std::ranges::any_of(changed[i], [&](std::uint32_t v) { return is_new[v] != 0; }))
            errors[i] = std::ranges::any_of(changed[i], is_moving) ? error_of(changed[i], distances) : 0;
        }
      });
      std::ranges::fill(is_new, 0);
      for (std::size_t i = 0; i < changed.size(); ++i) {
        if (errors[i] <= most_error) continue;
        has_failed = true;
        // The longest move is the likeliest cause, and the others may pass without it.
        const std::uint32_t v =
            std::ranges::max(changed[i], {}, [&](std::uint32_t w) { return squared_length(moves_[w]); });
        moves_[v] = {};
        distances[v][1] = distances[v][0];
        is_new[v] = 1;
      }
    }
    for (std::size_t v = 0; v < moves_.size(); ++v) mesh_.vertices[v] += moves_[v];
    return errors.empty() ? 0 : std::ranges::max(errors);
  }

 private:
  [[nodiscard]] double height_over(std::uint32_t owner, const Vec3& point) const {
    return sheets_[owner].height + dot(point - mesh_.vertices[owner], sheets_[owner].normal);
  }
  /// How much nearer `owner` is to its own sheet than to the other's.
  [[nodiscard]] double lead_of(std::uint32_t owner, std::uint32_t other) const {
    return height_over(other, mesh_.vertices[owner]) - sheets_[owner].height;
  }
  /// Around a convex edge the normals differ too, but there each vertex is below the other's plane.
  [[nodiscard]] bool is_crease(std::uint32_t a, std::uint32_t b) const {
    return dot(sheets_[a].normal, sheets_[b].normal) < kSmoothCosine && sheets_[a].is_known() &&
           sheets_[b].is_known() && lead_of(a, b) + lead_of(b, a) > 0;
  }

  /// The vertices beside a groove stand above their sheets too.
  void plan_moves_near(std::span<const std::uint32_t> spanning) {
    std::vector<std::uint8_t> is_at_crease(originals_);
    for (const std::uint32_t t : spanning) {
      for (const std::uint32_t v : mesh_.triangles[t]) is_at_crease[v] = 1;
    }
    moves_.resize(originals_);
    for (const Triangle& t : mesh_.triangles) {
      if (is_at_crease[t[0]] + is_at_crease[t[1]] + is_at_crease[t[2]] == 0) continue;
      for (const std::uint32_t v : t) moves_[v] = -std::max(sheets_[v].height, 0.0) * sheets_[v].normal;
    }
  }

  std::uint32_t add_vertex(const Vec3& position, const Vec3& move, std::uint32_t like) {
    mesh_.vertices.push_back(position);
    // Sheets that are nearly parallel meet far away.
    moves_.push_back(length(move) < distance_ ? move : Vec3());
    sheets_.push_back(sheets_[like]);
    return static_cast<std::uint32_t>(sheets_.size() - 1);
  }

  /// It starts where the edge is equally far from both sheets.
  std::uint32_t add_on_edge(std::uint32_t a, std::uint32_t b) {
    const double share = std::clamp(lead_of(a, b) / (lead_of(a, b) + lead_of(b, a)), kLeastShare, 1 - kLeastShare);
    const Vec3 point = mesh_.vertices[a] + share * (mesh_.vertices[b] - mesh_.vertices[a]);
    const Vec3 along = cross(sheets_[a].normal, sheets_[b].normal);
    const Vec3 move =
        solution({sheets_[a].normal, sheets_[b].normal, along}, {-height_over(a, point), -height_over(b, point), 0});
    return add_vertex(point, move, a);
  }

  /// Likewise for three sheets.
  std::uint32_t add_in_triangle(const Triangle& t) {
    const auto heights = [&](const Vec3& point) {
      return Vec3{height_over(t[0], point), height_over(t[1], point), height_over(t[2], point)};
    };
    const Corners c = corners_of(mesh_, t);
    const Matrix3 by_sheet = transposed({heights(c[0]), heights(c[1]), heights(c[2])});
    Vec3 weights = solution({by_sheet[1] - by_sheet[0], by_sheet[2] - by_sheet[0], Vec3{1, 1, 1}}, {0, 0, 1});
    for (std::size_t k = 0; k < 3; ++k) weights[k] = weights[k] > kLeastShare ? std::min(weights[k], 1.0) : kLeastShare;
    weights = weights / sum_norm(weights);
    const Vec3 point = c[0] + weights.y * (c[1] - c[0]) + weights.z * (c[2] - c[0]);
    return add_vertex(
        point, solution({sheets_[t[0]].normal, sheets_[t[1]].normal, sheets_[t[2]].normal}, -heights(point)), t[0]);
  }

  /// It is not finite if the rows do not span space.
  static Vec3 solution(const Matrix3& rows, const Vec3& values) {
    return (values.x * cross(rows[1], rows[2]) + values.y * cross(rows[2], rows[0]) +
            values.z * cross(rows[0], rows[1])) /
           determinant(rows);
  }

  /// `middles` has the new vertex on each of its edges, if any. Each piece starts with one of the old corners.
  void split(std::uint32_t index, Triangle middles) {
    Triangle t = mesh_.triangles[index];
    const auto add = [&](const Triangle& piece) {
      (index == kNoIndex ? mesh_.triangles.emplace_back() : mesh_.triangles[std::exchange(index, kNoIndex)]) = piece;
    };
    if (std::ranges::count(middles, kNoIndex) == 0) {
      const std::uint32_t centre = add_in_triangle(t);
      for (std::size_t k = 0; k < 3; ++k) {
        add({t[k], middles[k], centre});
        add({t[k], centre, middles[(k + 2) % 3]});
      }
      return;
    }
    while (middles[0] == kNoIndex || middles[1] != kNoIndex) {
      std::ranges::rotate(t, t.begin() + 1);
      std::ranges::rotate(middles, middles.begin() + 1);
    }
    const std::uint32_t across = middles[2] == kNoIndex ? t[2] : middles[2];
    add({t[0], middles[0], across});
    if (across == t[2]) return add({t[1], t[2], middles[0]});
    // The other piece has four corners, and its diagonal must be inside it once they have moved.
    const auto facing = [&](const Triangle& piece) { return dot(area_normal(moved(piece)), sheets_[t[1]].normal); };
    const std::array<Triangle, 2> one{{{t[1], t[2], across}, {t[1], across, middles[0]}}};
    const std::array<Triangle, 2> other{{{t[1], t[2], middles[0]}, {t[2], across, middles[0]}}};
    std::ranges::for_each(
        std::min(facing(one[0]), facing(one[1])) > std::min(facing(other[0]), facing(other[1])) ? one : other, add);
  }

  [[nodiscard]] Corners moved(const Triangle& t) const {
    return {mesh_.vertices[t[0]] + moves_[t[0]], mesh_.vertices[t[1]] + moves_[t[1]],
            mesh_.vertices[t[2]] + moves_[t[2]]};
  }

  /// A triangle sweeps only the hull of its old and new corners. The bounds are those of level_surface.cpp.
  [[nodiscard]] double error_of(const Triangle& t, std::span<const std::array<double, 2>> distances) const {
    const Corners before = corners_of(mesh_, t);
    const Corners after = moved(t);
    // A straight crease may need a fold to come out whole. Folds take long to resolve, so curved sheets go without.
    const Sheet& sheet = sheets_[t[0]];
    if (!is_flat_[sheet.slot] && dot(area_normal(after), sheet.normal) <= 0) return Box::kInfinity;
    const std::array points{before[0], before[1], before[2], after[0], after[1], after[2]};
    const Vec3 centre = bounds_of(points).centre();
    double squared_radius = 0;
    for (const Vec3& point : points) squared_radius = std::max(squared_radius, squared_length(point - centre));
    double least = Box::kInfinity;
    double most = Box::kInfinity;
    for (const std::uint32_t v : t) {
      least = std::min({least, distances[v][0], distances[v][1]});
      double farthest = 0;
      for (const Vec3& point : points)
        farthest = std::max(farthest, squared_length(finder_.closest_on(sheets_[v].slot, point) - point));
      most = std::min(most, std::sqrt(farthest));
    }
    return std::max(most - distance_, distance_ - std::sqrt(std::max(least * least - squared_radius, 0.0)));
  }

  Mesh& mesh_;
  const NearestFinder& finder_;
  double distance_;
  std::vector<bool> is_flat_;
  std::vector<Sheet> sheets_;  ///< By vertex. A new one has that of an old one beside it.
  std::size_t originals_ = sheets_.size();
  std::vector<Vec3> moves_;
};

}  // namespace

void sharpen_creases(OffsetSurface& surface, const OffsetOrigin& origin, Creases wanted, double most_error) {
  Sharpener sharpener(surface.mesh, origin, wanted);
  if (sharpener.split_creases()) surface.error = std::max(surface.error, sharpener.move(most_error));
}

}  // namespace eulerbsp
