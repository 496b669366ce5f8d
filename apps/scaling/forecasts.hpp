// What an experiment predicts for more cores or ranks than it had, as files, JSON and text.
#pragma once

#include <map>

#include "apps/scaling/rank_runs.hpp"
#include "base/json.hpp"

namespace eulerbsp::cli {

struct Forecast {
  Prediction prediction;
  std::map<std::string, std::string> files{};
  std::vector<Json::Member> members{};
  std::string text{};
};

Forecast forecast_for_cores(const WorkAndSpan& model);
/// For each number of ranks, its repeats. There must be some of one rank.
Forecast forecast_for_ranks(const std::map<unsigned, std::vector<RankRun>>& runs, const Network& network);

}  // namespace eulerbsp::cli
