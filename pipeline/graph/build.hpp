// The pipeline for a mesh that is in memory.
#pragma once

#include "base/notes.hpp"
#include "bsp/tree/csg_definition.hpp"
#include "mesh/formats/reader.hpp"
#include "mesh/repair/plain_shell.hpp"
#include "pipeline/top/top_levels.hpp"

namespace eulerbsp {

/// A closed, oriented mesh without zero-area triangles.
struct CleanMesh {
  std::shared_ptr<Mesh> mesh;
  bool shells_may_overlap = false;
  std::shared_ptr<const std::vector<Corners>> caps{};
  PlainShell plain{};
  bool is_only_welded = false;

  [[nodiscard]] CsgDefinition definition(FillRule fill) const { return {{mesh}, Formula(fill), {plain}}; }
};

/// From ConvertOptions, LoadOptions or MassOptions.
template <class Options>
ReadOptions reading_for(const Options& options) {
  return {options.chord_tolerance, options.strict, options.thickness > 0, subtract_meshes};
}
template <class Options>
RepairOptions repairing_for(const Options& options) {
  return {options.strict, options.fill, options.thickness};
}

/// Repairs what was read, and notes the file's particulars and all warnings in the report.
CleanMesh clean(MeshFile file, const std::string& name, const RepairOptions& options, Report& report);

/// The tensor stage: the root's fragments, in the frame of the header's box. Adds their area to the header.
FragmentSet root_fragments(std::shared_ptr<const Mesh> mesh, Header& header, Device device);

/// Refines one mesh, from a first level if that has left, and otherwise from the start. Its batches are routed first,
/// unless they have been. The caller ends the emitter.
void build_mesh(std::shared_ptr<const Mesh> mesh, FillRule fill, const std::string& units,
                const std::optional<FirstLevel>& first, Control& control, Stopwatch& watch, Emitter& emitter,
                std::optional<Routed> routed = {});

/// Begins the emitter and refines. The caller ends it.
void build(const CsgDefinition& definition, const std::string& units, Control& control, Stopwatch& watch,
           Emitter& emitter);

}  // namespace eulerbsp
