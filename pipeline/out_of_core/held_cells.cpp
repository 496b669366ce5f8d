#include "pipeline/out_of_core/held_cells.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <oneapi/tbb/task_arena.h>

#include <deque>

#include "base/parallel.hpp"
#include "bsp/refine/step_walker.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

/// The program, its libraries, the readers' buffers and the groups of a pass over the disk.
constexpr std::uint64_t kFixedBytes = std::uint64_t{40} << 20;
constexpr std::uint64_t kSmallestBudget = std::uint64_t{48} << 20;
/// Peak use, measured with room to spare on scans and on shuffled files.
constexpr std::uint64_t kBytesPerFragment = 200;
/// Refining by volume keeps many small cells waiting, each with its own planes.
constexpr std::uint64_t kBytesPerFragmentByVolume = 1200;
constexpr std::uint64_t kBytesPerRepairedTriangle = 260;
/// A thread's batches and its heap take up to a quarter of this. Loads cannot shrink instead, as the bytes follow them.
constexpr std::uint64_t kBudgetPerThread = std::uint64_t{16} << 20;
constexpr std::size_t kCellsPerLoad = 6;

/// Cells are dealt to the loads in turn. Each load is then spread over the whole model, and can stand for it when it is
/// given its share of a tolerance.
std::size_t size_of_load(std::span<const HeldCell> cells, std::size_t load, std::size_t loads) {
  std::size_t size = 0;
  for (std::size_t i = load; i < cells.size(); i += loads) size += cells[i].size;
  return size;
}

std::size_t loads_needed(std::span<const HeldCell> cells, const Budget& budget, const RefineOptions& options) {
  const auto all_fit = [&](std::size_t loads) {
    for (std::size_t load = 0; load < loads; ++load) {
      // Several cells are unpacked at once, which takes room of its own.
      if (!budget.can_refine(size_of_load(cells, load, loads) * 3 / 2, options)) return false;
    }
    return true;
  };
  std::size_t loads = 1;
  while (loads < cells.size() && !all_fit(loads)) ++loads;
  return loads;
}

Control::Load outline_of_load(std::span<const HeldCell> cells, std::size_t load, std::size_t loads) {
  Control::Load outline;
  std::size_t later_size = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (i % loads <= load) continue;
    const double volume = cells[i].state.shape.volume();
    outline.later_volume += volume;
    outline.largest_later = std::max(outline.largest_later, volume);
    later_size += cells[i].size;
  }
  const std::size_t size = size_of_load(cells, load, loads);
  if (later_size > 0) outline.share = static_cast<double>(size) / static_cast<double>(size + later_size);
  return outline;
}

void refine_in_loads(std::vector<HeldCell> cells, const std::optional<Budget>& budget, Control& control,
                     Emitter& emitter) {
  if (control.goes_by_volume())
    std::ranges::stable_sort(cells, std::greater(), [](const HeldCell& held) { return held.state.shape.volume(); });
  const std::size_t loads = budget ? loads_needed(cells, *budget, control.options()) : 1;
  for (std::size_t load = 0; load < loads && !control.is_stopped(); ++load) {
    const Control::Load outline = outline_of_load(cells, load, loads);
    control.begin_load(outline);
    std::vector<OpenCell> loaded((cells.size() + loads - 1 - load) / loads);
    parallel_for_each(loaded.size(), [&](std::size_t i) { loaded[i] = std::move(cells[load + i * loads]).opened(); });
    refine_cells(std::move(loaded), control, emitter);
    // Freed pages would otherwise stay with the threads that freed them.
    if (budget) ::malloc_trim(0);
    if (control.is_tolerance_met(outline.later_volume)) return;
  }
}

/// The StepWalker's mode for one step on fragments that are on disk, or spread over a team.
struct HeldMode : ChunkMode {
  using Item = CellWork<HeldFragments>;

  Team& team;
  Trimming trimming;
  const FragmentPasses* all = nullptr;  ///< The whole team's fragments.
  Mesh consumed{};
  std::array<std::size_t, 2> sizes{};
  std::optional<Item> unsplit{};

  void finish(Item& item, NodePlace /*place*/) { unsplit = std::move(item); }
  PrincipalBox fit_box(const Item& item) { return {*(all = &team.combined(item.fragments)), parallel_for_each}; }
  [[nodiscard]] std::optional<Step> plan(const Item& item, const PrincipalBox& box) const {
    return plan_step(item.state, *all, box, parallel_for_each, trimming);
  }
  Parted<HeldFragments> split(Item& item, Step& step, const PrincipalBox& box, OutlineArena& /*arena*/) {
    HeldHalves own =
        std::move(item.fragments).split(item.state.cell.planes, std::move(step.split.counts), box.centre());
    for (const std::size_t side : {kBelow, kAbove}) sizes[side] = team.total(own.side[side].summary().size);
    consumed = team.joined(own.consumed);
    chunk.findings().opposed_faces = team.total(own.has_faces_in_plane ? 1 : 0) > 0;
    for (std::uint32_t triangle = 0; triangle < consumed.triangles.size(); ++triangle) chunk.own(triangle);
    return {std::move(own.side), {sizes, !consumed.triangles.empty()}};
  }
};

}  // namespace

Mesh Team::joined(const Mesh& own) {
  Mesh all;
  for (const std::string& part : all_parts(pack_segment(own))) append_mesh(all, mesh_of_segment(part));
  return all;
}

Budget::Budget(std::uint64_t bytes) : spare_(bytes - kFixedBytes) {
  if (bytes < kSmallestBudget)
    throw InputError(fmt::format("the memory budget must be at least {}M", kSmallestBudget >> 20));
}

bool Budget::can_refine(std::size_t fragments, const RefineOptions& options) const {
  return fragments * (options.tolerance || options.time_limit ? kBytesPerFragmentByVolume : kBytesPerFragment) <=
         spare_;
}
bool Budget::is_too_large(std::size_t fragments, const RefineOptions& options) const {
  return !can_refine(options.tolerance || options.time_limit ? kCellsPerLoad * fragments : fragments, options);
}
bool Budget::can_repair(std::uint64_t triangles) const { return triangles * kBytesPerRepairedTriangle <= spare_; }

Report with_threads_for(std::optional<std::uint64_t> memory, const std::function<Report()>& conversion) {
  const auto threads = static_cast<std::uint64_t>(tbb::this_task_arena::max_concurrency());
  const std::uint64_t most = memory ? std::max(*memory, kSmallestBudget) / kBudgetPerThread : threads;
  Report report;
  with_threads(most < threads ? static_cast<unsigned>(most) : 0, [&] { report = conversion(); });
  return report;
}

void refuse_repair(const std::string& name, std::string_view fault, const MeshStats& stats) {
  const std::uint64_t needed = kFixedBytes + (stats.triangles + stats.zero_area) * kBytesPerRepairedTriangle;
  throw InputError(fmt::format("{}: {}, and its repair does not fit the memory budget; that needs --memory {}M", name,
                               fault, (needed >> 20) + 1));
}

std::optional<std::vector<HeldCell>> split_held_cell(HeldCell& held, Team& team, Control& control, Emitter& emitter) {
  if (is_ready_to_finish(held.state, held.size)) return std::nullopt;
  const std::size_t depth = held.state.cell.planes.size();
  HeldMode mode{{}, team, trimming_for(control.options())};
  std::vector<HeldMode::Item> halves = StepWalker(mode).walk({std::move(held.state), std::move(held.fragments)});
  if (mode.unsplit) {
    held.state = std::move(mode.unsplit->state);
    held.fragments = std::move(mode.unsplit->fragments);
    return std::nullopt;
  }
  control.settle(mode.in_volume, 0);
  std::uint64_t number = emitter.emit(mode.chunk.pack(mode.consumed), mode.chunk.findings(), held.number, depth);
  const double share = pass_on_share(held.share, mode.sizes[kBelow] + mode.sizes[kAbove], control);
  std::vector<HeldCell> children;
  for (auto& [state, fragments] : halves) {
    const std::size_t size = mode.sizes[state.cell.sides.back()];
    children.push_back({number++, std::move(state), std::move(fragments), size, share * static_cast<double>(size)});
  }
  return children;
}

void refine_held_cells(std::vector<HeldCell> cells, const std::optional<Budget>& budget, Control& control,
                       Emitter& emitter) {
  std::deque<HeldCell> waiting(std::make_move_iterator(cells.begin()), std::make_move_iterator(cells.end()));
  std::vector<HeldCell> fitting;
  Team alone;
  for (; !waiting.empty() && !control.is_stopped(); waiting.pop_front()) {
    HeldCell& held = waiting.front();
    if (held.state.progress.level >= control.level_limit()) {
      control.settle(0, held.state.shape.volume());
      continue;
    }
    const bool is_too_large = budget && budget->is_too_large(held.size, control.options());
    if (auto halves = is_too_large ? split_held_cell(held, alone, control, emitter) : std::nullopt) {
      std::ranges::move(*halves, std::back_inserter(waiting));
    } else if (!budget || budget->can_refine(held.size, control.options())) {
      fitting.push_back(std::move(held));
    } else {
      throw Error(
          fmt::format("{} triangles that no plane can part do not fit the memory budget; raise --memory", held.size));
    }
  }

  refine_in_loads(std::move(fitting), budget, control, emitter);
}

}  // namespace eulerbsp
