#include "physics/robot/bodies.hpp"

#include <fmt/core.h>

#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/search/clearance.hpp"
#include "mesh/formats/reader.hpp"
#include "physics/simulator_formats.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

/// A mesh that encloses nothing becomes a wall of this share of its size.
constexpr double kSheetShare = 0.005;

/// With the true volume.
Solid solid_of(const Primitive& primitive) {
  constexpr unsigned kSegments = 128;
  Mesh mesh = Primitive{primitive.kind, primitive.size, {}}.envelope(kSegments);
  if (primitive.kind == Shape::Kind::kBox) return Solid(std::move(mesh)).transformed(primitive.pose);
  const double share = primitive.volume() / EulerTensor::of(mesh).mass();
  const Vec3 factors = primitive.kind == Shape::Kind::kCylinder ? Vec3{std::sqrt(share), std::sqrt(share), 1}
                                                                : std::cbrt(share) * Vec3{1, 1, 1};
  return Solid(transformed(std::move(mesh), primitive.pose * scaling(factors)));
}

struct ScaledMesh {
  std::size_t first_link;
  const Shape* shape;
  std::optional<Solid> solid{};  ///< Empty if it has no faces.
  std::vector<std::string> repairs{};
};

void load(ScaledMesh& entry, const LoadOptions& options) {
  const Shape& shape = *entry.shape;
  MeshFile file;
  try {
    file = read_mesh(shape.file, {options.chord_tolerance, options.strict, options.thickness > 0, subtract_meshes});
  } catch (const NoFacesError&) {
    if (options.strict) throw;
    return;
  }
  const Affine placement = mesh_placement(shape, file);
  const Mesh mesh = transformed(std::move(file.mesh), placement);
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
  merge_notes(shape.file.filename().string(), "", entry.solid->warnings(), units, entry.repairs);
}

std::string key_of(const Shape& shape) {
  return fmt::format("{} {} {}\n", static_cast<int>(shape.kind), spaced(shape.size), shape.file.string());
}

std::string link_label(const Link& link) {
  return fmt::format("line {}: link {}", link.element->line, quote(link.name));
}

std::vector<Shape>& chosen_shapes(Link& link, const RobotOptions& options) {
  const bool from_collision = options.from_collision ? std::ranges::any_of(link.collisions, has_volume)
                                                     : std::ranges::none_of(link.visuals, has_volume);
  return from_collision ? link.collisions : link.visuals;
}

/// By `key_of`. A link whose meshes turn out to be empty falls back on its other geometry, so this takes rounds.
std::map<std::string, ScaledMesh> load_meshes(Urdf& urdf, FileFinder& finder, const RobotOptions& options) {
  std::map<std::string, ScaledMesh> meshes;
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    std::vector<ScaledMesh*> fresh;
    for (std::size_t i = 0; i < urdf.links.size(); ++i) {
      for (Shape& shape : chosen_shapes(urdf.links[i], options)) {
        if (shape.kind != Shape::Kind::kMesh || !has_volume(shape)) continue;
        find_mesh(urdf.links[i], shape, finder);
        const auto [entry, is_new] = meshes.try_emplace(key_of(shape), ScaledMesh{i, &shape});
        if (is_new) fresh.push_back(&entry->second);
      }
    }
    parallel_for_all(fresh.size(), [&](std::size_t i) {
      naming_file(link_label(urdf.links[fresh[i]->first_link]), [&] { load(*fresh[i], options.load); });
    });
    for (std::size_t i = 0; i < urdf.links.size(); ++i) {
      for (Shape& shape : chosen_shapes(urdf.links[i], options)) {
        if (shape.kind != Shape::Kind::kMesh || !has_volume(shape) || meshes.at(key_of(shape)).solid) continue;
        has_changed = shape.is_absent = true;
        urdf.warnings.push_back({i, shape.geometry->remark(fmt::format("{} has no faces, so it is left out",
                                                                       quote(shape.file.filename().string())))});
      }
    }
  }
  return meshes;
}

}  // namespace

bool has_volume(const Shape& shape) {
  return !shape.is_absent &&
         shape.size.x * shape.size.y * (shape.kind == Shape::Kind::kCapsule ? 1 : shape.size.z) != 0;
}

Affine mesh_placement(const Shape& shape, const MeshFile& file) {
  const bool is_gltf = file.format == "glTF" || file.format == "GLB";
  return scaling(shape.size) * rotation({1, 0, 0}, is_gltf ? 90 : 0);
}

void find_mesh(const Link& link, Shape& shape, FileFinder& finder) {
  if (shape.kind != Shape::Kind::kMesh || !shape.file.empty()) return;
  shape.file = naming_file(fmt::format("line {}: link {}", shape.geometry->line, quote(link.name)),
                           [&] { return finder.find(shape.geometry->required("filename")); });
}

RobotBodies::RobotBodies(Urdf& urdf, FileFinder& finder, const RobotOptions& options) : of_link(urdf.links.size()) {
  const std::map<std::string, ScaledMesh> meshes = load_meshes(urdf, finder, options);
  std::map<std::string, std::size_t> body_numbers;
  for (std::size_t i = 0; i < urdf.links.size(); ++i) {
    LinkBody body{i};
    std::optional<Affine> first;
    std::string key;
    for (const Shape& shape : chosen_shapes(urdf.links[i], options)) {
      if (!has_volume(shape)) continue;
      if (!first) first = shape.origin;
      // Shapes with one origin must stay exactly flush.
      Affine place = rigid_inverse(*first) * shape.origin;
      if (first->linear == shape.origin.linear)
        place = translation(transposed(first->linear) * (shape.origin.translation - first->translation));
      for (const Vec3& row : {place.linear[0], place.linear[1], place.linear[2], place.translation})
        key += spaced(row) + ' ';
      key += key_of(shape);
      if (shape.kind != Shape::Kind::kMesh) {
        const bool is_ball = shape.kind == Shape::Kind::kCapsule && shape.size.z == 0;
        body.primitives.push_back(is_ball ? Primitive{Shape::Kind::kSphere, shape.size.x * Vec3{1, 1, 1}, place}
                                          : Primitive{shape.kind, shape.size, place});
        continue;
      }
      const ScaledMesh& mesh = meshes.at(key_of(shape));
      body.meshes.push_back(mesh.solid.value().transformed(place));
      std::string units;
      merge_notes("", "", mesh.repairs, units, body.repairs);
    }
    if (!first) continue;
    const auto [entry, is_new] = body_numbers.emplace(key, bodies.size());
    of_link[i] = {entry->second, *first};
    solid_links.push_back(i);
    if (is_new) bodies.push_back(std::move(body));
  }

  const auto build = [](LinkBody& body) {
    std::vector<Solid> solids = body.meshes;
    for (const Primitive& primitive : body.primitives) solids.push_back(solid_of(primitive));
    body.solid = combine(Operation::kUnion, solids);
    const IndexedSurface& surface = SolidState::of(body.solid).surface();
    if (!surface.mesh().triangles.empty()) body.tensor = EulerTensor::of(surface.mesh());
    if (!(body.tensor.mass() > 0)) throw InputError("its geometry encloses no volume");
    body.box = surface.bounds();
    const std::optional<ConvexHull> hull = ConvexHull::of(surface.mesh().vertices);
    body.outline = hull ? with_fewer_vertices(*hull, 64).mesh.vertices : surface.mesh().vertices;
  };
  parallel_for_all(bodies.size(), [&](std::size_t i) {
    naming_file(link_label(urdf.links[bodies[i].first_link]), [&] { build(bodies[i]); });
  });
}

}  // namespace eulerbsp::robot
