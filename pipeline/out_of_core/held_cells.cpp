#include "pipeline/large/regions.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <deque>
#include <numeric>

#include "bsp/build/step.hpp"
#include "mesh/mesh_parts.hpp"
#include "mesh/parallel.hpp"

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

}  // namespace

Budget::Budget(std::uint64_t bytes) : spare_(bytes - kFixedBytes) {
  if (bytes < kSmallestBudget)
    throw InputError(fmt::format("the memory budget must be at least {}M", kSmallestBudget >> 20));
}

bool Budget::can_refine(std::size_t fragments, const RefineOptions& options) const {
  return fragments * (options.tolerance || options.time_limit ? kBytesPerFragmentByVolume : kBytesPerFragment) <=
         spare_;
}
bool Budget::can_repair(std::uint64_t triangles) const { return triangles * kBytesPerRepairedTriangle <= spare_; }

void refuse_repair(const std::string& name, std::string_view fault, const Census& census) {
  const std::uint64_t needed = kFixedBytes + (census.triangles + census.zero_area) * kBytesPerRepairedTriangle;
  throw InputError(fmt::format("{}: {}, and its repair does not fit the memory budget; that needs --memory {}M", name,
                               fault, (needed >> 20) + 1));
}

std::optional<std::vector<Region>> split_region(Region& region, Team& team, Control& control, Emitter& emitter) {
  if (is_ready_to_finish(region.state, region.size)) return std::nullopt;
  const FragmentPasses& all = team.combined(region.fragments);
  const PrincipalBox box(all, parallel_for_each);
  std::optional<Step> step = plan_step(region.state, all, box, parallel_for_each);
  if (!step) return std::nullopt;

  const std::size_t depth = region.state.cell.planes.size();
  enter_planes(*step, region.state.cell);
  HeldHalves held =
      std::move(region.fragments).split(region.state.cell.planes, std::move(step->split.survey), box.centre());
  const std::array sizes{team.total(held.side[kBelow].summary().size), team.total(held.side[kAbove].summary().size)};
  const Mesh consumed = team.joined(std::move(held.consumed));

  ChunkBuilder chunk;
  for (std::uint32_t triangle = 0; triangle < consumed.triangles.size(); ++triangle) chunk.own(triangle);
  auto halves =
      carry_out(std::move(*step), region.state, sizes, !consumed.triangles.empty(), chunk, ChunkBuilder::kRoot);
  std::uint64_t number = emitter.emit(emitter.prepare(chunk.pack(consumed), chunk.findings(), region.number, depth));
  const double share = pass_on_share(region.share, sizes[kBelow] + sizes[kAbove], control);
  std::vector<Region> children;
  for (const std::size_t side : {kBelow, kAbove}) {
    if (auto& half = halves[side]) {
      half->state.cell = region.state.cell.on_side(side);
      children.push_back({number++, std::move(half->state), std::move(held.side[side]), sizes[side],
                          share * static_cast<double>(sizes[side])});
    }
  }
  return children;
}

void refine_regions(std::vector<Region> regions, const std::optional<Budget>& budget, Control& control,
                    Emitter& emitter) {
  std::deque<Region> waiting(std::make_move_iterator(regions.begin()), std::make_move_iterator(regions.end()));
  std::vector<Region> fitting;
  Team alone;
  for (; !waiting.empty() && !control.is_stopped(); waiting.pop_front()) {
    Region& region = waiting.front();
    if (region.state.course.level >= control.level_limit()) continue;
    if (!budget || budget->can_refine(region.size, control.options())) {
      fitting.push_back(std::move(region));
      continue;
    }
    std::optional<std::vector<Region>> halves = split_region(region, alone, control, emitter);
    if (!halves)
      throw Error(
          fmt::format("{} triangles that no plane can part do not fit the memory budget; raise --memory", region.size));
    for (Region& half : *halves) waiting.push_back(std::move(half));
  }

  // Without a budget they share one graph, so that no thread waits for the end of a region.
  std::vector<OpenCell> cells;
  for (Region& region : fitting) {
    if (control.is_stopped()) return;
    cells.push_back({region.number, {std::move(region.state), std::move(region.fragments).load()}, region.share});
    if (!budget && &region != &fitting.back()) continue;
    refine_cells(std::exchange(cells, {}), control, emitter);
    // Freed pages would otherwise stay with the threads that freed them.
    if (budget) ::malloc_trim(0);
  }
}

MeshFile SpilledMesh::load(const SpillFile& spill) && {
  for (const Batch& batch : batches) {
    for (const SpillFile::Extent& extent : {batch.segment, batch.zero_area}) {
      if (extent.size > 0) append_mesh(file.mesh, mesh_of_segment(spill.read(extent)));
    }
  }
  return std::move(file);
}

HeldFragments SpilledMesh::fragments(SpillFile& spill, const Frame& frame) const {
  HeldFragments held(spill, frame, {});
  for (const Batch& batch : batches) held.adopt(batch.segment, {batch.triangles, 0, {}});
  held.summarise();
  return held;
}

SpilledMesh spill_mesh(InputStream& input, const ReadOptions& options, const Budget& budget, SpillFile& spill,
                       const Share& share) {
  SpilledMesh result;
  const auto take = [&](const Mesh& mesh) {
    std::vector<Census> counts(batches_for(mesh.triangles.size()));
    const std::size_t first_batch = result.batches.size();
    result.batches.resize(first_batch + counts.size());
    parallel_batches(mesh.triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
      std::vector<std::uint32_t> triangles(end - first);
      std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
      Mesh part = extract(mesh, triangles);
      std::vector<Triangle> dropped = counts[batch].take(part);
      SpilledMesh::Batch& stored =
          result.batches[first_batch + batch] = {spill.write(pack_segment(part)), part.triangles.size(), {}};
      part.triangles = std::move(dropped);
      if (!part.triangles.empty()) stored.zero_area = spill.write(pack_segment(part));
    });
    for (const Census& count : counts) result.census += count;
  };
  result.file = stream_triangles(input, options, budget.spare(), take, share);
  return result;
}

}  // namespace eulerbsp
