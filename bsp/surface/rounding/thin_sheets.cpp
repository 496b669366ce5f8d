#include "bsp/surface/rounding/thin_sheets.hpp"

#include "base/disjoint_sets.hpp"
#include "bsp/surface/rounding/junctions.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

namespace {

/// The outlines of a group of faces, made to meet only at their ends. The patch is left alone until that has worked.
class SheetOutline {
 public:
  SheetOutline(Patch& patch, std::span<const std::uint32_t> faces, const View& view, const Tolerance& tolerance,
               Vec3 (*round)(const Vec3&))
      : patch_(patch), view_(view), tolerance_(tolerance), round_(round), arcs_(unmatched_edges(patch, faces)) {}

  /// Empty if the outlines would not come apart.
  std::optional<std::vector<WoundTriangle>> triangulate() {
    constexpr int kMostPasses = 8;
    for (int pass = 0; pass < kMostPasses && (join_at_vertices() || join_at_crossings()); ++pass) {
    }
    if (arcs_.empty()) return std::vector<WoundTriangle>();
    IndexMap vertices(arcs_.size());
    Box box;
    for (const Arc& arc : arcs_) {
      vertices.index_of(arc[0]);
      box.include(seen(arc[0]));
    }
    const double size = max_norm(box.size()) + max_norm(box.low);
    std::vector<Vec3> points{box.low - Vec3{size, size, 0}, box.low + Vec3{5 * size, -size, 0},
                             box.low + Vec3{-size, 5 * size, 0}};
    for (Vec3& corner : points) corner = flush_tiny(corner);
    for (const std::uint32_t vertex : vertices.keys()) points.push_back(seen(vertex));
    std::vector<Point2> flat;
    for (const Vec3& point : points) flat.push_back({point.x, point.y});
    std::vector<Point2> sorted = flat;
    std::ranges::sort(sorted);
    if (std::ranges::adjacent_find(sorted) != sorted.end()) return std::nullopt;
    std::vector<Arc> arcs;
    for (const Arc& arc : arcs_) arcs.push_back({3 + vertices.index_of(arc[0]), 3 + vertices.index_of(arc[1])});
    auto triangles = triangulate_outlines(flat, arcs, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
      return turn({0, 1}, points[a], points[b], points[c]);
    });
    if (!triangles) return std::nullopt;
    for (WoundTriangle& triangle : *triangles) {
      for (std::uint32_t& corner : triangle.corners) corner = vertices.keys()[corner - 3];
    }
    return triangles;
  }

  /// Makes the faces around the group follow its outline. The group's own must be gone.
  void apply() {
    for (const auto& [from, to, vertex] : edits_) {
      if (to == kNoIndex) {
        patch_.merge(from, vertex);
      } else {
        patch_.split_edge(from, to, vertex);
      }
      patch_.flags[vertex] |= Patch::kMayGo;
    }
  }

 private:
  [[nodiscard]] Vec3 seen(std::uint32_t vertex) const {
    return {patch_.at(vertex)[view_.across], patch_.at(vertex)[view_.along], 0};
  }

  [[nodiscard]] BoxTree index_arcs() const {
    std::vector<Box> boxes;
    for (const auto& [from, to] : arcs_)
      boxes.push_back(grown(bounds_of(std::array{seen(from), seen(to)}),
                            std::max(tolerance_.at(patch_.at(from)), tolerance_.at(patch_.at(to)))));
    return BoxTree(boxes);
  }

  void split(const Arc ends, std::uint32_t vertex) {
    edits_.push_back({ends[0], ends[1], vertex});
    for (std::size_t i = 0, count = arcs_.size(); i < count; ++i) {
      if (arcs_[i] == ends || arcs_[i] == Arc{ends[1], ends[0]})
        arcs_.push_back({vertex, std::exchange(arcs_[i][1], vertex)});
    }
  }

  void merge(std::uint32_t vertex, std::uint32_t into) {
    edits_.push_back({vertex, kNoIndex, into});
    for (Arc& arc : arcs_) std::ranges::replace(arc, vertex, into);
  }

  /// Calls `meet` with each pair of arcs whose boxes did at the start, or that were split off such a pair.
  template <class Meet>
  bool for_each_near_pair(const Meet& meet) {
    const std::size_t edits = edits_.size();
    const BoxTree index = index_arcs();
    for (std::size_t i = 0; i < arcs_.size() && arcs_.size() < kMostArcs; ++i) {
      index.search_box(bounds_of(std::array{seen(arcs_[i][0]), seen(arcs_[i][1])}), [&](std::uint32_t j) {
        if (arcs_[i][0] != arcs_[i][1] && arcs_[j][0] != arcs_[j][1] && i != j) meet(Arc(arcs_[i]), Arc(arcs_[j]));
      });
    }
    std::erase_if(arcs_, [](const Arc& arc) { return arc[0] == arc[1]; });
    return edits_.size() > edits;
  }

  bool join_at_vertices() {
    return for_each_near_pair([&](const Arc& arc, const Arc& other) {
      const std::uint32_t vertex = other[0];
      if (vertex == arc[0] || vertex == arc[1]) return;
      const double reach = tolerance_.at(patch_.at(vertex));
      for (const std::uint32_t end : arc) {
        if (length(seen(vertex) - seen(end)) <= reach) return merge(std::max(vertex, end), std::min(vertex, end));
      }
      const Foot foot = foot_of(seen(vertex), seen(arc[0]), seen(arc[1]));
      if (foot.distance <= reach && foot.share > 0 && foot.share < 1) split(arc, vertex);
    });
  }

  bool join_at_crossings() {
    return for_each_near_pair([&](const Arc& arc, const Arc& other) {
      const auto straddles = [&](const Arc& line, const Arc& ends) {
        return turn({0, 1}, seen(line[0]), seen(line[1]), seen(ends[0])) *
                   turn({0, 1}, seen(line[0]), seen(line[1]), seen(ends[1])) <
               0;
      };
      if (!straddles(arc, other) || !straddles(other, arc)) return;
      const auto height = [&](std::uint32_t end) {
        return std::abs(accurate_normal(seen(other[0]), seen(other[1]), seen(end)).z);
      };
      const double share = height(arc[0]) / (height(arc[0]) + height(arc[1]));
      const std::uint32_t vertex =
          patch_.add_vertex(round_(patch_.at(arc[0]) + share * (patch_.at(arc[1]) - patch_.at(arc[0]))));
      split(arc, vertex);
      split(other, vertex);
    });
  }

  /// Each edit looks at all the arcs.
  static constexpr std::size_t kMostArcs = 50'000;

  Patch& patch_;
  View view_;
  const Tolerance& tolerance_;
  Vec3 (*round_)(const Vec3&);
  std::vector<Arc> arcs_;
  /// An edge and the vertex that it is split at, or a vertex, kNoIndex and the one that it is merged into.
  std::vector<std::array<std::uint32_t, 3>> edits_;
};

bool cancel_sheet(Patch& patch, std::vector<std::uint32_t> faces, const Tolerance& tolerance,
                  Vec3 (*round)(const Vec3&)) {
  // Cancelling an earlier sheet may have replaced some. The next search finds those.
  std::erase_if(faces, [&](std::uint32_t face) { return !patch.faces[face].is_alive; });
  const auto normal_of = [&](std::uint32_t face) { return area_normal(corners_of(patch.mesh, face)); };
  std::ranges::stable_sort(faces, std::greater(), [&](std::uint32_t face) { return length(normal_of(face)); });
  if (faces.empty()) return false;
  const Plane plane = Plane::through(corners_of(patch.mesh, faces[0]));
  std::erase_if(faces, [&](std::uint32_t face) {
    return !std::ranges::all_of(patch.mesh.triangles[face], [&](std::uint32_t vertex) {
      const Vec3& p = patch.at(vertex);
      return patch.is_surrounded(vertex) &&
             std::abs(plane.accurate_value(p)) <= 2 * tolerance.at(p) * length(plane.normal);
    });
  });
  const auto reversed =
      std::ranges::find_if(faces, [&](std::uint32_t face) { return dot(normal_of(face), plane.normal) < 0; });
  if (reversed == faces.end()) return false;

  SheetOutline outline(patch, faces, View::of(plane.normal), tolerance, round);
  const std::optional<std::vector<WoundTriangle>> triangles = outline.triangulate();
  if (!triangles) return false;
  for (const std::uint32_t face : faces) {
    patch.remove_face(face);
    for (const std::uint32_t vertex : patch.mesh.triangles[face]) patch.flags[vertex] |= Patch::kMayGo;
  }
  outline.apply();
  for (auto [corners, winding] : *triangles) {
    if (winding < 0) flip(corners);
    for (int i = 0; i < std::abs(winding); ++i)
      patch.add_face(corners, patch.faces[winding > 0 ? faces[0] : *reversed]);
  }
  return true;
}

}  // namespace

bool cancel_sheets(Patch& patch, std::span<const TrianglePair> facing, const Tolerance& tolerance,
                   Vec3 (*round)(const Vec3&)) {
  IndexMap faces(2 * facing.size());
  DisjointSets groups(2 * facing.size());
  for (const auto& [a, b] : facing) {
    const std::uint32_t first = faces.index_of(a);
    groups.join(first, faces.index_of(b));
  }
  std::vector<std::vector<std::uint32_t>> members(faces.keys().size());
  for (std::size_t i = 0; i < members.size(); ++i) members[groups.find(i)].push_back(faces.keys()[i]);
  bool any = false;
  for (std::vector<std::uint32_t>& group : members) any |= cancel_sheet(patch, std::move(group), tolerance, round);
  return any;
}

}  // namespace eulerbsp
