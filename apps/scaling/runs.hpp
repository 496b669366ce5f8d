// The measurements of a scaling experiment, and their CSV form.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace eulerbsp::cli {

inline constexpr std::array<std::string_view, 4> kStages{"read", "repair", "tensors", "refine"};

struct Run {
  bool weak;  ///< The copies grow with the workers.
  unsigned copies;
  std::uint64_t triangles;
  unsigned workers;
  unsigned repeat;
  std::array<double, kStages.size()> stages;
  double total;
};

struct Experiment {
  std::string worker_name;  ///< "threads" or "ranks".
  std::vector<Run> runs;

  /// The median run of each worker count, ascending.
  [[nodiscard]] std::vector<Run> series(bool weak, unsigned copies = 0) const;
  [[nodiscard]] std::vector<unsigned> strong_sizes() const;
};

/// Against the series' first run, which is taken to scale perfectly up to its own workers.
double speedup(const Run& run, const Run& first);

std::string to_csv(const Experiment& experiment);
/// Reads what `to_csv` writes. The last two columns are worked out anew, and may be absent.
Experiment read_csv(const std::string& path);

/// From one timed run: the seconds of all its work, and of its longest chain of dependent work.
struct WorkAndSpan {
  double work;
  double span;

  /// Brent's bound for a greedy scheduler. It knows nothing of memory bandwidth.
  [[nodiscard]] double predicted_speedup(unsigned cores) const { return work / (span + (work - span) / cores); }
};

struct Prediction {
  std::string basis;                            ///< For the legend.
  std::vector<std::array<double, 2>> speedups;  ///< By the number of cores or ranks.
};

std::string to_svg(const Experiment& experiment, const std::optional<Prediction>& prediction, std::string_view title);

}  // namespace eulerbsp::cli
