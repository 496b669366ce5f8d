#include "pipeline/graph/build.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "geometry/mesh_parts.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/graph/tensor_graph.hpp"

namespace eulerbsp {

CleanMesh clean(MeshFile file, const std::string& name, const RepairOptions& options, Report& report) {
  Repaired repaired = naming_file(name, [&] { return repair_in_place(file.mesh, options); });
  report.triangles += file.mesh.triangles.size();
  report.format = std::move(file.format);
  report.units = std::move(file.units);
  report.warnings.insert(report.warnings.end(), file.warnings.begin(), file.warnings.end());
  report.warnings.insert(report.warnings.end(), repaired.warnings.begin(), repaired.warnings.end());
  return {std::make_shared<Mesh>(std::move(file.mesh)), repaired.shells_may_overlap,
          std::make_shared<const std::vector<Corners>>(std::move(repaired.caps)), std::move(repaired.plain)};
}

Moments in_frame_units(Moments surface, const Frame& frame) {
  for (std::size_t i = 0; i < kMomentCount; ++i)
    surface.integrals[i] *= std::pow(1 / frame.radius(), i == 0 ? 2 : (i < 4 ? 3 : 4));
  return surface;
}

FragmentSet root_fragments(std::shared_ptr<const Mesh> mesh, Header& header, Device device) {
  const Frame frame(header.box);
  FragmentSet set(std::move(mesh), frame, {});
  const std::size_t count = set.mesh->triangles.size();
  set.blocks.resize(batches_for(count));
  const auto lay_out_rows = [&](std::size_t batch, std::size_t first, std::size_t end) {
    std::vector<std::uint32_t> triangles(end - first);
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
    set.blocks[batch] = FragmentBlock::from(*set.mesh, frame, triangles);
  };
  const std::vector<Moments> tensors =
      stream_tensors(*set.mesh, frame.origin(), Measure::kSurface, device, lay_out_rows);
  for (std::size_t batch = 0; batch < tensors.size(); ++batch) {
    header.area += tensors[batch].mass();
    set.blocks[batch].tensor = in_frame_units(tensors[batch], frame);
  }
  return set;
}

void build_mesh(std::shared_ptr<const Mesh> mesh, FillRule fill, const std::string& units,
                const std::optional<FirstLevel>& first, Control& control, Stopwatch& watch, Emitter& emitter) {
  Header header{{}, mesh->triangles.size(), 0, fill, units};
  HeldFragments fragments(watch.time("tensors", [&] {
    header.box = first ? first->box() : root_box(parallel_bounds(mesh->vertices));
    return root_fragments(std::move(mesh), header, control.options().device);
  }));
  watch.time("refine", [&] {
    Team alone;
    std::vector<OpenCell> cells;
    for (HeldCell& held : first_cells(first, header, std::move(fragments), alone, control, emitter))
      cells.push_back(std::move(held).opened());
    refine_cells(std::move(cells), control, emitter);
  });
}

void build(const CsgDefinition& definition, const std::string& units, Control& control, Stopwatch& watch,
           Emitter& emitter) {
  if (definition.is_plain()) {
    // As for a file, so that a clean mesh gives the same tree either way.
    const FillRule fill = definition.formula.terms()[0].fill;
    Surveyor surveyor;
    watch.time("tensors", [&] { show_batches(*definition.operands[0], surveyor.observer()); });
    const auto first = FirstLevel::announce(surveyor.batches(), fill, units, control, emitter);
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
