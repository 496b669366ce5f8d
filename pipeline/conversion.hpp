// The one driver of every conversion: survey, repair, plan, route, refine, emit.
#pragma once

#include "base/io/input_stream.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/out_of_core/batched_mesh.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/top/preview.hpp"
#include "pipeline/top/top_levels.hpp"

namespace eulerbsp {

inline constexpr const char* kEmptyWarning = "the solid is empty";

/// It is given a source (a mesh file or a definition), a store (memory, or disk if the options have a budget) and a
/// team (one process or many). The budget is for each process. One that throws leaves the others waiting, so its caller
/// must end the job.
class Conversion {
 public:
  Conversion(Emitter& emitter, ConvertOptions options, const Team& team = Team::alone());

  /// Only rank 0 has an input, and only its report is filled in.
  Report of_file(InputStream* input) &&;
  /// Without a budget. Every rank must have the same definition.
  Report of_definition(const CsgDefinition& definition, const std::string& units, Legend legend = {}) &&;

  /// Emits the first level of a large mesh, which holds whatever repair then does, and a sketch of it. Both arguments
  /// are of this process's part.
  const std::optional<FirstLevel>& announce(Survey survey, const BatchSource& source);
  /// Refines a repaired mesh, of which this process holds this part in memory.
  void refine_mesh(const std::shared_ptr<const NumberedMesh>& mesh);

 private:
  void read_and_refine(InputStream* input);
  [[nodiscard]] BatchedMesh read_batches(InputStream& input, std::optional<StlFile> stl, const Share& share);
  void note_file(SourceFile& file);
  void convert_in_memory(Mesh mesh);
  /// All ranks split the cell in the same way, and each keeps its share of the pieces.
  std::vector<OpenCell> own_share_of(OpenCell root);
  RepairOutcome repair_in_batches(BatchedMesh& part, const Workspace& workspace);
  /// Calls `repair` with the workspace that the budget leaves.
  template <class Repair>
  auto timed_repair(std::uint64_t triangles, bool is_loaded, const Repair& repair);
  void note_repair(const RepairOutcome& outcome, std::span<const Corners> caps);
  Routed route(const BatchSource& source, const Box& bounds, const Destination& destination, const Team& holders,
               bool is_one_mesh);
  void refine(Routed routed, bool is_on_disk);
  Report finish(const CsgDefinition* definition);

  Emitter& emitter_;
  const ConvertOptions options_;
  const Team& team_;
  std::optional<Budget> budget_;
  Stopwatch watch_;
  Control control_;
  /// Batches and fragments wait here. Without a budget it is in memory, and only a distributed team uses it.
  SpillFile spill_;
  SpillFile disk_;
  std::string name_;
  Header header_;
  std::optional<FirstLevel> first_;
  Report report_;
};

}  // namespace eulerbsp
