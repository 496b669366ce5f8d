// Queries that walk a stored or an edited tree, where the others search a hierarchy over the whole boundary.
#pragma once

#include "bsp/walk/cell_search.hpp"
#include "eulerbsp/queries.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

inline constexpr KindSet kInnerSolid = kind_bit(CellKind::kIn);
inline constexpr KindSet kOuterSolid = kind_bit(CellKind::kIn) | kind_bit(CellKind::kFuzzy);

/// As `SolidState::tree_to_walk`, for some questions of one cost. Throws InputError if the solid has FUZZY cells.
std::optional<RootedTree> complete_tree_to_walk(const Solid& solid, std::size_t questions, double cost);

/// The same for questions whose answers name a face. Only a file whose triangles are its boundary can say which.
std::optional<RootedTree> tree_with_faces_to_walk(const Solid& solid, std::size_t questions, double cost);

/// Calls `answer` with each index, on any threads.
void for_each_question(std::size_t count, const Progress& progress, const std::function<void(std::size_t)>& answer);

/// The nearest point of the boundary of the cells of these kinds, with its distance signed exactly.
Nearest signed_nearest(const RootedTree& tree, KindSet material, const Vec3& point);

/// Fills in the normal and the source of a point of the boundary, for a solid that has a `tree_with_faces_to_walk`.
void name_face(const Solid& solid, SurfacePoint& found);

}  // namespace eulerbsp
