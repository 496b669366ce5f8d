#include "physics/body.hpp"

#include <fmt/core.h>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/formats/reader.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/reading.hpp"
#include "solid/scene/scene.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

/// One file's worth, before the files are joined and placed.
struct BodyPart {
  SharedMesh mesh;             ///< Null for a .bsp or a scene.
  std::optional<Solid> solid;  ///< Set unless the triangles are taken as they stand.
  bool may_overlap = true;
};

BodyPart part_of(SourceFile file, const std::string& name, const MassOptions& options, Body& notes) {
  // The union's surface is that of the solid, so it needs the solid's repairs.
  if (options.repair && (options.measure == Measure::kSolid || options.force_union)) {
    const Solid solid = SolidState::repair(std::move(file), name, repairing_for(options));
    const SolidState& state = SolidState::of(solid);
    notes = {{}, solid.units(), solid.warnings()};
    // Under the other rules, even a lone shell may not be material.
    return {mesh_of(state.definition().operands[0]), solid,
            state.notes().shells_may_overlap || options.fill != FillRule::kNonZero};
  }
  notes = {{}, file.units, file.warnings};
  naming_file(name, [&] {
    check_mesh(file.mesh);
    if (options.repair) std::ranges::copy(repair_sheet(file.mesh, options.strict), std::back_inserter(notes.warnings));
  });
  return {std::make_shared<const NumberedMesh>(std::move(file.mesh)), std::nullopt, false};
}

SharedMesh placed(SharedMesh mesh, const Affine& placement) {
  if (placement.linear == kIdentity && placement.translation == Vec3{}) return mesh;
  return std::make_shared<const NumberedMesh>(transformed({mesh->vertices, mesh->triangles}, placement));
}

/// The surface of a part whose shells are apart. Each may still cross itself.
SharedMesh surface_of(const BodyPart& part, std::vector<std::string>& warnings) {
  SharedMesh boundary = part.solid ? SolidState::of(*part.solid).measured_surface() : part.mesh;
  if (!part.mesh || boundary == part.mesh) return boundary;
  const double plain = EulerTensor::of(*part.mesh).mass();
  const double volume = boundary->triangles.empty() ? 0 : EulerTensor::of(*boundary).mass();
  // A shell that only touches itself counts nothing twice.
  if (std::abs(plain - volume) <= 1e-12 * volume) return part.mesh;
  warnings.push_back(
      fmt::format("its surface crosses itself, so it was measured as the union of what it encloses, through the "
                  "BSP: {:.9g} where the plain sum is {:.9g}",
                  volume, plain));
  return boundary;
}

bool needs_union(std::span<const BodyPart> parts) {
  std::vector<Box> boxes;
  for (const BodyPart& part : parts) {
    if (part.may_overlap) return true;
    if (parts.size() == 1) return false;
    const Box box = parallel_bounds(part.mesh->vertices);
    if (std::ranges::any_of(boxes, [&](const Box& other) { return overlap(box, other); })) return true;
    boxes.push_back(box);
  }
  return false;
}

void combine(std::span<const BodyPart> parts, const MassOptions& options, Body& body) {
  const bool all_solid = std::ranges::all_of(parts, [](const BodyPart& part) { return part.solid.has_value(); });
  const bool has_model = std::ranges::any_of(parts, [](const BodyPart& part) { return !part.mesh; });
  if (all_solid && (has_model || options.force_union || needs_union(parts))) {
    std::vector<Solid> solids;
    for (const BodyPart& part : parts) solids.push_back(part.solid.value());
    const Solid all = solids.size() == 1 ? solids[0] : union_of(solids);
    body.surface = placed(SolidState::of(all).measured_surface(), options.placement);
    if (!has_model && !options.force_union) {
      body.warnings.emplace_back(
          "its shells may overlap, touch or nest, so it was measured as their union, through the BSP");
    }
    return;
  }
  if (parts.size() == 1) {
    body.surface = placed(surface_of(parts[0], body.warnings), options.placement);
    return;
  }
  Mesh all;
  for (const BodyPart& part : parts) append_mesh(all, *surface_of(part, body.warnings));
  body.surface = placed(std::make_shared<const NumberedMesh>(std::move(all)), options.placement);
}

}  // namespace

bool is_solid_file(InputStream& input) { return is_bsp(input) || is_scene(input); }

Body body_of(Mesh mesh, const MassOptions& options) {
  Body body;
  const BodyPart part = part_of({{std::move(mesh), {}, {}, {}}}, "", options, body);
  combine({&part, 1}, options, body);
  return body;
}

Body body_of(const Solid& solid, const MassOptions& options) {
  const BodyPart part{nullptr, solid};
  Body body{{}, solid.units(), solid.warnings()};
  combine({&part, 1}, options, body);
  return body;
}

Body body_of(std::span<const std::filesystem::path> files, const MassOptions& options) {
  if (files.empty()) throw InputError("there is no file to measure");
  Body body;
  std::vector<BodyPart> parts;
  for (const std::filesystem::path& path : files) {
    InputStream input(path);
    Body own;
    if (is_solid_file(input)) {
      const Solid solid =
          SolidState::load(input, {options.fill, options.strict, options.chord_tolerance, false, options.thickness});
      own = {{}, solid.units(), solid.warnings()};
      parts.push_back({nullptr, solid});
    } else {
      parts.push_back(part_of(read_mesh(input, reading_for(options)), input.name(), options, own));
    }
    merge_notes(files.size() == 1 ? "" : input.name(), own.units, own.warnings, body.units, body.warnings);
  }
  combine(parts, options, body);
  return body;
}

}  // namespace eulerbsp
