#include "pipeline/graph/build.hpp"

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/repair/repair.hpp"

namespace eulerbsp {

CleanMesh clean(MeshFile file, const std::string& name, const RepairOptions& options, Report& report) {
  Repaired repaired = naming_file(name, [&] { return repair_in_place(file.mesh, options); });
  report.triangles += file.mesh.triangles.size();
  report.format = std::move(file.format);
  report.units = std::move(file.units);
  report.warnings.insert(report.warnings.end(), file.warnings.begin(), file.warnings.end());
  report.warnings.insert(report.warnings.end(), repaired.warnings.begin(), repaired.warnings.end());
  return {std::make_shared<Mesh>(std::move(file.mesh)), repaired.shells_may_overlap,
          std::make_shared<const std::vector<Corners>>(std::move(repaired.caps)), std::move(repaired.plain),
          repaired.is_only_welded};
}

FragmentSet root_fragments(std::shared_ptr<const Mesh> mesh, Header& header, Device device) {
  const BatchSource source = BatchSource::of(*mesh);
  Routed routed = route_batches({}, source, Frame(header.box), {.mesh = std::move(mesh)}, device);
  header.area += routed.area;
  return std::move(routed.fragments[0]).load();
}

void build_mesh(std::shared_ptr<const Mesh> mesh, FillRule fill, const std::string& units,
                const std::optional<FirstLevel>& first, Control& control, Stopwatch& watch, Emitter& emitter,
                std::optional<Routed> routed) {
  Header header{{}, mesh->triangles.size(), 0, fill, units};
  Routed top = watch.time("tensors", [&] {
    header.box = first ? first->root.cell.box : root_box(parallel_bounds(mesh->vertices));
    if (routed) return std::move(*routed);
    Team alone;
    return route_top(first, header.box, BatchSource::of(*mesh), {.mesh = mesh}, alone, control.options());
  });
  header.area = top.area;
  mesh.reset();
  watch.time("refine", [&] {
    std::vector<OpenCell> cells;
    for (HeldCell& held : emit_top(first, header, std::move(top), control, emitter))
      cells.push_back(std::move(held).opened());
    refine_cells(std::move(cells), control, emitter);
  });
}

void build(const CsgDefinition& definition, const std::string& units, Control& control, Stopwatch& watch,
           Emitter& emitter) {
  if (definition.is_plain()) {
    // As for a file, so that a clean mesh gives the same tree either way.
    const FillRule fill = definition.formula.terms()[0].fill;
    Survey survey = watch.time("tensors", [&] { return survey_of(BatchSource::of(*definition.operands[0])); });
    const auto first = FirstLevel::announce(std::move(survey), fill, units, control, emitter);
    return build_mesh(definition.operands[0], fill, units, first, control, watch, emitter);
  }
  Header header{{}, 0, 0, FillRule::kNonZero, units};
  std::vector<std::uint32_t> ends;
  FragmentSet fragments = watch.time("tensors", [&] {
    const auto mesh = std::make_shared<const Mesh>(joined(definition, ends));
    header.box = root_box(parallel_bounds(mesh->vertices));
    header.triangles = mesh->triangles.size();
    return root_fragments(mesh, header, control.options().device);
  });
  fragments.operands = {ends};
  watch.time("refine", [&] {
    emitter.begin(header);
    std::vector<OpenCell> root;
    root.push_back({0, {root_state(header, definition.formula), std::move(fragments)}, 1});
    if (narrow(root[0].item)) root[0].item.fragments.blocks.clear();
    refine_cells(std::move(root), control, emitter);
  });
}

}  // namespace eulerbsp
