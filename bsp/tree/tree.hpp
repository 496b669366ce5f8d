// The BSP tree, and the grafts that it grows from.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "eulerbsp/inertia.hpp"
#include "eulerbsp/mesh.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/meshes/legend.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

enum class CellKind : std::uint8_t { kOut = 0, kIn = 1, kFuzzy = 2 };

/// A child in the tree: the index of a node, or a leaf cell.
class Link {
 public:
  constexpr Link() = default;
  static constexpr Link to_node(std::size_t index) { return Link(static_cast<std::int32_t>(index)); }
  static constexpr Link to_leaf(CellKind kind) { return Link(-1 - static_cast<std::int32_t>(kind)); }
  static constexpr Link from_code(std::int32_t code) { return Link(code); }

  [[nodiscard]] constexpr bool is_leaf() const { return code_ < 0; }
  [[nodiscard]] constexpr std::uint32_t node() const { return static_cast<std::uint32_t>(code_); }
  [[nodiscard]] constexpr CellKind kind() const { return static_cast<CellKind>(-1 - code_); }
  /// Negative for a leaf.
  [[nodiscard]] constexpr std::int32_t code() const { return code_; }
  /// Its index in a table that has an entry for each kind of leaf and then one for each node. Such a table can be read
  /// without a branch.
  [[nodiscard]] constexpr std::size_t slot() const { return static_cast<std::uint32_t>(code_) + kLeafSlots; }
  static constexpr std::uint32_t kLeafSlots = 3;
  friend constexpr bool operator==(Link, Link) = default;

 private:
  explicit constexpr Link(std::int32_t code) : code_(code) {}
  std::int32_t code_ = -1;
};

inline constexpr Link kFuzzyLeaf = Link::to_leaf(CellKind::kFuzzy);
inline constexpr std::size_t kMostNodes = std::size_t{1} << 30;

struct Node {
  std::uint32_t plane : 30;          ///< Index into the triples or the free planes.
  std::uint32_t through_points : 1;  ///< Which of the two.
  std::uint32_t starts_level : 1;    ///< The first cut of a refinement step.
  std::array<Link, 2> child;
};

inline Node make_node(std::size_t plane, bool through_points, bool starts_level, const std::array<Link, 2>& child) {
  return {static_cast<std::uint32_t>(plane) & 0x3fffffffU, through_points, starts_level, child};
}

/// A plane given by a point and a normal whose components are float32 values.
struct FreePlane {
  Vec3 origin;
  Vec3 normal;
};

/// Nodes and their planes. A child's index is greater than its parent's, and every cell has volume.
struct Forest {
  std::vector<Node> nodes;
  std::vector<FreePlane> free_planes;
  Mesh triples;

  [[nodiscard]] Plane plane_of(const Node& node) const {
    if (node.through_points) return Plane::through(corners_of(triples, node.plane));
    return Plane::from_normal(free_planes[node.plane].origin, free_planes[node.plane].normal);
  }
};

/// Subtrees that replace FUZZY leaves. They follow each other, each in preorder with below before above.
struct Graft : Forest {
  struct Root {
    /// The leaf. FUZZY leaves are numbered as they appear in the stream, and the root box is number 0.
    std::uint64_t target;
    Link link;
  };
  std::vector<Root> roots;
  /// The first triples are input triangles that no other graft counts as its own. These are their source numbers.
  std::vector<std::uint32_t> own_faces;

  [[nodiscard]] std::span<const Triangle> own_triangles() const {
    return std::span(triples.triangles).first(own_faces.size());
  }
};

struct Header {
  Box box;  ///< The root cell. The solid lies strictly inside it.
  std::uint64_t triangles = 0;
  double area = 0;  ///< Of the input triangles.
  FillRule fill = FillRule::kNonZero;
  std::string units;
  std::vector<std::uint32_t> operand_starts{};  ///< As in Operand.
  Legend legend{};
  /// The maps that placed the most faces. Grafts refer to these by number, and spell out any others.
  std::vector<Affine> common_placements{};
  /// The tree was laid over that of a stored operand. The triangles that its grafts own are then that operand's, and
  /// say nothing about the solid without the formula.
  bool is_overlay = false;
};

/// The integrals over a complete solid, at density 1.
struct StoredSums {
  Moments moments;             ///< About the centre of the header's box.
  std::optional<double> area;  ///< Empty if some faces may be buried.

  [[nodiscard]] EulerTensor tensor(const Header& header) const {
    return {moments.integrals, header.box.centre(), Measure::kSolid};
  }
};

struct LevelVolumes {
  double in = 0;
  double fuzzy = 0;
};

struct TreeSize {
  std::uint64_t nodes = 0;
  std::uint64_t depth = 0;
};

/// What it takes a pass over all the cells of a tree to find.
struct TreeFigures {
  std::uint64_t nodes = 0;
  std::uint64_t depth = 0;
  std::array<std::uint64_t, 3> cells{};  ///< By CellKind.
  std::vector<LevelVolumes> levels;      ///< From level 0.
};

class Tree : public Forest {
 public:
  Link root = kFuzzyLeaf;

  /// Sets aside room for about this many triangles. Room that is never touched costs nothing, while growing by copies
  /// would take a third of the time to read a tree.
  Tree(Header header, std::size_t expected_triangles);

  /// Its targets must be leaves that are still FUZZY.
  void graft(const Graft& graft);
  /// The box must be the same.
  void mend(Header header) { header_ = std::move(header); }

  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] std::size_t grafts() const { return grafts_; }

 private:
  struct LeafPlace {
    std::uint32_t node;
    std::uint8_t side;
  };
  Header header_;
  std::vector<LeafPlace> fuzzy_leaves_{LeafPlace{0, 0}};
  std::size_t grafts_ = 0;
};

/// Visits the places (node index, side) of FUZZY leaves in the order that numbers them.
template <class Visit>
void for_each_fuzzy_leaf(const Forest& tree, const Visit& visit) {
  for (std::size_t i = 0; i < tree.nodes.size(); ++i) {
    for (const std::size_t side : {kBelow, kAbove}) {
      if (tree.nodes[i].child[side] == kFuzzyLeaf) visit(i, side);
    }
  }
}

/// The largest number of planes on a path from the root.
std::size_t depth_of(const Tree& tree);

/// Follows the grafts of a stream, to find the size and depth of its tree without keeping that.
class DepthCounter {
 public:
  void add(const Graft& graft);
  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint32_t depth() const { return depth_; }

 private:
  std::vector<std::uint32_t> leaf_depths_{0};
  std::uint64_t nodes_ = 0;
  std::uint32_t depth_ = 0;
};

}  // namespace eulerbsp
