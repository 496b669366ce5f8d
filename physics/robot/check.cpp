#include <fmt/core.h>

#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "physics/robot/bodies.hpp"
#include "physics/robot/urdf_file.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace robot {
namespace {

constexpr double kDensityOfWater = 1000;

double norm_of(const Matrix3& m) { return std::hypot(length(m[0]), length(m[1]), length(m[2])); }

void compare(CheckedLink& link, const Box& box) {
  const Inertial& declared = link.declared.value();
  const Inertial& computed = link.computed.value();
  Matrix3 difference;
  for (std::size_t row = 0; row < 3; ++row) difference[row] = declared.inertia[row] - computed.inertia[row];
  link.centre_error = length(declared.centre - computed.centre);
  link.inertia_error = norm_of(difference) / norm_of(computed.inertia);
  if (!strictly_inside(box, declared.centre)) link.problems.emplace_back("its declared centre is outside its box");
  // All of the mass in the furthest corner gives the largest moments that the box can hold.
  const double reach = length(absolute(declared.centre - box.centre()) + 0.5 * box.size());
  const double trace = declared.inertia[0].x + declared.inertia[1].y + declared.inertia[2].z;
  if (trace > 2 * declared.mass * reach * reach) {
    const bool is_of_millimetres = *link.inertia_error > 1e5 && *link.inertia_error < 1e7;
    link.problems.push_back(fmt::format("its declared inertia is more than any body of its mass and size has{}",
                                        is_of_millimetres ? ", as if it were in kg mm^2" : ""));
  } else if (trace > 0 && norm_of(declared.inertia) < 0.01 * norm_of(computed.inertia)) {
    link.problems.emplace_back("its declared inertia is under a hundredth of its solid's");
  }
}

void check_scale(CheckedLink& link) {
  const double density = link.declared && link.declared->mass > 0 ? link.declared->mass / link.volume : kDensityOfWater;
  // A factor of a thousand in length is one of 1e9 in density, and real links lie between 10 and 30,000.
  if (link.size > 20 || (link.size > 2 && density < 0.01)) {
    link.problems.push_back(
        fmt::format("it is {:.4g} m long, so its mesh is likely in millimetres; scale it by 0.001", link.size));
  } else if (link.size < 0.002 && density > 1e9) {
    link.problems.push_back(
        fmt::format("it is {:.3g} m long, so a mesh in metres is likely scaled as if in millimetres", link.size));
  }
}

RobotCheck check(Urdf& urdf, const std::filesystem::path& path, const RobotOptions& options) {
  FileFinder finder(path, urdf, options);
  const RobotBodies bodies(urdf, finder, options);
  RobotCheck result{std::vector<CheckedLink>(urdf.links.size()), {}};
  std::vector<Part> parts(urdf.links.size());
  parallel_for_all(parts.size(), [&](std::size_t i) {
    const Link& link = urdf.links[i];
    CheckedLink& checked = result.links[i];
    checked.name = link.name;
    checked.declared = link.inertial;
    const bool has_mass = link.inertial && link.inertial->mass > 0;
    if (link.inertial && !fault_of(*link.inertial).empty() &&
        (link.inertial->mass != 0 || norm_of(link.inertial->inertia) != 0))
      checked.problems.push_back("no body can have its declared inertial: " + fault_of(*link.inertial));
    const std::optional<PlacedBody>& placed = bodies.of_link[i];
    if (!placed) return;
    const LinkBody& body = bodies.bodies[placed->body];
    const Mesh& surface = SolidState::of(body.solid).surface().mesh();
    Box box;
    for (const Vec3& vertex : surface.vertices) box.include(placed->origin(vertex));
    checked.volume = body.tensor.mass();
    checked.size = max_norm(box.size());
    checked.repairs = body.repairs;
    const EulerTensor tensor =
        (has_mass ? link.inertial->mass / checked.volume : options.density.value_or(kDensityOfWater)) *
        bodies.tensor_of(*placed);
    checked.computed = {tensor.mass(), tensor.centroid(), tensor.inertia()};
    if (has_mass) compare(checked, box);
    if (!has_mass) checked.problems.emplace_back("it has geometry and declares no mass");
    check_scale(checked);
    // The outer surface is moved, so that the overlaps within the link are not resolved again for each neighbour.
    parts[i] = {link.name, SolidState::make(transformed(surface, link.rest_pose * placed->origin), FillRule::kPositive),
                true};
  });
  for (const auto& [link, text] : urdf.warnings) result.links[link.value_or(urdf.preorder[0])].problems.push_back(text);
  for (const auto& [a, b, volume] : clashes(parts, {.progress = options.hulls.progress}))
    result.overlaps.push_back({parts[a].name, parts[b].name, volume, urdf.are_adjacent(a, b)});
  return result;
}

}  // namespace
}  // namespace robot

RobotCheck check_robot(const std::filesystem::path& urdf, const RobotOptions& options) {
  if (!(options.density.value_or(1) > 0)) throw InputError("a density must be a positive number");
  const std::unique_ptr<robot::Urdf> parsed = robot::read_urdf(urdf, options);
  return naming_file(urdf.string(), [&] { return robot::check(*parsed, urdf, options); });
}

}  // namespace eulerbsp
