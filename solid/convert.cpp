#include "solid/convert.hpp"

#include "base/io/output_file.hpp"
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

Report convert(const std::filesystem::path& mesh, const ByteSink& sink, const ConvertOptions& options) {
  InputStream input(mesh);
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
