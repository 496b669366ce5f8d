// Tells cavities from parts that are inside out: a cavity lies wholly in the material of larger shells.
#include <map>
#include <numeric>

#include "geometry/exact/plane.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/repair/shells.hpp"

namespace eulerbsp {
namespace {

/// A point just inside a shell, and the winding number that each other shell gives it.
struct Probe {
  std::size_t shell;
  Vec3 point;
  std::map<std::size_t, int> windings{};
  bool grazed = false;
};

/// Probes at the shell's six extremes, where it would stick out of a container first, and at a few other faces.
void add_probes(const Mesh& mesh, const Shell& shell, std::size_t index, const std::vector<std::uint32_t>& faces,
                std::vector<Probe>& probes) {
  const auto middle = [&](std::uint32_t face) {
    const Corners c = corners_of(mesh, face);
    return c[0] + 0.3183098862 * (c[1] - c[0]) + 0.3678794412 * (c[2] - c[0]);
  };
  std::vector<std::uint32_t> chosen;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto [lowest, highest] =
        std::ranges::minmax(faces, {}, [&](std::uint32_t face) { return middle(face)[axis]; });
    chosen.insert(chosen.end(), {lowest, highest});
  }
  constexpr std::size_t kSpread = 10;
  for (std::size_t k = 0; k < kSpread; ++k) chosen.push_back(faces[k * faces.size() / kSpread]);
  for (const std::uint32_t face : chosen) {
    const Vec3 normal = area_normal(corners_of(mesh, face));
    if (normal == Vec3{}) continue;
    const double depth = 1e-3 * shell.volume / shell.area;
    probes.push_back({index, flush_tiny(middle(face) - (depth / length(normal)) * normal)});
  }
}

/// Counts crossings along a ray from each probe, all in one pass over the triangles.
void cast_rays(const Surface& surface, const Shells& shells, std::vector<Probe>& probes) {
  const double beyond = surface.bounds.high.x + max_norm(surface.bounds.size());
  std::vector<Box> rays;
  for (const Probe& probe : probes) rays.push_back({probe.point, {beyond, probe.point.y, probe.point.z}});
  const BoxTree index(rays);
  struct Hit {
    std::size_t probe;
    std::size_t shell;
    std::optional<int> change;
  };
  std::vector<std::vector<Hit>> hits(batches_for(shells.of_face.size()));
  parallel_batches(shells.of_face.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    for (std::size_t face = first; face < end; ++face) {
      const Corners c = corners_of(surface.mesh, face);
      const std::size_t shell = shells.of_face[face];
      index.search_box(bounds_of(c), [&](std::size_t p) {
        if (probes[p].shell == shell || !overlap(shells.list[shell].box, {rays[p].low, rays[p].low})) return;
        if (!has_no_area(c)) hits[batch].push_back({p, shell, winding_change(c, rays[p].high, rays[p].low)});
      });
    }
  });
  for (const auto& batch : hits) {
    for (const Hit& hit : batch) {
      probes[hit.probe].grazed |= !hit.change;
      probes[hit.probe].windings[hit.shell] += hit.change.value_or(0);
    }
  }
  std::erase_if(probes, [](const Probe& probe) { return probe.grazed; });
}

struct Surroundings {
  bool in_material;
  std::optional<std::size_t> container;  ///< The smallest shell around all of it.
};

/// `signs` is 1 or -1 for shells that are kept or turned, and 0 for those not yet decided.
Surroundings surroundings_of(std::span<const Probe> probes, const Shells& shells, const std::vector<int>& signs) {
  Surroundings result{!probes.empty(), std::nullopt};
  std::map<std::size_t, std::size_t> probes_inside;
  for (const Probe& probe : probes) {
    int total = 0;
    for (const auto& [other, winding] : probe.windings) {
      total += signs[other] * winding;
      if (signs[other] * winding != 0) ++probes_inside[other];
    }
    result.in_material &= total > 0;
  }
  const auto size = [&](std::size_t shell) { return std::abs(shells.list[shell].volume); };
  for (const auto& [other, count] : probes_inside) {
    if (count == probes.size() && (!result.container || size(other) < size(*result.container)))
      result.container = other;
  }
  return result;
}

int sign_for(const Shell& shell, const Surroundings& around, const Shells& shells, const std::vector<int>& signs) {
  const int outward = shell.volume < 0 ? -1 : 1;
  const Shell* const container = around.container ? &shells.list[*around.container] : nullptr;
  if (!around.in_material) return outward;
  // A shell in both windings inside an ordinary part is a cavity and the part that fills it.
  if ((shell.flags & kDoubled) != 0 && (container == nullptr || (container->flags & kDoubled) == 0)) return outward;
  if ((shell.flags & kGuessed) != 0) return -outward;
  // A mirrored model has all its shells reversed, its cavities too.
  return container != nullptr && (container->flags & kGuessed) == 0 ? signs[*around.container] : 1;
}

}  // namespace

void turn_inside_out_shells(Surface& surface, const Shells& shells, bool only_guessed) {
  const auto is_open_question = [&](const Shell& shell) {
    return (shell.flags & (kGuessed | kDoubled)) != 0 || (!only_guessed && shell.volume < 0);
  };
  if (std::ranges::none_of(shells.list, is_open_question)) return;

  std::vector<Probe> probes;
  if (shells.boxes_overlap()) {
    const auto faces = shells.faces();
    for (std::size_t s = 0; s < faces.size(); ++s) add_probes(surface.mesh, shells.list[s], s, faces[s], probes);
    cast_rays(surface, shells, probes);
  }
  std::vector<std::size_t> order(shells.list.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t s) { return -std::abs(shells.list[s].volume); });
  std::vector<int> signs(order.size());
  for (const std::size_t s : order) {
    const Shell& shell = shells.list[s];
    const auto own = std::ranges::equal_range(probes, s, {}, &Probe::shell);
    const bool stated = (shell.flags & (kGuessed | kDoubled)) == 0;
    signs[s] = stated && only_guessed
                   ? 1
                   : sign_for(shell, surroundings_of({own.begin(), own.end()}, shells, signs), shells, signs);
    if (signs[s] < 0 && stated) ++surface.log.turned_parts;
  }
  if (std::ranges::count(signs, -1) == 0) return;
  for (std::size_t face = 0; face < shells.of_face.size(); ++face) {
    const std::size_t s = shells.of_face[face];
    if (signs[s] > 0) continue;
    flip(surface.mesh.triangles[face]);
    if ((shells.list[s].flags & kGuessed) != 0) surface.flags[face] ^= kFlipped;
  }
  surface.refresh();
}

}  // namespace eulerbsp
