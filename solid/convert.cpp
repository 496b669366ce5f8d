#include "solid/convert.hpp"

#include <fmt/core.h>

#include "base/io/output_file.hpp"
#include "bsp/query/stream_gauge.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/scene/scene.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

Report convert_model(InputStream* input, Emitter& emitter, const ConvertOptions& options, const Team& team) {
  Conversion conversion(emitter, options, team);
  if (input == nullptr || !is_scene(*input)) return std::move(conversion).of_file(input);
  if (options.memory || team.is_distributed())
    throw InputError(input->name() +
                     ": a scene is evaluated by one process and in memory, so it cannot have a budget or ranks");
  const Solid solid =
      run_scene(*input, {options.fill, options.strict, options.chord_tolerance, false, options.thickness});
  emitter.note_repair(solid.warnings(), {});
  Report report = std::move(conversion).of_definition(SolidState::of(solid).definition(), solid.units());
  report.warnings.insert(report.warnings.begin(), solid.warnings().begin(), solid.warnings().end());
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
