#include "pipeline/stream/layers.hpp"

#include <map>

#include "base/index_table.hpp"
#include "base/io/bytes.hpp"
#include "bsp/file/graft_codec.hpp"
#include "bsp/file/placement_codec.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

// Typical costs in bytes, measured on scans and assemblies. They only decide the order.
constexpr double kFreePlaneBytes = 11;
/// A plane through points that goes ahead of its job's last layer brings a copy of them.
constexpr double kEarlyTripleBytes = 20;
constexpr double kTriangleBytes = 9;
constexpr double kFaceNodeBytes = 1.3;
/// What the first few steps in a cell of another job are expected to cost, and the share of the cell that they settle.
constexpr double kUnseenBytes = 60;
constexpr double kUnseenShare = 0.4;

constexpr int kLastRound = 800;
constexpr Link kInLeaf = Link::to_leaf(CellKind::kIn);

/// What takes a cell from one level to the next: a step's walls and split, or all the face planes of a small cell.
struct Unit {
  std::uint32_t first;  ///< Its nodes are consecutive.
  std::uint32_t end;
  std::uint32_t parent;
  double volume;
  int round = 0;
  bool is_step = false;
  double in_volume = 0;
  double bytes = 0;
  /// For the two children of a step's last node: their volumes, and their units or else their places among the exits.
  std::array<double, 2> child_volumes{};
  std::array<std::uint32_t, 2> children{};
  std::uint32_t layer = 0;        ///< Zero until it has one.
  LayerLeaf place{};              ///< Where it hangs, if its parent is in an earlier layer.
  double volume_of_children = 0;  ///< Of those that are units.

  [[nodiscard]] double bytes_in_last_layer() const { return is_step ? bytes : kFaceNodeBytes * (end - first); }
};

struct GraftLayer {
  LayerFigures figures;
  std::vector<LayerLeaf> roots;
};

/// The maps that placed these faces. Each is tried on every vertex, so there are only a few.
std::vector<Affine> placements_of(std::span<const std::uint32_t> faces, const Legend& legend) {
  constexpr std::size_t kMostPlacements = 12;
  std::vector<Affine> maps;
  if (!legend.parts || legend.parts->placements.empty()) return maps;
  const PartList& parts = *legend.parts;
  for (std::size_t i = 0; i < faces.size() && maps.size() < kMostPlacements; i += 8) {
    const std::uint32_t run = parts.run_of(faces[i]);
    if (run == parts.runs.size()) continue;
    const Affine& map = parts.placements[parts.runs[run].part];
    const auto is_known = [&](const Affine& other) { return is_same_map(map, other); };
    if (!is_known(Affine()) && std::ranges::none_of(maps, is_known)) maps.push_back(map);
  }
  return maps;
}

class Peeler {
 public:
  Peeler(BuiltGraft built, const JobCell& cell, const Header& header)
      : graft_(std::move(built.graft)),
        cell_(cell),
        volume_(cell.shape.volume()),
        header_(header),
        placements_(placements_of(graft_.own_faces, header.legend)),
        depths_(Link::kLeafSlots + graft_.nodes.size(), 1) {
    for (std::size_t i = 0; i < graft_.nodes.size(); ++i) {
      const std::uint32_t depth = depths_[Link::kLeafSlots + i] + 1;
      for (const Link child : graft_.nodes[i].child) depths_[child.slot()] = depth;
    }
    if (!graft_.nodes.empty()) find_units(built.volumes);
    set_rounds();
  }

  /// Finds the IN volume of the units that are face planes. The many small ones add little, and stay at zero.
  void measure_face_cells() {
    std::vector<RoughShape> shapes{cell_.shape};
    shapes.resize(units_.size());
    for (std::size_t i = 0; i < units_.size(); ++i) {
      Unit& unit = units_[i];
      RoughShape shape = std::move(shapes[i]);
      if (shape.corners().empty()) continue;
      if (!unit.is_step) {
        unit.in_volume = in_volume_below(unit.first, std::move(shape));
        continue;
      }
      for (std::uint32_t wall = unit.first; wall + 1 < unit.end; ++wall)
        shape = shape.part(graft_.plane_of(graft_.nodes[wall]), kBelow);
      const Node& split = graft_.nodes[unit.end - 1];
      for (const std::size_t side : {kBelow, kAbove}) {
        if (!split.child[side].is_leaf() && unit.child_volumes[side] > volume_ / 256)
          shapes[unit.children[side]] = shape.part(graft_.plane_of(split), side);
      }
    }
  }

  PeeledJob run() && {
    int round = earliest_round(volume_);
    // Triangles that are buried, or that cancel each other, can be many more than the planes.
    const bool has_many_triangles = graft_.own_faces.size() > 8;
    if (units_.empty()) {
      const bool is_in = graft_.roots[0].link == kInLeaf;
      Graft graft{{}, std::move(graft_.roots), {}};
      if (!has_many_triangles) give_triangles(graft);
      const auto depth = static_cast<std::uint32_t>(cell_.depth);
      add({{.change = {-volume_, is_in ? volume_ : 0}, .depth = depth, .has_in_cell = is_in}, {{0, 0}}}, graft, round);
    }
    // Each unit's round and then its index, as one number.
    std::vector<std::uint64_t> order;
    order.reserve(units_.size());
    double rest_volume = volume_;
    double rest_bytes = kTriangleBytes * static_cast<double>(graft_.own_faces.size());
    for (const Unit& unit : units_) {
      order.push_back(static_cast<std::uint64_t>(unit.round) << 32 | order.size());
      rest_bytes += unit.bytes_in_last_layer();
    }
    std::ranges::sort(order);
    for (auto next = order.begin(); next != order.end();) {
      const auto next_round = static_cast<int>(*next >> 32);
      const int round_of_rest = round_for(rest_volume, rest_bytes);
      const auto end_of_round = std::upper_bound(next, order.end(), *next | kNoIndex);
      const bool is_last = round_of_rest <= next_round || (end_of_round == order.end() && !has_many_triangles);
      std::vector<std::uint32_t> roots;
      for (const auto end = is_last ? order.end() : end_of_round; next != end; ++next) {
        Unit& unit = units_[*next & kNoIndex];
        unit.layer = layer_number();
        rest_volume += unit.volume_of_children - unit.volume;
        rest_bytes -= unit.bytes_in_last_layer();
        if (unit.parent == kNoIndex || units_[unit.parent].layer < unit.layer)
          roots.push_back(static_cast<std::uint32_t>(*next));
      }
      round = is_last ? std::clamp(round_of_rest, round, next_round) : next_round;
      build_layer(std::move(roots), round, is_last);
    }
    if (!graft_.own_faces.empty()) {
      Graft graft;
      give_triangles(graft);
      add({}, graft, kLastRound);
    }
    job_.layers.shrink_to_fit();
    return std::move(job_);
  }

 private:
  [[nodiscard]] std::uint32_t layer_number() const { return static_cast<std::uint32_t>(job_.layers.size() + 1); }

  [[nodiscard]] int round_for(double volume, double bytes) const {
    const Vec3 size = header_.box.size();
    const double price = size.x * size.y * size.z * bytes / volume;
    return volume > 0 ? std::clamp(std::ilogb(price * price), 0, kLastRound) : kLastRound;
  }

  [[nodiscard]] double in_volume_below(std::uint32_t first, RoughShape cell) const {
    double volume = 0;
    std::vector<std::pair<std::uint32_t, RoughShape>> pending;
    for (pending.emplace_back(first, std::move(cell)); !pending.empty();) {
      const auto [index, shape] = std::move(pending.back());
      pending.pop_back();
      const Plane plane = graft_.plane_of(graft_.nodes[index]);
      for (const std::size_t side : {kBelow, kAbove}) {
        const Link child = graft_.nodes[index].child[side];
        if (child == kInLeaf) volume += shape.part(plane, side).volume();
        if (!child.is_leaf()) pending.emplace_back(child.node(), shape.part(plane, side));
      }
    }
    return volume;
  }

  /// No layer settles a cell sooner than one plane that settles all of it.
  [[nodiscard]] int earliest_round(double volume) const { return round_for(volume, 2 * kFreePlaneBytes); }

  /// A split settles nothing itself, but the units below it may. So a unit is valued together with those of them that
  /// raise its volume per byte.
  void set_rounds() {
    struct Offer {
      double volume;
      double bytes;
    };
    std::vector<Offer> offers(units_.size());
    for (std::size_t i = units_.size(); i-- > 0;) {
      const Unit& unit = units_[i];
      Offer& offer = offers[i] = {unit.volume, unit.bytes};
      std::array<Offer, 2> below{{{0, 1}, {0, 1}}};
      for (std::size_t side = 0; side < 2 && unit.is_step; ++side) {
        const Link child = graft_.nodes[unit.end - 1].child[side];
        if (child.is_leaf() && child != kFuzzyLeaf) continue;
        offer.volume -= unit.child_volumes[side];
        below[side] = child.is_leaf() ? Offer{kUnseenShare * unit.child_volumes[side], kUnseenBytes}
                                      : offers[unit.children[side]];
      }
      const auto is_better = [](const Offer& a, const Offer& b) { return a.volume * b.bytes > b.volume * a.bytes; };
      if (is_better(below[1], below[0])) std::swap(below[0], below[1]);
      for (const Offer& more : below) {
        if (more.volume > 0 && is_better(more, offer)) offer = {offer.volume + more.volume, offer.bytes + more.bytes};
      }
    }
    // The more jobs a model has, the later in its stream they finish their cells, and the less a fine order shows
    // there. Each layer costs time and room in the index, so such jobs then use only every few rounds.
    const bool finishes_cells = !std::ranges::all_of(units_, &Unit::is_step);
    const int stride = finishes_cells ? 1 + static_cast<int>(std::bit_width(header_.triangles >> 20)) : 1;
    for (std::size_t i = 0; i < units_.size(); ++i) {
      const int round = std::max(i > 0 ? units_[units_[i].parent].round : earliest_round(volume_),
                                 round_for(offers[i].volume, offers[i].bytes));
      units_[i].round = std::min((round + stride - 1) / stride * stride, kLastRound);
    }
  }

  /// They come out in preorder, so parents come before their children.
  void find_units(std::span<const BuiltGraft::Volumes> volumes) {
    std::vector<std::pair<Unit, std::size_t>> pending{
        {{0, static_cast<std::uint32_t>(graft_.nodes.size()), kNoIndex, volume_}, 0}};
    while (!pending.empty()) {
      const auto index = static_cast<std::uint32_t>(units_.size());
      Unit& unit = units_.emplace_back(pending.back().first);
      if (index > 0) units_[unit.parent].children[pending.back().second] = index;
      if (index > 0) units_[unit.parent].volume_of_children += unit.volume;
      pending.pop_back();
      unit.is_step = !volumes.empty() && volumes[0].node == unit.first;
      if (!unit.is_step) unit.bytes = kEarlyTripleBytes * (unit.end - unit.first);
      if (!unit.is_step) continue;

      const std::uint32_t subtree_end = std::exchange(unit.end, unit.first);
      std::array<Link, 2> child;
      do {
        unit.bytes += graft_.nodes[unit.end].through_points ? kEarlyTripleBytes : kFreePlaneBytes;
        child = graft_.nodes[unit.end++].child;
        unit.child_volumes = volumes[0].sides;
        volumes = volumes.subspan(1);
        for (const std::size_t side : {kBelow, kAbove})
          unit.in_volume += child[side] == kInLeaf ? unit.child_volumes[side] : 0;
      } while (!child[kBelow].is_leaf() && !graft_.nodes[child[kBelow].node()].starts_level);
      for (const std::size_t side : {kBelow, kAbove}) {
        if (child[side] == kFuzzyLeaf) unit.children[side] = job_.children++;
      }
      for (const std::size_t side : {kAbove, kBelow}) {
        const std::uint32_t end = side == kAbove || child[kAbove].is_leaf() ? subtree_end : child[kAbove].node();
        if (!child[side].is_leaf())
          pending.push_back({{child[side].node(), end, index, unit.child_volumes[side]}, side});
      }
    }
  }

  /// The last layer owns all the job's triangles. The links between the nodes are left stale, as the encoder only asks
  /// whether a child is a node.
  void build_layer(std::vector<std::uint32_t> roots, int round, bool is_last) {
    // Leaves are then replaced in the order of their numbers, whose differences are small.
    std::ranges::sort(roots, {}, [&](std::uint32_t i) { return units_[i].place; });
    GraftLayer layer{};
    Graft graft;
    if (is_last) graft.nodes.reserve(graft_.nodes.size());
    for (const std::uint32_t root : roots) {
      layer.roots.push_back(units_[root].place);
      layer.figures.change.fuzzy -= units_[root].volume;
      graft.roots.push_back({0, Link::to_node(graft.nodes.size())});
      copy_units(root, layer, graft.nodes);
    }
    is_last ? give_triangles(graft) : copy_triples(graft);
    graft.free_planes.swap(graft_.free_planes);
    add(std::move(layer), graft, round);
    graft.free_planes.swap(graft_.free_planes);
  }

  /// Copies a unit and those below it in the same layer.
  void copy_units(std::uint32_t root, GraftLayer& layer, std::vector<Node>& nodes) {
    LayerFigures& figures = layer.figures;
    for (pending_ = {root}; !pending_.empty();) {
      const Unit& unit = units_[pending_.back()];
      pending_.pop_back();
      nodes.insert(nodes.end(), graft_.nodes.data() + unit.first, graft_.nodes.data() + unit.end);
      const std::uint32_t depth =
          std::ranges::max(std::span(depths_).subspan(Link::kLeafSlots + unit.first, unit.end - unit.first));
      figures.depth = std::max(figures.depth, static_cast<std::uint32_t>(cell_.depth + depth));
      figures.change.in += unit.in_volume;
      if (!unit.is_step) continue;
      const std::size_t before = pending_.size();
      for (const std::size_t side : {kBelow, kAbove}) {
        Link& child = nodes.back().child[side];
        if (child.is_leaf() && child != kFuzzyLeaf) continue;
        if (!child.is_leaf() && units_[unit.children[side]].layer == layer_number()) {
          pending_.insert(pending_.begin() + static_cast<std::ptrdiff_t>(before), unit.children[side]);
          continue;
        }
        const LayerLeaf leaf{layer_number(), figures.fuzzy_leaves++};
        const double volume = unit.child_volumes[side];
        if (child.is_leaf()) job_.exits.push_back({leaf, unit.children[side], earliest_round(volume)});
        if (!child.is_leaf()) units_[unit.children[side]].place = leaf;
        figures.change.fuzzy += volume;
        child = kFuzzyLeaf;
      }
    }
  }

  void give_triangles(Graft& graft) {
    graft.triples = std::move(graft_.triples);
    graft.own_faces = std::exchange(graft_.own_faces, {});
  }

  void copy_triples(Graft& graft) const {
    IndexMap used(graft.nodes.size());
    for (Node& node : graft.nodes) {
      if (node.through_points) node = make_node(used.index_of(node.plane), true, node.starts_level, node.child);
    }
    if (!used.keys().empty()) graft.triples = extract(graft_.triples, used.keys());
  }

  void add(GraftLayer layer, const Graft& graft, int round) {
    const std::string bytes = encode_graft(graft, header_, placements_);
    LayerFigures& figures = layer.figures;
    figures.bytes = bytes.size();
    figures.roots = static_cast<std::uint32_t>(layer.roots.size());
    figures.nodes = static_cast<std::uint32_t>(graft.nodes.size());
    figures.round = static_cast<std::int16_t>(round);
    figures.has_in_cell |= std::ranges::any_of(
        graft.nodes, [](const Node& node) { return node.child[kBelow] == kInLeaf || node.child[kAbove] == kInLeaf; });
    job_.change += figures.change;
    job_.layers.push_back(figures);
    append(job_.records, ChunkTable::Row::of(graft, bytes.size(), header_.box));
    for (const LayerLeaf& root : layer.roots) append(job_.records, root);
    job_.records += bytes;
  }

  Graft graft_;
  const JobCell& cell_;
  double volume_;
  const Header& header_;
  std::vector<Affine> placements_;
  std::vector<std::uint32_t> depths_;  ///< Of each node within the job, by `Link::slot`.
  std::vector<Unit> units_;
  std::vector<std::uint32_t> pending_;
  PeeledJob job_;
};

}  // namespace

std::vector<Affine> common_placements(const Legend& legend) {
  constexpr std::size_t kMostCommon = 12;
  if (!legend.parts || legend.parts->placements.empty()) return {};
  std::map<std::array<double, 12>, std::uint64_t> faces;
  for (std::uint32_t start = 0; const PartList::Run& run : legend.parts->runs) {
    const Affine& map = legend.parts->placements[run.part];
    if (!is_same_map(map, Affine())) faces[std::bit_cast<std::array<double, 12>>(map)] += run.end - start;
    start = run.end;
  }
  std::vector<std::pair<std::array<double, 12>, std::uint64_t>> sorted(faces.begin(), faces.end());
  std::ranges::stable_sort(sorted, std::greater(), [](const auto& entry) { return entry.second; });
  // Each takes about as much room as ten triangles.
  std::vector<Affine> maps;
  for (const auto& [map, count] : sorted) {
    if (maps.size() < kMostCommon && count >= 100) maps.push_back(std::bit_cast<Affine>(map));
  }
  return maps;
}

PeeledJob peel(BuiltGraft built, const JobCell& cell, const Header& header, bool measures_all) {
  Peeler peeler(std::move(built), cell, header);
  if (measures_all) peeler.measure_face_cells();
  return std::move(peeler).run();
}

}  // namespace eulerbsp
