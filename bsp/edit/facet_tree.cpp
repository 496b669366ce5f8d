#include "bsp/edit/facet_tree.hpp"

#include "bsp/edit/grow.hpp"
#include "bsp/query/cell_walk.hpp"

namespace eulerbsp {
namespace {

/// With more planes than this, a cell is divided by a free plane, if one helps.
constexpr std::size_t kPlanesPerBucket = 16;

struct FacetCell {
  Clipper::Shape shape;
  std::vector<Facet> facets;
  std::optional<bool> label{};
};

std::size_t planes_among(std::span<const Facet> facets) {
  std::size_t count = 1;
  for (std::size_t i = 1; i < facets.size(); ++i) count += facets[i].plane != facets[i - 1].plane ? 1U : 0U;
  return count;
}

/// Roughly how many facets would have a part below a plane, and how many above.
std::array<std::size_t, 2> rough_counts(const FacetClipper& clipper, std::span<const Facet> facets,
                                        const Plane& plane) {
  const double margin = clipper.tolerance() * sum_norm(plane.normal);
  std::array<std::size_t, 2> counts{};
  for (const Facet& facet : facets) {
    std::array<bool, 2> reaches{};
    for (const FacetClipper::Corner& corner : clipper.corners_of(facet)) {
      const double height = dot(plane.normal, clipper.position(corner) - plane.origin);
      reaches[kBelow] |= height < -margin;
      reaches[kAbove] |= height > margin;
    }
    for (const std::size_t side : {kBelow, kAbove}) counts[side] += reaches[side] ? 1U : 0U;
  }
  return counts;
}

/// Through a facet's middle and along its longest edge, so that it passes between long, thin neighbours.
Plane plane_along(const FacetClipper& clipper, const Facet& facet) {
  const auto corners = clipper.corners_of(facet);
  Vec3 middle;
  Vec3 longest;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const Vec3 edge = clipper.position(corners[(k + 1) % corners.size()]) - clipper.position(corners[k]);
    if (dot(edge, edge) > dot(longest, longest)) longest = edge;
    middle += clipper.position(corners[k]) / static_cast<double>(corners.size());
  }
  const Vec3 normal = cross(longest, clipper.plane(facet.plane).normal);
  return Plane::from_normal(flush_tiny(middle),
                            normal == Vec3{} ? kIdentity[0] : rounded_to_float32(normal / max_norm(normal)));
}

std::optional<Plane> free_plane_for(const FacetClipper& clipper, const FacetCell& cell, bool makes_buckets) {
  Box around;
  for (const Facet& facet : cell.facets) {
    for (const FacetClipper::Corner& corner : clipper.corners_of(facet)) around.include(clipper.position(corner));
  }
  // A cell that is far larger than its facets is halved first, as in an octree. Edits that advance through it would
  // otherwise leave a chain of planes, one for each.
  Box whole;
  for (const Clipper::Shape::Vertex& vertex : cell.shape.vertices())
    whole.include(clipper.points()[vertex.point].rounded);
  if (makes_buckets && max_norm(whole.size()) > 4 * std::max(max_norm(around.size()), 64 * clipper.tolerance()))
    return Plane::from_normal(flush_tiny(whole.centre()), kIdentity[dominant_axis(whole.size())]);

  const std::size_t count = cell.facets.size();
  std::optional<Plane> best;
  // The larger half and half of the cut ones. A plane must do better than this.
  std::size_t least = 2 * count - count / 8;
  for (std::size_t i = 0; i < 6 && least > count + count / 3; ++i) {
    const Plane plane =
        i < 3 ? Plane::from_normal(flush_tiny(around.centre()), kIdentity[(dominant_axis(around.size()) + i) % 3])
              : plane_along(clipper, cell.facets[(2 * (i - 3) + 1) * count / 6]);
    const auto [below, above] = rough_counts(clipper, cell.facets, plane);
    const std::size_t cost = 2 * std::max(below, above) + std::max(below + above, count) - count;
    if (cost >= least || std::min(below, above) == 0) continue;
    least = cost;
    best = plane;
  }
  return best;
}

/// Of a few, the one that cuts the fewest.
const Facet& facet_to_split_by(const FacetClipper& clipper, std::span<const Facet> facets) {
  constexpr std::size_t kCandidates = 4;
  const Facet* best = facets.data();
  std::size_t least = ~std::size_t{0};
  for (std::size_t i = 0; i < facets.size() && facets.size() > 2 && least >= facets.size();
       i += facets.size() / kCandidates + 1) {
    const auto [below, above] = rough_counts(clipper, facets, clipper.plane(facets[i].plane));
    if (below + above >= least) continue;
    least = below + above;
    best = &facets[i];
  }
  return *best;
}

}  // namespace

Subtree tree_of_facets(FacetClipper& clipper, Clipper::Shape cell, std::vector<Facet> facets,
                       const FacetTreeOptions& options) {
  // Planes that part buckets must not come below one that does not.
  struct Task : FacetCell {
    bool makes_buckets = false;
  };
  const auto expand = [&](Task& task) -> Growth<Task> {
    if (task.facets.empty()) {
      const bool is_inside = task.label ? *task.label : options.is_inside(task.shape);
      if (is_inside && options.volume != nullptr) options.volume->add(CellShape(task.shape, clipper.points()).volume());
      return Subtree::leaf(is_inside);
    }
    std::optional<Plane> free;
    if (planes_among(task.facets) > kPlanesPerBucket) free = free_plane_for(clipper, task, task.makes_buckets);
    if (free && clipper.classify(task.shape, *free) != 0) free.reset();
    const Facet own = free ? Facet() : facet_to_split_by(clipper, task.facets);
    Division<Task> division{free ? *free : clipper.plane(own.plane), {.parts_buckets = free && task.makes_buckets}, {}};
    if (!free) {
      std::erase_if(task.facets, [&](const Facet& facet) { return facet.plane == own.plane; });
      clipper.classify(task.shape, division.plane);
    }
    std::array<std::vector<Facet>, 2> lists = clipper.split(task.facets);
    for (const std::size_t side : {kBelow, kAbove}) {
      Task& half = division.halves[side];
      half.facets = std::move(lists[side]);
      half.makes_buckets = division.traits.parts_buckets;
      if (!free && half.facets.empty()) half.label = own.has_material_below == (side == kBelow);
      if (!half.label || (*half.label && options.volume != nullptr)) clipper.part(task.shape, side, half.shape);
    }
    return division;
  };
  return grow(clipper, Task{{std::move(cell), std::move(facets)}, options.makes_buckets}, expand);
}

bool is_inside_within(Clipper& clipper, const Clipper::Shape& cell, Subtree tree) {
  // The point is the mix of all the corners, each with infinitely less weight than the one before.
  const Clipper::Checkpoint start = clipper.checkpoint();
  for (tree.resolve(); !tree.is_leaf(); tree.resolve()) {
    clipper.push(tree.plane());
    int side = 0;
    for (std::size_t k = 0; k < cell.vertices().size() && side == 0; ++k)
      side = clipper.side_of(cell.vertices()[k].point);
    tree = tree.child(side > 0 ? kAbove : kBelow);
  }
  clipper.rewind(start);
  return tree.kind() == CellKind::kIn;
}

}  // namespace eulerbsp
