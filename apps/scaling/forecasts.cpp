#include "apps/scaling/forecasts.hpp"

#include <fmt/core.h>

namespace eulerbsp::cli {
namespace {

/// The repeat whose prediction is the median, and that prediction.
std::pair<const RankRun*, double> median_of(const std::vector<RankRun>& repeats, const Network& network) {
  std::vector<std::pair<const RankRun*, double>> all;
  for (const RankRun& run : repeats) all.emplace_back(&run, predicted_seconds(run.ledgers, network));
  std::ranges::sort(all, {}, [](const auto& entry) { return entry.second; });
  return all[(all.size() - 1) / 2];
}

}  // namespace

Forecast forecast_for_cores(const WorkAndSpan& model) {
  constexpr unsigned kMostCores = 256;
  Forecast forecast{{fmt::format("work / critical path = {:.1f}", model.work / model.span), {}}};
  std::string& csv = forecast.files["prediction.csv"] = "cores,predicted_speedup\n";
  std::vector<Json> predicted;
  for (unsigned cores = 1; cores <= kMostCores; cores *= 2) {
    const double gain = model.predicted_speedup(cores);
    forecast.prediction.speedups.push_back({static_cast<double>(cores), gain});
    csv += fmt::format("{},{:.3f}\n", cores, gain);
    predicted.push_back(Json::object({{"cores", cores}, {"predicted_speedup", gain}}));
  }
  forecast.members = {{"work", model.work},
                      {"critical_path", model.span},
                      {"parallelism", model.work / model.span},
                      {"prediction", predicted}};
  forecast.text = fmt::format(
      "work {:.3f} s over critical path {:.4f} s = {:.1f}\npredicted, not measured: {:.1f} times on {} cores\n",
      model.work, model.span, model.work / model.span, model.predicted_speedup(kMostCores), kMostCores);
  return forecast;
}

Forecast forecast_for_ranks(const std::map<unsigned, std::vector<RankRun>>& runs, const Network& network) {
  Forecast forecast{{fmt::format("{:g} us and {:g} GB/s", 1e6 * network.latency, network.bandwidth / 1e9), {}}};
  std::string& by_rank = forecast.files["ranks.csv"] = "ranks,rank,work,peak_memory,messages,bytes\n";
  std::string& csv = forecast.files["prediction.csv"] = "ranks,predicted_seconds,predicted_speedup\n";
  forecast.text =
      fmt::format("\n{:>8}  {:>9}  {:>14}  {:>9}  {:>9}  {:>9}  {:>12}  {:>18}\n", "ranks", "work, s", "busiest / mean",
                  "peak, MB", "messages", "MB moved", "predicted, s", "predicted speed-up");
  const double alone = median_of(runs.at(1), network).second;
  std::vector<Json> predicted;
  for (const auto& [ranks, repeats] : runs) {
    const auto [run, seconds] = median_of(repeats, network);
    RankTotals all{RankLedger()};
    double busiest = 0;
    for (std::size_t rank = 0; rank < ranks; ++rank) {
      const RankTotals own(run->ledgers[rank]);
      by_rank +=
          fmt::format("{},{},{:.6f},{},{},{}\n", ranks, rank, own.work, own.peak_memory, own.messages, own.bytes);
      busiest = std::max(busiest, own.work);
      all.work += own.work;
      all.peak_memory = std::max(all.peak_memory, own.peak_memory);
      all.messages += own.messages;
      all.bytes += own.bytes;
    }
    forecast.prediction.speedups.push_back({static_cast<double>(ranks), alone / seconds});
    csv += fmt::format("{},{:.6f},{:.3f}\n", ranks, seconds, alone / seconds);
    forecast.text += fmt::format("{:8}  {:9.3f}  {:14.2f}  {:9.0f}  {:9}  {:9.1f}  {:12.3f}  {:18.2f}\n", ranks,
                                 all.work, ranks * busiest / all.work, static_cast<double>(all.peak_memory) / 1e6,
                                 all.messages, static_cast<double>(all.bytes) / 1e6, seconds, alone / seconds);
    predicted.push_back(Json::object({{"ranks", ranks},
                                      {"work", all.work},
                                      {"busiest_work", busiest},
                                      {"peak_memory", all.peak_memory},
                                      {"messages", all.messages},
                                      {"bytes", all.bytes},
                                      {"predicted_seconds", seconds},
                                      {"predicted_speedup", alone / seconds}}));
  }
  forecast.members = {{"latency", network.latency}, {"bandwidth", network.bandwidth}, {"prediction", predicted}};
  forecast.text +=
      fmt::format("the last two columns are predicted, not measured, for a core for each rank and a network of {}\n",
                  forecast.prediction.basis);
  return forecast;
}

}  // namespace eulerbsp::cli
