#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "bsp/query/shared_volume.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/clearance.hpp"
#include "geometry/search/rays.hpp"
#include "solid/boundary.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void check_tolerance(std::optional<double> tolerance) {
  if (!(tolerance.value_or(0) >= 0 && tolerance.value_or(0) <= kLargestCoordinate))
    throw InputError("the tolerance must be a finite number, and not negative");
}

void check_rigid(const Affine& pose) {
  const Matrix3 square = pose.linear * transposed(pose.linear);
  const double strain =
      sum_norm(square[0] - kIdentity[0]) + sum_norm(square[1] - kIdentity[1]) + sum_norm(square[2] - kIdentity[2]);
  // Simulators hold their rotations in float32.
  if (!(strain < 1e-5) || !in_range(pose.translation))
    throw InputError("a pose must be a rotation and a finite translation; `transformed` can stretch a solid");
}

/// The nearest rotation, by two of Newton's steps.
Affine straightened(Affine pose) {
  for (int step = 0; step < 2; ++step) {
    const Matrix3 cubed = pose.linear * transposed(pose.linear) * pose.linear;
    for (std::size_t row = 0; row < 3; ++row) pose.linear[row] += 0.5 * (pose.linear[row] - cubed[row]);
  }
  return pose;
}

double magnitude_of(const IndexedSurface& surface) {
  return std::max(max_norm(surface.bounds().low), max_norm(surface.bounds().high));
}

/// How far rounding may have pushed two flush faces into each other.
double usual_tolerance(double magnitude, bool is_float32) {
  return (is_float32 ? 4 * 0x1p-24 : 64 * kRoundoff) * magnitude;
}

struct Overlap {
  double volume = 0;  ///< Zero if it is thinner than the tolerance.
  Vec3 point{};
};

Overlap overlap_of(const Solid& a, const Solid& b, double tolerance) {
  const Solid both = a & b;
  const Mesh& common = *SolidState::of(both).measured_surface();
  Overlap overlap;
  bool is_thick = false;
  for (const Mesh& shell : connected_parts(common)) {
    const double volume = EulerTensor::of(shell).mass();
    overlap.volume += volume;
    // Where two edges touch, rounding leaves a needle, whose computed volume is all noise.
    const double noise = 16 * kRoundoff * std::pow(length(bounds_of(shell.vertices).size()), 3);
    if (2 * volume <= tolerance * EulerTensor::of(shell, Measure::kSurface).mass() + noise) continue;
    is_thick = true;
    overlap.point = shell.vertices[0];
  }
  return is_thick ? overlap : Overlap();
}

/// For surfaces that do not meet: a point of one that the other holds, in the first one's coordinates.
std::optional<Vec3> held_point(const IndexedSurface& a, const IndexedSurface& b, const Affine& pose) {
  for (const Vec3& point : b.shell_points()) {
    if (surrounds(a.bvh(), pose(point))) return pose(point);
  }
  for (const Vec3& point : a.shell_points()) {
    if (surrounds(b.bvh(), rigid_inverse(pose)(point))) return point;
  }
  return std::nullopt;
}

bool share_a_volume(const Box& a, const Box& b) {
  return a.low.x < b.high.x && b.low.x < a.high.x && a.low.y < b.high.y && b.low.y < a.high.y && a.low.z < b.high.z &&
         b.low.z < a.high.z;
}

double clash_volume(const Part& a, const Part& b, std::optional<double> tolerance) {
  const IndexedSurface& first = SolidState::of(a.solid).surface();
  const IndexedSurface& second = SolidState::of(b.solid).surface();
  const double rounding = first.rounding() + second.rounding();
  // Most parts whose boxes overlap are apart, and their indices show that sooner than a Boolean.
  const TriangleGap gap = gap_between(first.bvh(), second.bvh(), {}, rounding, 0);
  if (!gap.is_pierced && gap.distance > rounding && !held_point(first, second, {})) return 0;
  const bool is_float32 = (a.float32 || first.is_float32()) && (b.float32 || second.is_float32());
  const double usual = usual_tolerance(std::max(magnitude_of(first), magnitude_of(second)), is_float32);
  return overlap_of(a.solid, b.solid, tolerance.value_or(usual)).volume;
}

}  // namespace

std::vector<Clash> clashes(std::span<const Part> parts, const ClashOptions& options) {
  check_tolerance(options.tolerance);
  std::vector<Box> boxes(parts.size());
  ProgressCounter prepared(options.progress, parts.size(), 0, kShareOfSurface);
  for (const Part& part : parts) static_cast<void>(SolidState::of(part.solid).definition());
  parallel_for_each(parts.size(), [&](std::size_t i) {
    const IndexedSurface& surface = SolidState::of(parts[i].solid).surface();
    boxes[i] = surface.mesh().triangles.empty() ? Box{{}, {}} : surface.bounds();
    prepared.add();
  });
  const BoxTree index(boxes);
  std::vector<Clash> pairs;
  for (std::size_t a = 0; a < parts.size(); ++a) {
    index.search_box(boxes[a], [&](std::size_t b) {
      if (a < b && share_a_volume(boxes[a], boxes[b])) pairs.push_back({a, b, 0});
    });
  }
  std::ranges::sort(pairs, {}, [](const Clash& pair) { return std::pair(pair.a, pair.b); });
  ProgressCounter tested(options.progress, pairs.size(), kShareOfSurface);
  parallel_for_each(pairs.size(), [&](std::size_t i) {
    pairs[i].volume = clash_volume(parts[pairs[i].a], parts[pairs[i].b], options.tolerance);
    tested.add();
  });
  std::erase_if(pairs, [](const Clash& pair) { return pair.volume <= 0; });
  return pairs;
}

Bounds overlap_bounds(const Solid& a, const Solid& b) {
  if (SolidState::of(a).is_fuzzy() || SolidState::of(b).is_fuzzy()) {
    const auto [lower, upper] = shared_volume_bounds(SolidState::of(a).tree(), SolidState::of(b).tree());
    return {lower, upper};
  }
  const Solid common = a & b;
  const IndexedSurface& surface = SolidState::of(common).surface();
  if (surface.mesh().triangles.empty()) return {};
  const double volume = EulerTensor::of(surface.mesh()).mass();
  const double doubt = surface.rounding() * EulerTensor::of(surface.mesh(), Measure::kSurface).mass();
  return {std::max(volume - doubt, 0.0), volume + doubt};
}

Separation separation(const Solid& a, const Affine& pose_a, const Solid& b, const Affine& pose_b,
                      std::optional<double> tolerance) {
  check_tolerance(tolerance);
  check_rigid(pose_a);
  check_rigid(pose_b);
  const IndexedSurface& first = SolidState::of(a).surface();
  const IndexedSurface& second = SolidState::of(b).surface();
  if (first.mesh().triangles.empty() || second.mesh().triangles.empty()) return {};
  const Affine world = straightened(pose_a);
  const Affine pose = rigid_inverse(world) * straightened(pose_b);
  const double own = std::max(magnitude_of(first), magnitude_of(second));
  const double rounding = usual_tolerance(own + max_norm(pose_a.translation) + max_norm(pose_b.translation), false);
  const double margin =
      std::max(rounding, tolerance.value_or(usual_tolerance(own, first.is_float32() && second.is_float32())));

  const TriangleGap gap = gap_between(first.bvh(), second.bvh(), pose, margin);
  std::optional<Vec3> shared;
  if (gap.is_pierced) {
    shared = gap.points[0];
  } else if (gap.distance > rounding) {
    shared = held_point(first, second, pose);
  } else if (const Overlap overlap = overlap_of(a, b.transformed(pose), margin); overlap.volume > 0) {
    shared = overlap.point;
  }
  if (shared) return {true, 0, world(*shared), world(*shared)};
  return {false, gap.distance > rounding ? gap.distance : 0, world(gap.points[0]), world(gap.points[1])};
}

}  // namespace eulerbsp
