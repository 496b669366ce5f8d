#include "pipeline/out_of_core/loads.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include "base/parallel.hpp"

namespace eulerbsp {
namespace {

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
    outline.largest_later = std::max(outline.largest_later, volume);
    later_size += cells[i].size;
  }
  const std::size_t size = size_of_load(cells, load, loads);
  if (later_size > 0) outline.share = static_cast<double>(size) / static_cast<double>(size + later_size);
  return outline;
}

std::vector<HeldCell> split_to_fit(std::vector<HeldCell> cells, const Budget& budget, Control& control,
                                   Emitter& emitter) {
  const auto should_split = [&](std::size_t size) { return budget.should_split(size, control.options()); };
  for (HeldCell& held : cells) {
    if (should_split(held.size)) held.fragments.summarise();
  }
  return split_held_cells(std::move(cells), should_split, Team::alone(), control, emitter);
}

/// A cell is too large only if no plane can part its fragments.
void make_room_for(const HeldCell& held, const Budget& budget, const RefineOptions& options) {
  if (budget.can_refine(held.size, options) || PagingScope::start()) return;
  throw Error(fmt::format(
      "{} triangles that no plane can separate do not fit the memory budget; raise the option `memory`", held.size));
}

}  // namespace

void refine_in_loads(std::vector<HeldCell> cells, const std::optional<Budget>& budget, const Team& team,
                     Control& control, Emitter& emitter) {
  if (budget) cells = split_to_fit(std::move(cells), *budget, control, emitter);
  if (control.options().time_limit)
    std::ranges::stable_sort(cells, std::greater(), [](const HeldCell& held) { return held.state.shape.volume(); });
  const std::size_t loads = budget ? loads_needed(cells, *budget, control.options()) : 1;
  for (std::size_t load = 0; load < loads && !control.is_stopped(); ++load) {
    Control::Load outline = outline_of_load(cells, load, loads);
    outline.is_one_of_several = loads > 1 || team.size() > 1;
    control.begin_load(outline);
    const PagingScope paging(budget ? budget->bytes() : 0);
    for (std::size_t i = load; budget && i < cells.size(); i += loads)
      make_room_for(cells[i], *budget, control.options());
    std::vector<OpenCell> loaded((cells.size() + loads - 1 - load) / loads);
    parallel_for_each(loaded.size(), [&](std::size_t i) { loaded[i] = std::move(cells[load + i * loads]).opened(); });
    refine_cells(std::move(loaded), control, emitter);
    // Freed pages would otherwise stay with the threads that freed them.
    if (budget) ::malloc_trim(0);
  }
}

}  // namespace eulerbsp
