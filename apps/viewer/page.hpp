// The viewer's page, and the data in it. Its coordinates put the model's box in the unit ball.
#pragma once

#include "apps/cli/json.hpp"
#include "bsp/tree/tree.hpp"
#include "eulerbsp/hulls.hpp"
#include "geometry/convex/polyhedron.hpp"

namespace eulerbsp::cli {

inline Vec3 in_unit_ball(const Vec3& point, const Box& box) {
  return (point - box.centre()) / (length(box.size()) / 2);
}

enum class ShownKind : std::uint8_t { kIn, kFuzzy, kFuzzyAtItsLevel };

/// Its kind and level, then lists of points and of faces, each after its length. Points are float32, and all else is 16
/// bits. cells.js reads this.
void pack_cell(std::string& bytes, ShownKind kind, std::uint32_t level, const Polyhedron& shape);

/// What the panel tells of the model. The tensor is left out where it is not known yet.
std::vector<Json::Member> panel_data(const Header& header, std::uint64_t nodes,
                                     const std::optional<EulerTensor>& tensor, bool is_complete,
                                     std::span<const Corners> caps);

/// For a page that holds all of its cells.
std::vector<Json::Member> cell_data(const Tree& tree, std::uint32_t last_level, const std::optional<Hulls>& hulls);

std::string page_for(const std::vector<Json::Member>& model);

}  // namespace eulerbsp::cli
