// Runs of eulerbsp-mpi, and the ledgers that they leave.
#pragma once

#include <filesystem>

#include "apps/scaling/runs.hpp"
#include "base/rank_ledger.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp::cli {

struct RankRun {
  Run run;  ///< Its times mean nothing if ranks shared cores.
  std::vector<RankLedger> ledgers;
};

/// What one rank did, in all.
struct RankTotals {
  explicit RankTotals(const RankLedger& ledger);

  double work = 0;
  std::uint64_t peak_memory = 0;
  std::uint64_t messages = 0;  ///< Those that it got, and its meetings with all the others.
  std::uint64_t bytes = 0;
};

/// What eulerbsp-mpi writes for --ledger.
std::string ledger_text(const Report& report, const std::vector<RankLedger>& ledgers);

class RankLauncher {
 public:
  /// `launcher` is mpirun with its options, or empty for one on this machine. All ranks must see the folder.
  RankLauncher(const std::string& launcher, std::vector<std::string> options, const std::filesystem::path& folder);
  RankLauncher(const RankLauncher&) = delete;
  RankLauncher& operator=(const RankLauncher&) = delete;
  ~RankLauncher();

  /// Whether each gets a core of its own.
  [[nodiscard]] bool has_cores_for(unsigned ranks) const;
  /// It is removed at the end.
  [[nodiscard]] std::filesystem::path scratch_file(const std::string& name) const { return scratch_ / name; }
  [[nodiscard]] RankRun convert(const std::filesystem::path& mesh, unsigned ranks) const;

 private:
  std::vector<std::string> launcher_;
  bool is_local_;
  std::vector<std::string> options_;
  std::filesystem::path program_;
  std::filesystem::path scratch_;
};

}  // namespace eulerbsp::cli
