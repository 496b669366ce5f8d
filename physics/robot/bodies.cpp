#include "physics/robot/bodies.hpp"

#include <fmt/core.h>

#include "base/io/input_stream.hpp"
#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "geometry/convex/convex_hull.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/search/clearance.hpp"
#include "physics/simulator_formats.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

constexpr std::size_t kLargestUrdf = std::size_t{256} << 20;
/// A round primitive has this many segments for its mass and for its hulls.
constexpr unsigned kFineSegments = 128;
constexpr unsigned kCoarseSegments = 32;
/// A mesh that encloses nothing becomes a wall of this share of its size.
constexpr double kSheetShare = 0.005;

Affine stretch(const Vec3& factors) {
  return {{factors.x * kIdentity[0], factors.y * kIdentity[1], factors.z * kIdentity[2]}, {}};
}

/// Of radius about 1. It has the true one's volume, or as an envelope its faces touch the true one from outside.
Solid round_solid(bool is_sphere, bool is_envelope) {
  const unsigned segments = is_envelope ? kCoarseSegments : kFineSegments;
  const double half_step = std::numbers::pi / segments;
  if (is_sphere) {
    const double volume = EulerTensor::of(Solid::sphere(1, segments).boundary()).mass();
    return Solid::sphere(is_envelope ? std::pow(std::cos(half_step), -2) : std::cbrt(4 * std::numbers::pi / 3 / volume),
                         segments);
  }
  const double radius = is_envelope ? 1 / std::cos(half_step) : std::sqrt(2 * half_step / std::sin(2 * half_step));
  return Solid::cylinder(radius, 1, segments).transformed(translation({0, 0, -0.5}));
}

void add_primitive(const Shape& shape, const Affine& place, bool is_envelope, std::vector<Solid>& solids) {
  if (shape.kind == Shape::Kind::kBox)
    return solids.push_back(Solid::box(shape.size).transformed(place * translation(-0.5 * shape.size)));
  if (shape.kind != Shape::Kind::kCapsule)
    return solids.push_back(
        round_solid(shape.kind == Shape::Kind::kSphere, is_envelope).transformed(place * stretch(shape.size)));
  std::vector<Vec3> points = round_solid(true, is_envelope).boundary().vertices;
  for (const Vec3& point : std::exchange(points, {})) {
    for (const double end : {-0.5, 0.5}) points.push_back(shape.size.x * point + Vec3{0, 0, end * shape.size.z});
  }
  solids.push_back(Solid(ConvexHull::of(points).value().mesh).transformed(place));
}

struct ScaledMesh {
  std::size_t first_link;
  const Shape* shape;
  Solid solid{};
  std::vector<std::string> repairs{};
};

void load(ScaledMesh& entry, const LoadOptions& options) {
  const Shape& shape = *entry.shape;
  MeshFile file =
      read_mesh(shape.file, {options.chord_tolerance, options.strict, options.thickness > 0, subtract_meshes});
  const Mesh mesh = transformed(std::move(file.mesh), stretch(shape.size));
  try {
    entry.solid = Solid(mesh, {options.strict, options.fill, options.thickness});
  } catch (const InputError& error) {
    const double thickness = kSheetShare * max_norm(bounds_of(mesh.vertices).size());
    if (options.strict || options.thickness > 0 || !(thickness > 0))
      throw InputError(shape.file.string() + ": " + error.what());
    entry.solid = naming_file(shape.file.string(), [&] { return Solid(mesh, {false, options.fill, thickness}); });
    file.warnings.push_back(fmt::format(
        "it encloses no volume, so it is taken as a wall of {:.3g} m; the option `thickness` sets that", thickness));
  }
  std::string units;
  merge_notes(shape.file.filename().string(), "", file.warnings, units, entry.repairs);
  merge_notes(shape.file.filename().string(), "", entry.solid.warnings(), units, entry.repairs);
}

std::string key_of(const Shape& shape) {
  return fmt::format("{} {} {}\n", static_cast<int>(shape.kind), spaced(shape.size), shape.file.string());
}

bool has_volume(const Shape& shape) {
  return shape.size.x * shape.size.y * (shape.kind == Shape::Kind::kCapsule ? 1 : shape.size.z) != 0;
}

std::string link_label(const Link& link) {
  return fmt::format("line {}: link {}", link.element->line, quote(link.name));
}

}  // namespace

std::unique_ptr<Urdf> read_urdf(const std::filesystem::path& path) {
  InputStream input(path);
  const std::string_view text = input.rest();
  try {
    if (text.size() > kLargestUrdf) throw InputError("it is larger than 256 MiB, which is the limit");
    return std::make_unique<Urdf>(std::string(text));
  } catch (const InputError& error) {
    std::string cause = error.what();
    if (const std::size_t at = cause.find("xacro FILE"); at != std::string::npos)
      cause.replace(at + 6, 4, input.name());
    throw InputError(input.name() + ": " + cause);
  }
}

void find_mesh(const Link& link, Shape& shape, FileFinder& finder) {
  if (shape.kind != Shape::Kind::kMesh || !shape.file.empty()) return;
  shape.file = naming_file(fmt::format("line {}: link {}", shape.geometry->line, quote(link.name)),
                           [&] { return finder.find(shape.geometry->required("filename")); });
}

RobotBodies::RobotBodies(Urdf& urdf, FileFinder& finder, const RobotOptions& options) : of_link(urdf.links.size()) {
  std::map<std::string, std::size_t> body_numbers;
  std::map<std::string, std::size_t> mesh_numbers;
  std::vector<ScaledMesh> meshes;
  std::vector<std::vector<std::pair<const Shape*, Affine>>> recipes;
  for (std::size_t i = 0; i < urdf.links.size(); ++i) {
    Link& link = urdf.links[i];
    const bool from_collision = options.from_collision ? std::ranges::any_of(link.collisions, has_volume)
                                                       : std::ranges::none_of(link.visuals, has_volume);
    std::vector<std::pair<const Shape*, Affine>> recipe;
    std::string key;
    for (Shape& shape : from_collision ? link.collisions : link.visuals) {
      if (!has_volume(shape)) continue;
      find_mesh(link, shape, finder);
      if (shape.kind == Shape::Kind::kMesh && mesh_numbers.emplace(key_of(shape), meshes.size()).second)
        meshes.push_back({i, &shape});
      // Shapes with one origin must stay exactly flush.
      const Affine& first = recipe.empty() ? shape.origin : recipe[0].first->origin;
      Affine place = rigid_inverse(first) * shape.origin;
      if (first.linear == shape.origin.linear)
        place = translation(transposed(first.linear) * (shape.origin.translation - first.translation));
      recipe.emplace_back(&shape, place);
      for (const Vec3& row : {place.linear[0], place.linear[1], place.linear[2], place.translation})
        key += spaced(row) + ' ';
      key += key_of(shape);
    }
    if (recipe.empty()) continue;
    const auto [entry, is_new] = body_numbers.emplace(key, bodies.size());
    of_link[i] = {entry->second, recipe[0].first->origin};
    if (!is_new) continue;
    bodies.push_back({i});
    recipes.push_back(std::move(recipe));
  }

  parallel_for_all(meshes.size(), [&](std::size_t i) {
    naming_file(link_label(urdf.links[meshes[i].first_link]), [&] { load(meshes[i], options.load); });
  });
  const auto build = [&](LinkBody& body, std::span<const std::pair<const Shape*, Affine>> recipe) {
    std::vector<Solid> solids;
    std::vector<Solid> envelopes;
    for (const auto& [shape, place] : recipe) {
      if (shape->kind == Shape::Kind::kMesh) {
        const ScaledMesh& mesh = meshes[mesh_numbers.at(key_of(*shape))];
        envelopes.push_back(solids.emplace_back(mesh.solid.transformed(place)));
        std::string units;
        merge_notes("", "", mesh.repairs, units, body.repairs);
        continue;
      }
      add_primitive(*shape, place, false, solids);
      add_primitive(*shape, place, true, envelopes);
      const double growth =
          std::pow(std::cos(std::numbers::pi / kCoarseSegments), shape->kind == Shape::Kind::kCylinder ? -1 : -2) - 1;
      if (shape->kind != Shape::Kind::kBox) body.excess = std::max(body.excess, growth * shape->size.x);
    }
    body.solid = combine(Operation::kUnion, solids);
    body.envelope = body.excess > 0 ? combine(Operation::kUnion, envelopes) : body.solid;
    const Mesh& surface = SolidState::of(body.solid).surface().mesh();
    if (!surface.triangles.empty()) body.tensor = EulerTensor::of(surface);
    if (!(body.tensor.mass() > 0)) throw InputError("its geometry encloses no volume");
  };
  parallel_for_all(bodies.size(), [&](std::size_t i) {
    naming_file(link_label(urdf.links[bodies[i].first_link]), [&] { build(bodies[i], recipes[i]); });
  });
}

}  // namespace eulerbsp::robot
