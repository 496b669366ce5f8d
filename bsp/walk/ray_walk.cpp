#include "bsp/walk/ray_walk.hpp"

#include "geometry/exact/ray_point.hpp"

namespace eulerbsp {
namespace {

/// Calls `visit(kind, enters, leaves)` for each leaf whose closure the ray meets before `limit`, which the visits may
/// lower. Nearer ones come first, but for those that it only touches.
template <class Visit>
void for_each_leaf_along(const RootedTree& tree, const Line& ray, const double& limit, const Visit& visit) {
  struct Stretch {
    Subtree tree;
    std::size_t from;
    std::size_t to;
  };
  std::vector<RayPoint> points{RayPoint::origin(), RayPoint::infinity()};
  std::vector<Stretch> pending{{tree.enclosed(), 0, 1}};
  while (!pending.empty()) {
    auto [here, from, to] = std::move(pending.back());
    pending.pop_back();
    if (points[from].earliest() > limit) continue;
    here.resolve();
    if (here.is_leaf()) {
      visit(here.kind(), points[from], points[to]);
      continue;
    }
    const Plane plane = here.plane();
    const int first = points[from].side(ray, plane);
    const int last = to == from ? first : points[to].side(ray, plane);
    const std::size_t near = (first != 0 ? first : last) > 0 ? kAbove : kBelow;
    if (first * last < 0) {
      points.push_back(RayPoint::crossing(ray, plane));
      pending.push_back({here.child(1 - near), points.size() - 1, to});
      to = points.size() - 1;
    } else if (first == 0 || last == 0) {
      pending.push_back({here.child(1 - near), first == 0 ? from : to, last == 0 ? to : from});
    }
    pending.push_back({here.child(near), from, to});
  }
}

}  // namespace

KindSet kinds_at(const RootedTree& tree, const Vec3& point) {
  if (!strictly_inside(tree.box, point)) return kind_bit(CellKind::kOut);
  KindSet kinds = 0;
  for (std::vector<Subtree> pending{tree.root}; !pending.empty();) {
    const Subtree here = pending.back().resolved();
    pending.pop_back();
    if (here.is_leaf()) {
      kinds |= kind_bit(here.kind());
      continue;
    }
    const int where = side_of_any_point(here.plane(), point);
    for (const std::size_t side : {kBelow, kAbove}) {
      if (where != -sign_of_side(side)) pending.push_back(here.child(side));
    }
  }
  return kinds;
}

std::array<double, 2> first_contact(const RootedTree& tree, const Line& ray) {
  // The boundary is where the ray has first touched both an IN and an OUT cell. A FUZZY cell may hold either.
  std::array<double, 3> touches{Box::kInfinity, Box::kInfinity, Box::kInfinity};
  auto& [out, in, fuzzy] = touches;
  double certain = Box::kInfinity;
  for_each_leaf_along(tree, ray, certain, [&](CellKind kind, const RayPoint& enters, const RayPoint&) {
    double& first = touches[static_cast<std::size_t>(kind)];
    if (enters.earliest() < first) first = std::min(first, enters.rounded(ray));
    certain = std::max(touches[0], touches[1]);
  });
  return {std::max(std::min(out, fuzzy), std::min(in, fuzzy)), certain};
}

std::vector<std::array<double, 2>> material_spans(const RootedTree& tree, const Line& ray) {
  std::vector<std::array<double, 2>> spans;
  for_each_leaf_along(tree, ray, Box::kInfinity, [&](CellKind kind, const RayPoint& enters, const RayPoint& leaves) {
    if (kind == CellKind::kIn && &enters != &leaves) spans.push_back({enters.rounded(ray), leaves.rounded(ray)});
  });
  std::ranges::sort(spans);
  std::vector<std::array<double, 2>> joined;
  for (const auto& [from, to] : spans) {
    if (to <= from) continue;
    if (joined.empty() || from > joined.back()[1]) joined.push_back({from, to});
    joined.back()[1] = std::max(joined.back()[1], to);
  }
  return joined;
}

bool has_cell(const Subtree& tree, CellKind kind) {
  for (std::vector<Subtree> pending{tree}; !pending.empty();) {
    const Subtree here = pending.back().resolved();
    pending.pop_back();
    if (here.is_leaf() && here.kind() == kind) return true;
    if (!here.is_leaf()) pending.insert(pending.end(), {here.child(kAbove), here.child(kBelow)});
  }
  return false;
}

}  // namespace eulerbsp
