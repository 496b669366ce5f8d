#include "pipeline/out_of_core/budget.hpp"

#include <fmt/core.h>
#include <tbb/task_arena.h>

namespace eulerbsp {
namespace {

/// The program, its libraries, the readers' buffers and the groups of a pass over the disk.
constexpr std::uint64_t kFixedBytes = std::uint64_t{40} << 20;
constexpr std::uint64_t kFixedBytesInRepair = std::uint64_t{26} << 20;
constexpr std::uint64_t kSmallestBudget = std::uint64_t{48} << 20;
/// Peak use, measured on scans and on shuffled files and then rounded up.
constexpr std::uint64_t kBytesPerFragment = 200;
/// Against a clock, jobs are small and the largest cell goes first. That keeps many small cells waiting, each with its
/// own planes.
constexpr std::uint64_t kBytesPerFragmentByVolume = 1200;
constexpr std::uint64_t kBytesPerRepairedTriangle = 260;
/// A thread's batches and its heap take up to a quarter of this. Smaller loads would make room too, but the file
/// depends on the loads, and it must not depend on the threads.
constexpr std::uint64_t kBudgetPerThread = std::uint64_t{16} << 20;
/// Where the largest cell goes first, a load needs several cells to choose between.
constexpr std::size_t kCellsPerLoad = 6;

}  // namespace

Budget::Budget(std::uint64_t bytes) : spare_(bytes - kFixedBytes) {
  if (bytes < kSmallestBudget)
    throw InputError(fmt::format("the memory budget must be at least {}M", kSmallestBudget >> 20));
}

std::optional<Budget> Budget::share_of(std::uint64_t triangles, const Team& team) {
  if (team.size() == 1) return std::nullopt;
  return Budget(kFixedBytes + std::max(kFixedBytes, triangles / team.size() * kBytesPerFragment));
}

std::uint64_t Budget::bytes() const { return kFixedBytes + spare_; }

bool Budget::can_refine(std::size_t fragments, const RefineOptions& options) const {
  return fragments * (options.time_limit ? kBytesPerFragmentByVolume : kBytesPerFragment) <= spare_;
}

bool Budget::should_split(std::size_t fragments, const RefineOptions& options) const {
  return !can_refine(options.time_limit ? kCellsPerLoad * fragments : fragments, options);
}

bool Budget::can_hold(std::uint64_t triangles) const { return triangles * kBytesPerRepairedTriangle <= spare_; }

std::uint64_t Budget::for_repair() const { return bytes() - kFixedBytesInRepair; }

void Budget::limit_threads(const std::function<void()>& work) const {
  const std::uint64_t most = bytes() / kBudgetPerThread;
  with_threads(std::cmp_less(most, tbb::this_task_arena::max_concurrency()) ? static_cast<unsigned>(most) : 0, work);
}

void Budget::refuse_repair(const WorkspaceExceeded& excess, std::uint64_t triangles) {
  constexpr std::uint64_t kMebibyte = 1 << 20;
  std::uint64_t needed = kFixedBytesInRepair + excess.needed + kMebibyte;
  // A larger budget may load the mesh whole, which then takes room of its own during repair.
  if (Budget(std::max(needed, kSmallestBudget)).can_hold(triangles)) needed += held_bytes(triangles);
  throw InputError(fmt::format("{} does not fit the memory budget; that needs the option `memory` {}M", excess.what(),
                               needed / kMebibyte));
}

}  // namespace eulerbsp
