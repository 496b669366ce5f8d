#include "apps/commands/budget_watch.hpp"

#include <fmt/core.h>

#include <atomic>
#include <chrono>

#include "base/memory.hpp"

namespace eulerbsp::cli {

Report watching_budget(ConvertOptions options, const std::string& name,
                       const std::function<Report(const ConvertOptions&)>& convert) {
  if (!options.memory) return convert(options);
  using Clock = std::chrono::steady_clock;
  const std::uint64_t budget = *options.memory;
  const auto excess = [&](std::uint64_t peak) {
    return fmt::format("the run took {}M, which is more than the memory budget; raise the option `memory`",
                       (peak >> 20) + 1);
  };
  const auto checked_peak = [&] {
    const std::uint64_t peak = peak_memory();
    if (peak > budget + budget / 4) throw InputError(name + ": " + excess(peak));
    return peak;
  };
  std::atomic next_check = Clock::now();
  options.refine.cancelled = [&, own = std::move(options.refine.cancelled)] {
    if (Clock::now() >= next_check.load()) {
      next_check = Clock::now() + std::chrono::milliseconds(100);
      checked_peak();
    }
    return own && own();
  };
  Report report = convert(options);
  if (const std::uint64_t peak = checked_peak(); peak > budget) report.warnings.push_back(excess(peak));
  return report;
}

}  // namespace eulerbsp::cli
