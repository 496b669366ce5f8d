#include "bsp/edit/local_edit.hpp"

#include "bsp/edit/facet_tree.hpp"
#include "bsp/edit/grow.hpp"
#include "bsp/refine/work_item.hpp"
#include "bsp/walk/cell_search.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/rays.hpp"

namespace eulerbsp {
namespace {

class Editor {
 public:
  Editor(const RootedTree& stock, const EditTool& tool, const Formula& formula)
      : tool_(tool),
        tool_box_(tool.boundary != nullptr ? bounds_of(tool.boundary->vertices) : tool.tree().box),
        table_{{{false, formula.holds(std::array{0, 1})},
                {formula.holds(std::array{1, 0}), formula.holds(std::array{1, 1})}}},
        stock_(with_room(stock)),
        clipper_(stock_.box, 0x1p-42 * max_norm(stock_.box.size())) {}

  LocalEdit run() && {
    const auto expand = [&](Task& task) -> Growth<Task> {
      task.stock.resolve();
      if (task.facets.empty() || SharedNode::bucket_size(task.stock) == kNoIndex) return step(task, false);
      return edited_bucket(task);
    };
    Subtree root = grow(clipper_, Task{stock_.root, Clipper::root_shape(), facets_in_box()}, expand);
    return {{std::move(root), stock_.box}, change_.value(), table_[1][0], steps_};
  }

 private:
  struct Task {
    Subtree stock;
    Clipper::Shape shape;
    std::vector<Facet> facets;
  };

  /// A tool that adds material may need a larger box. It doubles, so that a long chain of such tools adds few planes.
  [[nodiscard]] RootedTree with_room(const RootedTree& stock) const {
    const bool fits = strictly_inside(stock.box, tool_box_.low) && strictly_inside(stock.box, tool_box_.high);
    if (fits || !table_[0][1] || tool_box_.low.x > tool_box_.high.x) return stock;
    Box box = stock.box;
    box.include(tool_box_);
    return {stock.enclosed(), root_box(grown(box, max_norm(box.size()) / 2))};
  }

  std::vector<Facet> facets_in_box() {
    if (tool_.boundary == nullptr) return clipper_.boundary_within(Clipper::root_shape(), tool_tree());
    std::vector<Facet> facets = clipper_.add_mesh(*tool_.boundary);
    for (std::uint32_t wall = 0; wall < 6; ++wall) {
      const std::size_t axis = wall / 2;
      const bool is_low = wall % 2 == 0;
      if (is_low ? tool_box_.low[axis] > stock_.box.low[axis] : tool_box_.high[axis] < stock_.box.high[axis]) continue;
      clipper_.push(Plane(clipper_.plane(wall)));
      facets = std::move(clipper_.split(facets)[is_low ? kAbove : kBelow]);
    }
    return facets;
  }

  const Subtree& tool_tree() {
    if (!tool_tree_) tool_tree_ = tool_.tree().enclosed();
    return *tool_tree_;
  }

  /// For a cell that the tool's boundary does not enter.
  bool is_in_tool(const Clipper::Shape& cell) {
    const auto corners = cell.vertices();
    Vec3 middle;
    for (const Clipper::Shape::Vertex& vertex : corners) {
      const Vec3& corner = clipper_.points()[vertex.point].rounded;
      if (!overlap(tool_box_, grown({corner, corner}, 2 * clipper_.tolerance() + 4 * kRoundoff * stock_.magnitude())))
        return false;
      middle += corner / static_cast<double>(corners.size());
    }
    // The mean of the true corners is strictly inside. This one is within the tolerance of it, and a rounding for each
    // term, so it is inside too if no face's plane comes that near.
    const double doubt =
        clipper_.tolerance() + 2 * kRoundoff * stock_.magnitude() * static_cast<double>(corners.size() + 2);
    middle = flush_tiny(middle);
    const auto is_clear = [&](const Clipper::Shape::Vertex& vertex) {
      return std::ranges::all_of(vertex.face, [&](std::uint32_t face) {
        return clipper_.plane(face).estimate(middle, doubt).has_certain_sign();
      });
    };
    if (tool_.boundary == nullptr || !std::ranges::all_of(corners, is_clear))
      return is_inside_within(clipper_, cell, tool_tree());
    if (!bvh_) bvh_.emplace(*tool_.boundary);
    return surrounds(*bvh_, middle);
  }

  /// Whether the tool makes a difference where the stock has this label.
  [[nodiscard]] bool matters_in(std::size_t label) const { return table_[label][0] != table_[label][1]; }
  /// What a volume of the tool adds to the result's there.
  [[nodiscard]] double gain_in(std::size_t label) const { return table_[label][1] ? 1 : -1; }
  static std::size_t label_of(const Subtree& leaf) { return leaf.kind() == CellKind::kIn ? 1 : 0; }

  Subtree without_facets(const Task& task) {
    const std::size_t in_tool = is_in_tool(task.shape) ? 1 : 0;
    for (const std::size_t label : {0U, 1U}) {
      if (in_tool == 1 && matters_in(label))
        change_.add(gain_in(label) * volume_within(clipper_, task.shape, task.stock, static_cast<CellKind>(label)));
    }
    if (table_[0][in_tool] == table_[1][in_tool]) return Subtree::leaf(table_[0][in_tool]);
    return task.stock.inverted(table_[0][in_tool]);
  }

  Subtree carved(Task& leaf, bool makes_buckets) {
    const std::size_t label = label_of(leaf.stock);
    CompensatedSum volume;
    const Subtree tool = tree_of_facets(clipper_, std::move(leaf.shape), std::move(leaf.facets),
                                        {std::bind_front(&Editor::is_in_tool, this), makes_buckets, &volume});
    change_.add(gain_in(label) * volume.value());
    return tool.inverted(table_[label][0]);
  }

  Growth<Task> step(Task& task, bool is_bucket_root) {
    ++steps_;
    const Subtree& stock = task.stock;
    if (stock.is_decided() && !matters_in(label_of(stock))) return Subtree::leaf(table_[label_of(stock)][0]);
    if (task.facets.empty()) return without_facets(task);
    if (stock.is_leaf()) return carved(task, is_bucket_root);

    Division<Task> division{stock.plane(),
                            stock.shared_node() != nullptr ? stock.shared_node()->traits() : SharedNode::Traits(),
                            {},
                            stock};
    if (clipper_.classify(task.shape, division.plane) != 0)
      throw InputError("the model is invalid: a plane misses its cell");
    std::array<std::vector<Facet>, 2> lists = clipper_.split(task.facets);
    for (const std::size_t side : {kBelow, kAbove}) {
      Task& half = division.halves[side];
      half.stock = stock.child(side);
      if (half.stock.is_decided() && !matters_in(label_of(half.stock))) continue;
      half.facets = std::move(lists[side]);
      clipper_.part(task.shape, side, half.shape);
    }
    return division;
  }

  Subtree edited_bucket(Task& task) {
    // Small buckets are left alone, since building them anew would cost more than their spare planes do.
    constexpr std::uint32_t kSpareNodes = 24;
    if (task.stock.is_leaf()) return std::get<Subtree>(step(task, true));
    const std::uint64_t built_size = task.stock.shared_node()->traits().built_size;
    Clipper::Shape cell = task.shape;
    Subtree worn = grow(clipper_, std::move(task), [&](Task& inner) { return step(inner, false); });
    if (SharedNode::bucket_size(worn) < 2 * built_size + kSpareNodes) return worn;

    steps_ += SharedNode::bucket_size(worn);
    const Clipper::Checkpoint start = clipper_.checkpoint();
    std::vector<Facet> facets = clipper_.boundary_within(cell, worn);
    Subtree fresh =
        tree_of_facets(clipper_, std::move(cell), std::move(facets),
                       {[&](const Clipper::Shape& shape) { return is_inside_within(clipper_, shape, worn); }, true});
    clipper_.rewind(start);
    return fresh;
  }

  const EditTool& tool_;
  Box tool_box_;
  std::array<std::array<bool, 2>, 2> table_;  ///< The result, by the stock's label and then the tool's.
  RootedTree stock_;
  FacetClipper clipper_;
  std::optional<Subtree> tool_tree_;
  std::optional<TriangleBvh> bvh_;
  CompensatedSum change_;
  std::uint64_t steps_ = 0;
};

}  // namespace

LocalEdit edited(const RootedTree& stock, const EditTool& tool, const Formula& formula) {
  return Editor(stock, tool, formula).run();
}

}  // namespace eulerbsp
