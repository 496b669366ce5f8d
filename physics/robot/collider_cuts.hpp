// Cutting a convex piece of a link. What is left is within it, so it comes no nearer to anything.
#pragma once

#include "physics/robot/cover.hpp"

namespace eulerbsp::robot {

using Wall = ConvexHull::Wall;

/// What is behind the wall. A primitive stays one if its surface then moves by at most `tolerance`. Null if only a
/// sliver is left.
std::shared_ptr<const Collider> trimmed(const Collider& piece, const Wall& wall, double tolerance,
                                        std::size_t most_vertices);

/// The hull of the link's material that is in the piece and behind the wall. Null if that is only a sliver.
std::shared_ptr<const Collider> refitted(const Collider& piece, const Wall& wall, const LinkBody& body,
                                         std::size_t most_vertices);

/// The wall of the other points' hull that has most of the piece in front of it, turned to face those points. Empty if
/// the piece sticks out nowhere by more than the tolerance.
std::optional<Wall> best_parting(const Collider& piece, std::span<const Vec3> other, double tolerance);

/// The mean distance from the link's solid of some points that the piece shares with the other points' hull.
double hollowness(const Collider& piece, std::span<const Vec3> other, const LinkBody& body);

/// How far the link's solid sticks out of its pieces, at its vertices.
double uncovered_depth(const Cover& cover, const LinkBody& body);

}  // namespace eulerbsp::robot
