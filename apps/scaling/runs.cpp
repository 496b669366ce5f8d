#include "apps/scaling/runs.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "mesh/formats/text_reader.hpp"

namespace eulerbsp::cli {

std::vector<Run> Experiment::series(bool weak, unsigned copies) const {
  std::map<unsigned, std::vector<Run>> by_workers;
  for (const Run& run : runs) {
    if (run.weak == weak && (weak || run.copies == copies)) by_workers[run.workers].push_back(run);
  }
  std::vector<Run> medians;
  for (auto& [workers, repeats] : by_workers) {
    std::ranges::sort(repeats, {}, &Run::total);
    medians.push_back(repeats[(repeats.size() - 1) / 2]);
  }
  return medians;
}

std::vector<unsigned> Experiment::strong_sizes() const {
  std::set<unsigned> sizes;
  for (const Run& run : runs) {
    if (!run.weak) sizes.insert(run.copies);
  }
  return {sizes.begin(), sizes.end()};
}

double speedup(const Run& run, const Run& first) {
  return first.workers * (first.total / first.copies) / (run.total / run.copies);
}

std::string to_csv(const Experiment& experiment) {
  std::string text = fmt::format("mode,copies,triangles,{},repeat,{},total,speedup,efficiency\n",
                                 experiment.worker_name, fmt::join(kStages, ","));
  for (const Run& run : experiment.runs) {
    const double gain = speedup(run, experiment.series(run.weak, run.copies)[0]);
    text += fmt::format("{},{},{},{},{},{:.6f},{:.6f},{:.4f},{:.4f}\n", run.weak ? "weak" : "strong", run.copies,
                        run.triangles, run.workers, run.repeat, fmt::join(run.stages, ","), run.total, gain,
                        gain / run.workers);
  }
  return text;
}

Experiment read_csv(const std::string& path) {
  InputStream input(path);
  TextReader text(input, {});
  Experiment experiment;
  for (std::string line; text.next_filled_line();) {
    line = text.rest_of_line();
    std::ranges::replace(line, ',', ' ');
    text.replace_rest_of_line(line);
    const std::string_view mode = text.word();
    if (experiment.worker_name.empty()) {
      if (mode != "mode") text.fail("is not the header of a scaling experiment");
      experiment.worker_name = line.find(" ranks ") != std::string::npos ? "ranks" : "threads";
      continue;
    }
    const auto count = [&] {
      const std::int64_t value = text.integer(text.word(), "a count");
      if (value < 1 || value > std::numeric_limits<int>::max()) text.fail("holds a count that is out of range");
      return static_cast<unsigned>(value);
    };
    Run run{mode == "weak", count(), count(), count(), count(), {}, 0};
    for (double& seconds : run.stages) seconds = text.number(text.word());
    run.total = text.number(text.word());
    if (run.total <= 0 || (mode != "weak" && mode != "strong")) text.fail("is not a run of a scaling experiment");
    experiment.runs.push_back(run);
  }
  if (experiment.strong_sizes().empty()) text.ends_early("strong-scaling runs");
  return experiment;
}

}  // namespace eulerbsp::cli
