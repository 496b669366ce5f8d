#include "solid/streams.hpp"

#include <fmt/core.h>

#include "bsp/edit/overlay.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/scene/scene.hpp"

namespace eulerbsp {
namespace {

using Models = std::vector<StoredModel::Shared>;

bool are_complete(const Models& models) { return std::ranges::all_of(models, &StoredModel::is_complete); }

/// In turns, since one producer may be feeding several of them.
void wait_for(const Models& models) {
  while (!std::ranges::all_of(models, &StoredModel::has_ended)) std::ranges::for_each(models, &StoredModel::read_more);
}

/// A Boolean's triangles are held by its operands, and again by its own mesh.
bool fits(std::uint64_t triangles, std::optional<std::uint64_t> memory) {
  return !memory || Budget(*memory).can_hold(2 * triangles);
}

void require_room(std::uint64_t triangles, std::optional<std::uint64_t> memory, std::string_view what) {
  if (!fits(triangles, memory))
    throw InputError(fmt::format("{} {} triangles, which do not fit the memory budget", what, triangles));
}

void note_cut_off(const Models& models, std::vector<std::string>& warnings) {
  for (const StoredModel::Shared& model : models) {
    const std::string warning = model->name() + ": " + kCutOffWarning;
    if (model->was_cut_off() && std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
}

Report write_overlay_of(const Recipe::Shared& recipe, const std::string& units, const ByteSink& sink,
                        const RefineOptions& options, std::optional<std::uint64_t> memory) {
  Stopwatch watch;
  const Control control(options, watch);
  const Recipe::Outline outline = Recipe::outline_of(recipe);
  std::uint64_t in_memory = 0;
  for (const auto& [model, rest] : outline.operands) in_memory += rest ? rest->triangles() : 0;
  require_room(in_memory, memory, "the operands that are not stored models have");
  std::vector<OverlayOperand> operands(outline.operands.size());
  watch.time("tensors", [&] {
    parallel_for_all(operands.size(), [&](std::size_t i) {
      operands[i].model = outline.operands[i].model;
      if (operands[i].model) return;
      operands[i].definition = outline.operands[i].rest->definition();
      operands[i].tree = std::make_shared<const Tree>(tree_of(operands[i].definition, units));
    });
  });
  const Models models = recipe->models();
  for (const StoredModel::Shared& model : models) {
    if (memory) model->set_cache_size(Budget(*memory).spare() / (4 * models.size()));
  }

  OverlayReport written;
  try {
    written = watch.time("refine", [&] {
      return write_overlay(operands, outline.formula, sink,
                           {units, [&] { return control.is_stopped(); }, options.progress});
    });
  } catch (const InputError& error) {
    if (std::ranges::none_of(models, [](const auto& model) { return model->was_cut_off() && !model->has_ended(); }))
      throw;
    throw CutOffError(error.what());
  }
  Report report;
  report.triangles = written.triangles;
  report.nodes = written.size.nodes;
  report.depth = written.size.depth;
  report.bytes = written.bytes;
  report.complete = written.is_complete;
  report.units = units;
  report.seconds = watch.stages();
  if (written.is_empty) report.warnings.emplace_back(kEmptyWarning);
  return report;
}

}  // namespace

Solid overlaid(const Recipe::Shared& recipe, SolidState::Notes notes) {
  std::string bytes;
  write_overlay_of(
      recipe, notes.units, [&](std::string_view part) { bytes += part; }, {}, std::nullopt);
  InputStream input(bytes, notes.name);
  BspFile file(input, false);
  return SolidState::make(file, std::move(notes));
}

Solid settled(const Solid& solid, std::optional<std::uint64_t> memory) {
  const SolidState& state = SolidState::of(solid);
  require_room(state.input_triangles(), memory,
               "a mesh or a solid of the result needs all its operands at once: they have");
  if (!state.is_arriving()) return solid;
  const Recipe::Shared recipe = state.recipe();
  const Models models = recipe->models();
  wait_for(models);
  SolidState::Notes notes = state.notes();
  note_cut_off(models, notes.warnings);
  return are_complete(models) ? SolidState::make(recipe, std::move(notes)) : overlaid(recipe, std::move(notes));
}

bool is_written_as_overlay(const SolidState& state, const RefineOptions& options, std::optional<std::uint64_t> memory) {
  const Recipe::Shared recipe = state.recipe();
  const Models models = recipe->models();
  if (models.empty() || options.levels || options.tolerance) return false;
  if (!are_complete(models) || state.is_arriving() || !fits(recipe->triangles(), memory)) return true;
  // Where the others are large too, a tree that is built for all of them is the smaller one.
  std::uint64_t largest = 0;
  for (const StoredModel::Shared& model : models) largest = std::max(largest, model->header().triangles);
  return 4 * (recipe->triangles() - std::min(largest, recipe->triangles())) <= largest;
}

Report write_result(const SolidState& state, const ByteSink& sink, const RefineOptions& options,
                    std::optional<std::uint64_t> memory) {
  const SolidState::Notes& notes = state.notes();
  const Recipe::Shared recipe = state.recipe();
  Report report;
  if (is_written_as_overlay(state, options, memory)) {
    report = write_overlay_of(recipe, notes.units, sink, options, memory);
  } else {
    require_room(recipe->triangles(), memory, "the result is refined from all its operands at once, and they have");
    wait_for(recipe->models());
    if (!are_complete(recipe->models()))
      throw InputError(
          "an operand has FUZZY cells, so the result stops where that does, and takes no limit of levels or tolerance");
    ByteEmitter emitter(sink);
    report = Conversion(emitter, {.refine = options}).of_definition(state.definition(), notes.units, notes.legend);
  }
  report.warnings.insert(report.warnings.begin(), notes.warnings.begin(), notes.warnings.end());
  note_cut_off(recipe->models(), report.warnings);
  return report;
}

Report read_and_write(const std::function<Solid()>& read, const ByteSink& sink, RefineOptions options,
                      std::optional<std::uint64_t> memory) {
  Stopwatch watch;
  if (memory) static_cast<void>(Budget(*memory));
  const Solid solid = watch.time("read", read);
  if (options.time_limit >= 0) options.time_limit = std::max(*options.time_limit - watch.elapsed(), 0.0);
  Report report = write_result(SolidState::of(solid), sink, options, memory);
  report.seconds.insert(report.seconds.begin(), watch.stages().front());
  report.seconds.back() = watch.stages().back();
  return report;
}

Report stream_boolean(Operation operation, std::span<const std::filesystem::path> files, const ByteSink& sink,
                      const LoadOptions& load, const RefineOptions& refine) {
  return read_and_write([&] { return record_files(operation, files, load); }, sink, refine, load.memory);
}

Report stream_scene(const std::filesystem::path& path, const ByteSink& sink, const LoadOptions& load,
                    const RefineOptions& refine) {
  InputStream input(path);
  return read_and_write([&] { return run_scene(input, load); }, sink, refine, load.memory);
}

Solid combine_files(Operation operation, std::span<const std::filesystem::path> files, const LoadOptions& options) {
  return settled(record_files(operation, files, options), options.memory);
}

}  // namespace eulerbsp
