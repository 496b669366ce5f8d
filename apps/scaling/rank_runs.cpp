#include "apps/scaling/rank_runs.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/info.h>
#include <unistd.h>

#include <boost/program_options/parsers.hpp>

#include "base/io/output_file.hpp"
#include "base/program_run.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 4> kEventNames{"meeting", "send", "receive", "end"};

RankRun read_ledger(const fs::path& path, unsigned ranks) {
  InputStream input(path);
  TextReader text(input, {.hash_comments = true});
  const auto count = [&] { return static_cast<std::uint64_t>(text.integer(text.word(), "a count")); };
  text.next_filled_line();
  RankRun result{{false, 1, count(), ranks, 1, {}, 0}, std::vector<RankLedger>(ranks)};
  for (double& seconds : result.run.stages) seconds = text.number(text.word());
  result.run.total = text.number(text.word());
  while (text.next_filled_line()) {
    const std::uint64_t rank = count();
    const auto* const kind = std::ranges::find(kEventNames, text.word());
    if (rank >= ranks || kind == kEventNames.end()) text.fail("is no event of a rank");
    result.ledgers[rank].push_back(
        {static_cast<RankEvent::Kind>(kind - kEventNames.begin()), text.number(text.word()), count(), count()});
  }
  if (result.ledgers.back().empty())
    throw Error("the launcher did not start the ranks as one job; is it of another MPI than eulerbsp-mpi?");
  return result;
}

fs::path mpi_program() {
  std::error_code ignored;
  const fs::path beside = fs::read_symlink("/proc/self/exe", ignored).replace_filename("eulerbsp-mpi");
  if (!fs::exists(beside, ignored))
    throw Error("--ranks needs eulerbsp-mpi beside this program, which was built without MPI");
  return beside;
}

}  // namespace

RankTotals::RankTotals(const RankLedger& ledger) {
  for (const RankEvent& event : ledger) {
    work += event.work;
    if (event.kind == RankEvent::Kind::kEnd) peak_memory = event.bytes;
    if (event.kind != RankEvent::Kind::kMeeting && event.kind != RankEvent::Kind::kReceive) continue;
    ++messages;
    bytes += event.bytes;
  }
}

std::string ledger_text(const Report& report, const std::vector<RankLedger>& ledgers) {
  std::array<double, kStages.size()> stages{};
  for (const auto& [stage, seconds] : report.seconds) {
    const auto* const known = std::ranges::find(kStages, stage == "exchange" || stage == "gather" ? "refine" : stage);
    if (known != kStages.end()) stages[static_cast<std::size_t>(known - kStages.begin())] += seconds;
  }
  std::string text =
      fmt::format("# triangles {} total\n{} {} {}\n# rank event work peer bytes\n", fmt::join(kStages, " "),
                  report.triangles, fmt::join(stages, " "), report.seconds.back().seconds);
  for (std::size_t rank = 0; rank < ledgers.size(); ++rank) {
    for (const auto& [kind, work, peer, bytes] : ledgers[rank])
      text += fmt::format("{} {} {:.6f} {} {}\n", rank, kEventNames[static_cast<std::size_t>(kind)], work, peer, bytes);
  }
  return text;
}

RankLauncher::RankLauncher(const std::string& launcher, std::vector<std::string> options, const fs::path& folder)
    : launcher_(boost::program_options::split_unix(launcher)),
      is_local_(launcher_.empty()),
      options_(std::move(options)),
      program_(mpi_program()),
      scratch_(fs::absolute(folder) / fmt::format(".scratch-{}", ::getpid())) {
  make_folder(scratch_);
  if (!is_local_) return;
  // Open MPI 4 and 5 must each be told to start more ranks than there are cores. Other libraries just do.
  launcher_ = {"env", "OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
               "mpirun"};
}

RankLauncher::~RankLauncher() {
  std::error_code ignored;
  fs::remove_all(scratch_, ignored);
}

bool RankLauncher::has_cores_for(unsigned ranks) const {
  return !is_local_ || std::cmp_less_equal(ranks, tbb::info::default_concurrency());
}

RankRun RankLauncher::convert(const fs::path& mesh, unsigned ranks) const {
  std::vector<std::string> words = launcher_;
  words.insert(words.end(), {"-n", std::to_string(ranks), program_.string(), "convert", fs::absolute(mesh).string(),
                             "-o", scratch_file("model.bsp").string(), "--ledger", scratch_file("ledger").string(),
                             "--threads", "1", "--quiet"});
  words.insert(words.end(), options_.begin(), options_.end());
  const std::optional<ProgramRun> run = run_other_program(std::move(words));
  if (!run) throw Error(fmt::format("{} is not installed; --mpirun names another launcher", launcher_[0]));
  if (!run->has_succeeded) {
    std::string messages = run->messages.substr(0, 800);
    std::ranges::replace(messages, '\n', ' ');
    throw Error(fmt::format("the run on {} ranks failed: {}", ranks, messages));
  }
  return read_ledger(scratch_file("ledger"), ranks);
}

}  // namespace eulerbsp::cli
