#include "solid/convert.hpp"

#include <fmt/core.h>

#include "base/io/output_file.hpp"
#include "bsp/query/stream_gauge.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/scene/scene.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {

namespace {

LoadOptions loading_for(const ConvertOptions& options) {
  return {options.fill, options.strict, options.chord_tolerance, false, options.thickness, options.memory};
}

CsgDefinition definition_of_rank_0(const Solid* solid, const Team& team) {
  CsgDefinition definition = solid != nullptr ? SolidState::of(*solid).definition() : CsgDefinition();
  if (team.size() == 1) return definition;
  definition.formula = decode_formula(team.all_gather(solid != nullptr ? encode_formula(definition.formula) : "")[0]);
  definition.operands.resize(definition.formula.operands().size());
  for (SharedOperand& operand : definition.operands) {
    // All ranks need the vertices in one order, so rank 0 takes the decoded mesh too.
    const std::string bytes =
        team.all_gather(operand ? encode_operand(operand->mesh(), operand->operand_starts()) : "")[0];
    operand = decode_operand(bytes, kFormatVersion);
  }
  return definition;
}

}  // namespace

Report convert_solid(const Solid* solid, Emitter& emitter, const RefineOptions& options, const Team& team) {
  const CsgDefinition definition = definition_of_rank_0(solid, team);
  const std::string units = team.all_gather(solid != nullptr ? solid->units() : "")[0];
  if (solid != nullptr) emitter.note_repair(solid->warnings(), {});
  Report report = Conversion(emitter, {.refine = options}, team).of_definition(definition, units);
  if (solid != nullptr)
    report.warnings.insert(report.warnings.begin(), solid->warnings().begin(), solid->warnings().end());
  return report;
}

Report convert_model(InputStream* input, Emitter& emitter, const ConvertOptions& options, const Team& team) {
  if (!team.any(input != nullptr && is_scene(*input))) return Conversion(emitter, options, team).of_file(input);
  std::optional<Solid> solid;
  if (input != nullptr) solid = SolidState::load(*input, loading_for(options));
  Report report = convert_solid(solid ? &*solid : nullptr, emitter, options.refine, team);
  report.format = "scene";
  return report;
}

namespace {

/// Writes a .bsp of any version in the current one, with the same tree, and adds the sums of its levels.
Report rewrite_model(InputStream& input, const ByteSink& sink) {
  Stopwatch watch;
  BspFile file(input, false);
  StreamGauge gauge(file.header().box);
  TreeFigures figures;
  Report report;
  watch.time("read", [&] {
    const auto count_bytes = [&](std::string_view bytes) {
      report.bytes += bytes.size();
      sink(bytes);
    };
    file.rewrite(
        count_bytes, [&](const Graft& graft, std::uint64_t first_leaf) { gauge.add(graft, first_leaf); },
        [&] { return figures = gauge.finish(); });
  });
  report.triangles = file.header().triangles;
  report.nodes = figures.nodes;
  report.depth = figures.depth;
  report.complete = file.is_complete();
  report.format = fmt::format(".bsp version {}", file.version());
  report.units = file.header().units;
  report.seconds = watch.stages();
  return report;
}

}  // namespace

Report convert(const std::filesystem::path& mesh, const ByteSink& sink, const ConvertOptions& options) {
  InputStream input(mesh);
  if (is_bsp(input)) {
    const RefineOptions& limits = options.refine;
    if (limits.levels || limits.tolerance || limits.time_limit || options.thickness > 0 ||
        options.fill != FillRule::kNonZero)
      throw InputError(input.name() +
                       ": a .bsp is rewritten with the tree that it has, so it takes no limit, fill rule or thickness");
    return rewrite_model(input, sink);
  }
  if (is_scene(input)) {
    Report report =
        read_and_write([&] { return run_scene(input, loading_for(options)); }, sink, options.refine, options.memory);
    report.format = "scene";
    return report;
  }
  ByteEmitter emitter(sink);
  return convert_model(&input, emitter, options);
}

Report convert(const std::filesystem::path& mesh, const std::filesystem::path& output, const ConvertOptions& options) {
  OutputFile file(output);
  const ByteSink sink = [&](std::string_view bytes) {
    file.write(bytes);
    file.publish();
  };
  Report report = convert(mesh, sink, options);
  file.commit();
  return report;
}

}  // namespace eulerbsp
