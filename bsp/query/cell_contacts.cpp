// Each node's plane, within its cell, is cut down both of its subtrees.
#include "bsp/query/cell_contacts.hpp"

#include "bsp/query/clipper.hpp"
#include "geometry/polygons/cut_polygon.hpp"

namespace eulerbsp {
namespace {

class FaceSifter {
 public:
  struct Place {
    Link link;
    std::uint32_t level;
    std::uint32_t slot;
  };

  FaceSifter(const Tree& tree, std::uint32_t last_level, const std::function<void(const CellContactVisit&)>& visit)
      : tree_(tree), last_level_(last_level), visit_(visit) {}

  [[nodiscard]] Place arrive(Link link, std::uint32_t level, std::uint32_t slot) const {
    const bool is_beyond = !link.is_leaf() && tree_.nodes[link.node()].starts_level && level == last_level_;
    return {is_beyond ? kFuzzyLeaf : link, level, slot};
  }
  /// `level` is that below the node.
  [[nodiscard]] Place child(std::uint32_t node, std::uint32_t level, std::size_t side) const {
    return arrive(tree_.nodes[node].child[side], level, slot_of(node, side));
  }

  /// `beside` are the subtrees inside and outside the shape's face.
  void sift(Clipper& clipper, const Clipper::Shape& shape, std::uint32_t face, const std::array<Place, 2>& beside) {
    corners_.clear();
    append_face(shape, face);
    for (pending_.push_back({0, beside}); !pending_.empty();) {
      const auto [start, places] = pending_.back();
      pending_.pop_back();
      polygon_.assign(corners_.data() + start, corners_.data() + corners_.size());
      corners_.resize(start);
      const std::size_t open = places[0].link.is_leaf() ? 1 : 0;
      if (places[open].link.is_leaf()) {
        points_.clear();
        for (const Corner& corner : polygon_) points_.push_back(clipper.points()[corner.point]);
        visit_({{places[0].link.kind(), places[1].link.kind()}, {places[0].slot, places[1].slot}, points_});
        continue;
      }
      const std::uint32_t index = places[open].link.node();
      split(clipper, face, tree_.plane_of(tree_.nodes[index]));
      for (const std::size_t side : {kBelow, kAbove}) {
        if (halves_[side].empty()) continue;
        pending_.emplace_back(corners_.size(), places).second[open] =
            child(index, places[open].level + tree_.nodes[index].starts_level, side);
        corners_.insert(corners_.end(), halves_[side].begin(), halves_[side].end());
      }
    }
  }

 private:
  struct Corner {
    std::uint32_t point;
    std::uint32_t next_face;  ///< It meets the polygon's plane in the edge to the next corner.
  };

  void append_face(const Clipper::Shape& shape, std::uint32_t face) {
    const auto vertices = shape.vertices();
    const auto slot_in = [&](std::size_t v) {
      return static_cast<std::size_t>(std::ranges::find(vertices[v].face, face) - vertices[v].face.begin());
    };
    std::size_t first = 0;
    while (slot_in(first) == 3) ++first;
    std::size_t at = first;
    do {
      const Clipper::Shape::Vertex& vertex = vertices[at];
      const std::size_t slot = slot_in(at);
      at = vertex.edge[slot] / 4;
      if (vertices[at].point != vertex.point) corners_.push_back({vertex.point, vertex.face[(slot + 2) % 3]});
    } while (at != first);
  }

  /// Either half is empty if the polygon does not reach that side.
  void split(Clipper& clipper, std::uint32_t face, const Plane& plane) {
    const std::uint32_t cutter = clipper.push(plane);
    sides_.clear();
    for (const Corner& corner : polygon_) sides_.push_back(clipper.side_of(corner.point));
    for (std::vector<Corner>& half : halves_) half.clear();
    const auto [lowest, highest] = std::ranges::minmax(sides_);
    if (lowest * highest >= 0) {
      if (lowest + highest != 0) halves_[highest > 0 ? kAbove : kBelow].swap(polygon_);
      return;
    }
    cut_polygon(
        static_cast<std::uint32_t>(polygon_.size()), [&](std::uint32_t k) { return polygon_[k]; },
        [&](std::uint32_t k) { return sides_[k]; },
        [&](const Corner& from, const Corner& to) {
          return Corner{clipper.crossing(from.point, to.point, face, from.next_face), cutter};
        },
        [&](std::size_t side, const Corner& corner, const Corner& start, bool along_plane) {
          halves_[side].push_back({corner.point, along_plane ? cutter : start.next_face});
        });
  }

  const Tree& tree_;
  std::uint32_t last_level_;
  const std::function<void(const CellContactVisit&)>& visit_;
  /// The polygons that wait, each by where it starts in `corners_`.
  std::vector<std::pair<std::size_t, std::array<Place, 2>>> pending_;
  std::vector<Corner> corners_;
  std::vector<Corner> polygon_;
  std::array<std::vector<Corner>, 2> halves_;
  std::vector<int> sides_;
  std::vector<CellPoint> points_;
};

}  // namespace

void walk_contacts(const Tree& tree, const CellWalk& walk, std::size_t part,
                   const std::function<void(const CellVisit&)>& visit_cell,
                   const std::function<void(const CellContactVisit&)>& visit_contact) {
  FaceSifter sifter(tree, walk.last_level(), visit_contact);
  for (std::uint32_t face = 0; face < 6 && part == 0; ++face) {
    Clipper clipper(tree.header());
    sifter.sift(clipper, Clipper::root_shape(), face,
                {sifter.arrive(tree.root, 0, 0), {Link::to_leaf(CellKind::kOut), 0, kNoIndex}});
  }
  const auto split = [&](Clipper& clipper, const Clipper::Shape& below, std::uint32_t node, std::uint32_t level) {
    sifter.sift(clipper, below, static_cast<std::uint32_t>(clipper.checkpoint().planes - 1),
                {sifter.child(node, level, kBelow), sifter.child(node, level, kAbove)});
  };
  walk.walk(part, visit_cell, {true, split});
}

}  // namespace eulerbsp
