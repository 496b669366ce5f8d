// What `info` tells of a solid, and of a file of any size.
#include <fmt/core.h>
#include <oneapi/tbb/task_arena.h>

#include "bsp/query/stream_gauge.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

std::vector<PartSummary> parts_of(const Legend& legend) {
  std::vector<PartSummary> parts;
  if (!legend.parts) return parts;
  for (const std::string& name : legend.parts->names) parts.push_back({name, 0});
  for (std::uint32_t start = 0; const PartList::Run& run : legend.parts->runs)
    parts[run.part].triangles += run.end - std::exchange(start, run.end);
  return parts;
}

TreeFigures figures_of(BspFile& file) {
  if (const std::optional<TreeFigures> stored = file.figures()) {
    file.check();
    return *stored;
  }
  StreamGauge gauge(file.header().box);
  file.read([&](const Graft& graft, std::uint64_t first_leaf) { gauge.add(graft, first_leaf); });
  return gauge.finish();
}

bool are_close(const LevelVolumes& stored, const Level& exact) {
  return std::abs(stored.in - exact.volume) + std::abs(stored.fuzzy - exact.fuzzy_volume) <=
         1e-6 * (exact.volume + exact.fuzzy_volume);
}

FileDescription streamed_summary(InputStream& input, bool partial) {
  BspFile file(input, partial);
  const auto [nodes, depth, cells, levels] = figures_of(file);
  const auto [out, in, fuzzy] = cells;
  const bool is_complete = file.is_complete() && !file.was_cut_off();
  ModelSummary summary{
      {file.header().triangles, nodes, depth, in, out, fuzzy, is_complete}, {}, file.header().units, {}};
  const std::optional<StoredSums> sums = file.sums();
  for (const LevelVolumes& level : levels)
    summary.levels.push_back({std::min(level.in, sums ? sums->moments.mass() : level.in), level.fuzzy});
  if (sums) summary.levels.back().volume = sums->moments.mass();
  if (file.was_cut_off()) summary.warnings.emplace_back(kCutOffWarning);
  return {std::move(summary), file.version(), parts_of(file.header().legend)};
}

FileDescription exact_summary(InputStream& input, const LoadOptions& load, bool is_verifying) {
  const Solid solid = SolidState::load(input, load);
  ModelSummary summary{solid.info(), solid.levels(), solid.units(), solid.warnings()};
  const double sum = summary.levels.back().volume;
  if (SolidState::of(solid).stored_sums() && std::abs(solid.volume() - sum) > 1e-9 * sum)
    throw InputError(fmt::format("{}: it stores a volume of {:.15g}, and its cells add up to {:.15g}", input.name(),
                                 solid.volume(), sum));
  const SolidState& state = SolidState::of(solid);
  if (const auto stored = state.stored_figures();
      is_verifying && stored && !std::ranges::equal(stored->levels, summary.levels, are_close))
    throw InputError(input.name() + ": the volumes that it stores for its levels are not those of its cells");
  return {std::move(summary), state.format_version(), solid.parts(), solid.repairs()};
}

}  // namespace

std::vector<PartSummary> Solid::parts() const { return parts_of(state_->notes().legend); }

std::optional<std::uint32_t> Solid::part_of(std::uint32_t face) const {
  const PartList* const list = state_->notes().legend.parts.get();
  return list != nullptr ? list->part_of(face) : std::nullopt;
}

const std::vector<PartRepair>& Solid::repairs() const { return state_->notes().repairs; }

FileDescription describe_file(const std::filesystem::path& path, const LoadOptions& load,
                              const SummaryOptions& options) {
  InputStream input(path);
  const bool is_stored = is_bsp(input);
  const std::uint64_t spare = options.memory ? Budget(*options.memory).spare() : 0;
  if (options.memory && !is_stored)
    throw InputError(input.name() + ": a memory budget needs a .bsp; convert the mesh first");
  const std::optional<std::uint64_t> loaded = memory_to_load(input);
  const bool fits = !options.memory || (loaded && *loaded <= spare);
  if (options.verify && !fits)
    throw InputError(input.name() + ": verifying needs the whole model, which may not fit the memory budget");
  const bool streams = is_stored && !options.verify && (!fits || loaded.value_or(0) >= kWorthStreaming);
  FileDescription description =
      streams ? streamed_summary(input, load.partial) : exact_summary(input, load, options.verify);
  ModelSummary& summary = description.summary;
  if (summary.info.in_cells + summary.info.fuzzy_cells == 0) summary.warnings.emplace_back(kEmptyWarning);
  return description;
}

ModelSummary summarise_file(const std::filesystem::path& path, const LoadOptions& load, const SummaryOptions& options) {
  return describe_file(path, load, options).summary;
}

}  // namespace eulerbsp
