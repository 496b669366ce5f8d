#include "pipeline/out_of_core/held_cells.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <deque>
#include <numeric>

#include "base/parallel.hpp"
#include "bsp/refine/step.hpp"
#include "geometry/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/graph/tensor_graph.hpp"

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

void refuse_repair(const std::string& name, std::string_view fault, const MeshStats& stats) {
  const std::uint64_t needed = kFixedBytes + (stats.triangles + stats.zero_area) * kBytesPerRepairedTriangle;
  throw InputError(fmt::format("{}: {}, and its repair does not fit the memory budget; that needs --memory {}M", name,
                               fault, (needed >> 20) + 1));
}

std::optional<std::vector<HeldCell>> split_held_cell(HeldCell& held, Team& team, Control& control, Emitter& emitter) {
  if (is_ready_to_finish(held.state, held.size)) return std::nullopt;
  const FragmentPasses& all = team.combined(held.fragments);
  const PrincipalBox box(all, parallel_for_each);
  std::optional<Step> step = plan_step(held.state, all, box, parallel_for_each);
  if (!step) return std::nullopt;

  const std::size_t depth = held.state.cell.planes.size();
  enter_planes(*step, held.state.cell);
  HeldHalves parted =
      std::move(held.fragments).split(held.state.cell.planes, std::move(step->split.counts), box.centre());
  const std::array sizes{team.total(parted.side[kBelow].summary().size),
                         team.total(parted.side[kAbove].summary().size)};
  const Mesh consumed = team.joined(std::move(parted.consumed));

  ChunkBuilder chunk;
  chunk.findings().opposed_faces = team.total(parted.has_faces_in_plane ? 1 : 0) > 0;
  for (std::uint32_t triangle = 0; triangle < consumed.triangles.size(); ++triangle) chunk.own(triangle);
  auto halves = carry_out(std::move(*step), held.state, sizes, !consumed.triangles.empty(), chunk, ChunkBuilder::kRoot);
  std::uint64_t number = emitter.emit(chunk.pack(consumed), chunk.findings(), held.number, depth);
  const double share = pass_on_share(held.share, sizes[kBelow] + sizes[kAbove], control);
  std::vector<HeldCell> children;
  for (const std::size_t side : {kBelow, kAbove}) {
    if (auto& half = halves[side]) {
      half->state.cell = held.state.cell.on_side(side);
      children.push_back({number++, std::move(half->state), std::move(parted.side[side]), sizes[side],
                          share * static_cast<double>(sizes[side])});
    }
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
    if (held.state.progress.level >= control.level_limit()) continue;
    if (!budget || budget->can_refine(held.size, control.options())) {
      fitting.push_back(std::move(held));
      continue;
    }
    std::optional<std::vector<HeldCell>> halves = split_held_cell(held, alone, control, emitter);
    if (!halves)
      throw Error(
          fmt::format("{} triangles that no plane can part do not fit the memory budget; raise --memory", held.size));
    for (HeldCell& half : *halves) waiting.push_back(std::move(half));
  }

  // Without a budget they share one graph, so that no thread waits for the end of a cell.
  std::vector<OpenCell> loaded;
  std::size_t left = 0;
  for (const HeldCell& held : fitting) left += held.size;
  for (HeldCell& held : fitting) {
    if (budget)
      control.allot(static_cast<double>(held.size) / static_cast<double>(std::exchange(left, left - held.size)));
    if (control.is_stopped()) return;
    loaded.push_back(std::move(held).opened());
    if (!budget && loaded.size() < fitting.size()) continue;
    refine_cells(std::exchange(loaded, {}), control, emitter);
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

HeldFragments SpilledMesh::fragments(SpillFile& spill, const Frame& frame, Device choice) const {
  HeldFragments held(spill, frame, {});
  for (const Batch& batch : batches) held.adopt(batch.segment, {batch.triangles, 0, {}});
  held.summarise();
  if (choice != Device::kCuda) return held;
  const std::unique_ptr<TensorDevice> device = open_device(choice);
  Moments total;
  for (const Batch& batch : batches) {
    for (const Moments& part :
         stream_tensors(mesh_of_segment(spill.read(batch.segment)), frame.origin(), Measure::kSurface, *device))
      total += part;
  }
  held.set_tensor(in_frame_units(total, frame));
  return held;
}

void SpilledMesh::add(const Mesh& mesh, SpillFile& spill) {
  std::vector<MeshStats> counts((mesh.triangles.size() + kBatchSize - 1) / kBatchSize);
  const std::size_t first_batch = batches.size();
  batches.resize(first_batch + counts.size());
  surveys.resize(batches.size());
  parallel_for_each(counts.size(), [&](std::size_t batch) {
    const std::size_t first = batch * kBatchSize;
    std::vector<std::uint32_t> triangles(std::min(kBatchSize, mesh.triangles.size() - first));
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
    Mesh part = extract(mesh, triangles);
    surveys[first_batch + batch] = BatchSurvey::of({batch, mesh.triangles.size(), part.vertices, part.triangles, true});
    std::vector<Triangle> dropped = counts[batch].take(part);
    Batch& stored = batches[first_batch + batch] = {spill.write(pack_segment(part)), part.triangles.size(), {}};
    part.triangles = std::move(dropped);
    if (!part.triangles.empty()) stored.zero_area = spill.write(pack_segment(part));
  });
  for (const MeshStats& count : counts) stats += count;
}

SpilledMesh spill_mesh(InputStream& input, const ReadOptions& options, const Budget& budget, SpillFile& spill,
                       const Share& share) {
  SpilledMesh result;
  const auto take = [&](const Mesh& mesh) { result.add(mesh, spill); };
  result.file = stream_triangles(input, options, budget.spare(), take, share);
  return result;
}

}  // namespace eulerbsp
