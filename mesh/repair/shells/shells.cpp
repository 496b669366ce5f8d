#include "mesh/repair/shells/shells.hpp"

#include <fmt/core.h>

#include "geometry/exact/plane.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

void merge_shells(Shell& shell, const Shell& more) {
  if (more.is_empty()) return;
  shell += more;
  shell.first_face = std::min(shell.first_face, more.first_face);
  shell.flags |= more.flags;
  shell.cap_area += more.cap_area;
}

struct LargestFace {
  double area = -1;
  Corners corners{};

  void keep_larger(const LargestFace& other) {
    const auto key = [](const LargestFace& face) { return std::pair(face.area, boundary_hash(face.corners)); };
    if (other.area >= area && key(other) > key(*this)) *this = other;
  }
};

}  // namespace

std::vector<Shell> measure_shells(const TaggedMesh& mesh, const Workspace& workspace) {
  // The searches among them take as much again.
  workspace.claim(std::uint64_t{mesh.shells()} * 2 * sizeof(Shell),
                  fmt::format("comparing its {} shells", mesh.shells()));
  const auto add_face = [](Shell& shell, std::uint32_t /*slot*/, const TaggedRun& run, std::size_t face) {
    shell.add(run.corners(face));
    shell.first_face = std::min(shell.first_face, run.mesh.face(face));
    shell.flags |= static_cast<std::uint8_t>(run.tags[face].flags());
    if ((run.tags[face].flags() & kCap) != 0) shell.cap_area += area_of(run.corners(face));
  };
  return fold_shells<Shell>(
      mesh, workspace.team, mesh.shells(), std::identity(), [](const Box&) { return true; }, add_face, merge_shells);
}

bool drop_flat_shells(const TaggedMesh& mesh, std::vector<Shell>& shells, const Workspace& workspace) {
  std::vector<std::uint32_t> thin;
  std::vector<std::uint32_t> slots(shells.size(), kNoIndex);
  Box around;
  for (std::uint32_t s = 0; s < shells.size(); ++s) {
    if (shells[s].is_empty() || std::abs(shells[s].volume) > kThinShell * shells[s].area * shells[s].size()) continue;
    slots[s] = static_cast<std::uint32_t>(thin.size());
    thin.push_back(s);
    around.include(shells[s].box);
  }
  if (thin.empty()) return true;
  const auto slot_of = [&](std::uint32_t shell) { return slots[shell]; };
  const auto is_near = [&](const Box& box) { return overlap(box, around); };
  const std::vector<LargestFace> largest = fold_shells<LargestFace>(
      mesh, workspace.team, thin.size(), slot_of, is_near,
      [](LargestFace& best, std::uint32_t /*slot*/, const TaggedRun& run, std::size_t face) {
        best.keep_larger({area_of(run.corners(face)), run.corners(face)});
      },
      [](LargestFace& best, const LargestFace& other) { best.keep_larger(other); });
  const auto height_over = [](const LargestFace& base, const Corners& face) {
    const Plane plane = Plane::through(base.corners);
    double height = 0;
    for (const Vec3& corner : face) height = std::max(height, std::abs(plane.accurate_value(corner)));
    return height / length(plane.normal);
  };
  const std::vector<double> heights = fold_shells<double>(
      mesh, workspace.team, thin.size(), slot_of, is_near,
      [&](double& height, std::uint32_t slot, const TaggedRun& run, std::size_t face) {
        height = std::max(height, height_over(largest[slot], run.corners(face)));
      },
      [](double& height, double other) { height = std::max(height, other); });

  const LargestFace& base = *std::ranges::max_element(largest, {}, &LargestFace::area);
  bool is_one_plane = true;
  for (std::size_t slot = 0; slot < thin.size(); ++slot) {
    Shell& shell = shells[thin[slot]];
    // A shell with two sides of its own is a solid however thin. A capped sheet is flat if only rounding bends it.
    if (heights[slot] <= (4 * shell.cap_area > shell.area ? 1e-5 * shell.size() : 0)) shell.flags |= kDropped;
    is_one_plane &= height_over(base, largest[slot].corners) <= 1e-4 * length(around.size());
  }
  return is_one_plane;
}

}  // namespace eulerbsp
