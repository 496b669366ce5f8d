// What `info` tells of a file of any size.
#include <fmt/core.h>
#include <oneapi/tbb/task_arena.h>

#include "base/parallel.hpp"
#include "bsp/file/top_levels.hpp"
#include "bsp/query/stream_gauge.hpp"
#include "pipeline/out_of_core/held_cells.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

std::optional<StreamGauge::Shortcut> find_shortcut(const InputStream& input) {
  if (input.path().empty() || !input.size()) return std::nullopt;
  InputStream again(input.path());
  BspReader reader(again, true);
  const std::optional<FileIndex> index = reader.peek_index();
  if (!index || !index->sums) return std::nullopt;
  return StreamGauge::Shortcut{index->sums->moments.mass(), sample_busiest_level(reader, *index)};
}

ModelSummary streamed_summary(InputStream& input, bool partial) {
  BspReader reader(input, partial);
  const bool is_alone = tbb::this_task_arena::max_concurrency() == 1;
  StreamGauge gauge(reader.header(), find_shortcut(input), is_alone ? serial_for_each : parallel_for_each);
  reader.for_each_chunk([&](const Chunk& chunk) { gauge.add(chunk); });
  const auto [nodes, depth, cells, levels] = std::move(gauge).finish();
  const auto [out, in, fuzzy] = cells;
  ModelSummary summary{{reader.header().triangles, nodes, depth, in, out, fuzzy, fuzzy == 0 && !reader.was_cut_off()},
                       {},
                       reader.header().units,
                       {}};
  const std::optional<StoredSums> sums = fuzzy == 0 ? reader.sums() : std::nullopt;
  for (const LevelVolumes& level : levels)
    summary.levels.push_back({std::min(level.in, sums ? sums->moments.mass() : level.in), level.fuzzy});
  if (sums) summary.levels.back().volume = sums->moments.mass();
  if (reader.was_cut_off()) summary.warnings.emplace_back(kCutOffWarning);
  return summary;
}

}  // namespace

ModelSummary summarise_file(const std::filesystem::path& path, const LoadOptions& load, const SummaryOptions& options) {
  InputStream input(path);
  const bool is_bsp = is_model(input);
  const std::uint64_t spare = options.memory ? Budget(*options.memory).spare() : 0;
  if (options.memory && !is_bsp)
    throw InputError(input.name() + ": a memory budget needs a .bsp; convert the mesh first");
  const bool fits = !options.memory || (input.size() && *input.size() * kMemoryPerFileByte <= spare);
  if (options.verify && !fits)
    throw InputError(input.name() + ": verifying needs the whole model, which may not fit the memory budget");
  if (is_bsp && !options.verify && (!fits || input.size().value_or(0) >= kSmallestIndexed))
    return streamed_summary(input, load.partial);

  const Solid solid = SolidState::load(input, load);
  ModelSummary summary{solid.info(), solid.levels(), solid.units(), solid.warnings()};
  if (const double sum = summary.levels.back().volume; std::abs(solid.volume() - sum) > 1e-9 * sum)
    throw InputError(fmt::format("{}: it stores a volume of {:.15g}, and its cells add up to {:.15g}", input.name(),
                                 solid.volume(), sum));
  return summary;
}

}  // namespace eulerbsp
