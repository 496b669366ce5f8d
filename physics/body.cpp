#include "physics/body.hpp"

#include <fmt/core.h>

#include "bsp/surface/front_windings.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/formats/reader.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/boundary.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

/// One file's worth, before the files are joined and placed.
struct BodyPart {
  std::shared_ptr<const Mesh> mesh;  ///< Null for a .bsp.
  std::optional<Solid> solid;        ///< Set unless the triangles are taken as they stand.
  bool may_overlap = false;
};

BodyPart part_of(MeshFile file, const std::string& name, const MassOptions& options, Report& report) {
  if (options.repair && options.measure == Measure::kSolid) {
    const CleanMesh cleaned = clean(std::move(file), name, repairing_for(options), report);
    // Under the other rules, even a lone shell may not be material.
    return {cleaned.mesh, SolidState::make(cleaned.definition(options.fill), {name, {}, {}}),
            cleaned.shells_may_overlap || options.fill != FillRule::kNonZero};
  }
  report.units = file.units;
  report.warnings = file.warnings;
  naming_file(name, [&] {
    check_mesh(file.mesh);
    if (options.repair) std::ranges::copy(repair_sheet(file.mesh, options.strict), std::back_inserter(report.warnings));
  });
  return {std::make_shared<const Mesh>(std::move(file.mesh)), std::nullopt, false};
}

std::shared_ptr<const Mesh> placed(std::shared_ptr<const Mesh> mesh, const Affine& placement) {
  return is_identity(placement) ? std::move(mesh) : std::make_shared<const Mesh>(transformed(*mesh, placement));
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
    const Solid all = solids.size() == 1 ? solids[0] : eulerbsp::combine(Operation::kUnion, solids);
    body.surface = placed(std::make_shared<const Mesh>(measured_boundary(all)), options.placement);
    if (!has_model && !options.force_union) {
      body.warnings.emplace_back(
          "its shells may overlap, touch or nest, so it was measured as their union, through the BSP");
    }
    return;
  }
  // The shells are apart, but each may still cross itself.
  std::vector<BodyPart> own(parts.begin(), parts.end());
  for (BodyPart& part : own) {
    if (!part.solid || !part.mesh || !touches_itself(*part.mesh)) continue;
    const double plain = EulerTensor::of(*part.mesh).mass();
    Mesh boundary = measured_boundary(*part.solid);
    const double volume = boundary.triangles.empty() ? 0 : EulerTensor::of(boundary).mass();
    // A shell that only touches itself counts nothing twice.
    if (std::abs(plain - volume) <= 1e-12 * volume) continue;
    part.mesh = std::make_shared<const Mesh>(std::move(boundary));
    body.warnings.push_back(
        fmt::format("its surface crosses itself, so it was measured as the union of what it encloses, through the "
                    "BSP: {:.9g} where the plain sum is {:.9g}",
                    volume, plain));
  }
  parts = own;
  if (parts.size() == 1) {
    body.surface = placed(parts[0].mesh, options.placement);
    return;
  }
  Mesh all;
  for (const BodyPart& part : parts) append_mesh(all, part.mesh ? *part.mesh : measured_boundary(part.solid.value()));
  body.surface = placed(std::make_shared<const Mesh>(std::move(all)), options.placement);
}

/// The union's surface is that of the solid, so it needs the solid's repairs.
MassOptions for_reading(MassOptions options) {
  if (options.force_union) options.measure = Measure::kSolid;
  return options;
}

}  // namespace

bool is_identity(const Affine& map) { return map.linear == kIdentity && map.translation == Vec3{}; }

Body body_of(Mesh mesh, const MassOptions& options) {
  Report report;
  const BodyPart part = part_of({std::move(mesh), {}, {}, {}}, "", for_reading(options), report);
  Body body{{}, {}, std::move(report.warnings)};
  combine({&part, 1}, options, body);
  return body;
}

Body body_of(const Solid& solid, const MassOptions& options) {
  const BodyPart part{nullptr, solid, true};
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
    Report report;
    if (is_model(input)) {
      const Solid solid = SolidState::load(input, {});
      report.units = solid.units();
      parts.push_back({nullptr, solid, true});
    } else {
      parts.push_back(part_of(read_mesh(input, reading_for(options)), input.name(), for_reading(options), report));
    }
    merge_notes(files.size() == 1 ? "" : input.name(), report.units, report.warnings, body.units, body.warnings);
  }
  combine(parts, options, body);
  return body;
}

}  // namespace eulerbsp
