// Each node's plane, within its cell, is cut down both subtrees. The pieces with material on one side only are the
// boundary.
#include "bsp/query/cell_boundary.hpp"

#include <numeric>

#include "bsp/query/clipper.hpp"
#include "geometry/cut_polygon.hpp"
#include "geometry/triangulate.hpp"
#include "mesh/repair/repair.hpp"

namespace eulerbsp {
namespace {

using Shape = Clipper::Shape;

struct Corner {
  std::uint32_t point;
  std::uint32_t next_face;  ///< It meets the polygon's plane in the edge to the next corner.
};
/// Anticlockwise from above.
using Polygon = std::vector<Corner>;

struct Place {
  Link link;
  std::uint32_t level;
};

class Collector {
 public:
  Collector(const Tree& tree, std::uint32_t last_level, bool with_fuzzy)
      : tree_(tree), last_level_(last_level), with_fuzzy_(with_fuzzy), clipper_(tree.header()) {}

  Mesh run() && {
    struct Pending {
      Place place;
      Shape shape;
      Clipper::Checkpoint checkpoint;
    };
    std::vector<Pending> pending{{arrive(tree_.root, 0), Clipper::root_shape(), clipper_.checkpoint()}};
    for (std::uint32_t face = 0; face < 6; ++face)
      sift(pending[0].shape, face, {pending[0].place, {Link::to_leaf(CellKind::kOut), 0}});
    while (!pending.empty()) {
      const Pending cell = std::move(pending.back());
      pending.pop_back();
      if (cell.place.link.is_leaf()) continue;
      clipper_.rewind(cell.checkpoint);
      clipper_.classify(cell.shape, tree_, cell.place.link.node());
      std::array<Shape, 2> halves;
      for (const std::size_t side : {kBelow, kAbove}) clipper_.part(cell.shape, side, halves[side]);
      const Clipper::Checkpoint checkpoint = clipper_.checkpoint();
      sift(halves[kBelow], static_cast<std::uint32_t>(checkpoint.planes - 1),
           {child(cell.place, kBelow), child(cell.place, kAbove)});
      for (const std::size_t side : {kBelow, kAbove})
        pending.push_back({child(cell.place, side), std::move(halves[side]), checkpoint});
    }
    return std::move(mesh_);
  }

 private:
  [[nodiscard]] Place arrive(Link link, std::uint32_t level) const {
    const bool is_beyond = !link.is_leaf() && tree_.nodes[link.node()].starts_level && level == last_level_;
    return {is_beyond ? kFuzzyLeaf : link, level};
  }
  [[nodiscard]] Place child(const Place& place, std::size_t side) const {
    const Node& node = tree_.nodes[place.link.node()];
    return arrive(node.child[side], place.level + node.starts_level);
  }
  [[nodiscard]] bool is_material(const Place& leaf) const {
    return leaf.link.kind() == CellKind::kIn || (with_fuzzy_ && leaf.link == kFuzzyLeaf);
  }

  static Polygon face_of(const Shape& shape, std::uint32_t face) {
    const auto vertices = shape.vertices();
    const auto slot_of = [&](std::size_t v) {
      return static_cast<std::size_t>(std::ranges::find(vertices[v].face, face) - vertices[v].face.begin());
    };
    std::size_t first = 0;
    while (slot_of(first) == 3) ++first;
    Polygon polygon;
    std::size_t at = first;
    do {
      const Shape::Vertex& vertex = vertices[at];
      const std::size_t slot = slot_of(at);
      at = vertex.edge[slot] / 4;
      if (vertices[at].point != vertex.point) polygon.push_back({vertex.point, vertex.face[(slot + 2) % 3]});
    } while (at != first);
    return polygon;
  }

  /// Either half is empty if the polygon does not reach that side.
  std::array<Polygon, 2> split(const Polygon& polygon, std::uint32_t face, const Plane& plane) {
    const std::uint32_t cutter = clipper_.push(plane);
    std::vector<int> sides;
    for (const Corner& corner : polygon) sides.push_back(clipper_.side_of(corner.point));
    std::array<Polygon, 2> halves;
    const auto [lowest, highest] = std::ranges::minmax(sides);
    if (lowest * highest >= 0) {
      if (lowest + highest != 0) halves[highest > 0 ? kAbove : kBelow] = polygon;
      return halves;
    }
    cut_polygon(
        static_cast<std::uint32_t>(polygon.size()), [&](std::uint32_t k) { return polygon[k]; },
        [&](std::uint32_t k) { return sides[k]; },
        [&](const Corner& from, const Corner& to) {
          return Corner{clipper_.crossing(from.point, to.point, face, from.next_face), cutter};
        },
        [&](std::size_t side, const Corner& corner, const Corner& start, bool along_plane) {
          halves[side].push_back({corner.point, along_plane ? cutter : start.next_face});
        });
    return halves;
  }

  /// `beside` are the subtrees inside and outside the shape's face.
  void sift(const Shape& shape, std::uint32_t face, const std::array<Place, 2>& beside) {
    std::vector<std::pair<Polygon, std::array<Place, 2>>> pending{{face_of(shape, face), beside}};
    while (!pending.empty()) {
      const auto [polygon, places] = std::move(pending.back());
      pending.pop_back();
      const std::size_t open = places[0].link.is_leaf() ? 1 : 0;
      if (places[open].link.is_leaf()) {
        if (is_material(places[0]) != is_material(places[1])) keep(polygon, is_material(places[1]));
        continue;
      }
      std::array<Polygon, 2> halves = split(polygon, face, tree_.plane_of(tree_.nodes[places[open].link.node()]));
      for (const std::size_t side : {kBelow, kAbove}) {
        if (!halves[side].empty())
          pending.emplace_back(std::move(halves[side]), places).second[open] = child(places[open], side);
      }
    }
  }

  void keep(const Polygon& polygon, bool reversed) {
    Loop loop(polygon.size());
    std::iota(loop.begin(), loop.end(), static_cast<std::uint32_t>(mesh_.vertices.size()));
    if (reversed) std::ranges::reverse(loop);
    for (const Corner& corner : polygon) mesh_.vertices.push_back(clipper_.points()[corner.point].rounded);
    triangulate(mesh_.vertices, loop, mesh_.triangles);
  }

  const Tree& tree_;
  std::uint32_t last_level_;
  bool with_fuzzy_;
  Clipper clipper_;
  Mesh mesh_;
};

}  // namespace

Mesh cell_boundary(const Tree& tree, std::uint32_t last_level, bool with_fuzzy) {
  Mesh mesh = Collector(tree, last_level, with_fuzzy).run();
  if (!mesh.triangles.empty()) join_pieces(mesh);
  return mesh;
}

}  // namespace eulerbsp
