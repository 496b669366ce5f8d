#include "base/rank_ledger.hpp"

#include <algorithm>
#include <bit>
#include <deque>
#include <map>

#include "eulerbsp/error.hpp"

namespace eulerbsp {
namespace {

/// MPI libraries send more than about this only once the receiver has agreed, which takes a round trip.
constexpr std::uint64_t kLargestEagerMessage = 1 << 16;

class Replay {
 public:
  Replay(const std::vector<RankLedger>& ledgers, const Network& network)
      : ledgers_(ledgers), network_(network), clocks_(ledgers.size()), next_(ledgers.size()) {}

  double run() && {
    for (;;) {
      bool has_moved = false;
      for (std::size_t rank = 0; rank < ledgers_.size(); ++rank) {
        while (takes_step(rank)) has_moved = true;
      }
      if (has_moved) continue;
      const RankEvent::Kind kind = pending(0).kind;
      meet(kind);
      if (kind == RankEvent::Kind::kEnd) return clocks_[0];
    }
  }

 private:
  [[nodiscard]] const RankEvent& pending(std::size_t rank) const {
    if (next_[rank] == ledgers_[rank].size()) throw Error("a rank's ledger has no end");
    return ledgers_[rank][next_[rank]];
  }
  [[nodiscard]] double transfer(std::uint64_t bytes) const {
    return static_cast<double>(bytes) / network_.bandwidth + (bytes > kLargestEagerMessage ? 2 * network_.latency : 0);
  }

  /// False if the rank must wait for another.
  bool takes_step(std::size_t rank) {
    const RankEvent& event = pending(rank);
    if (event.kind == RankEvent::Kind::kSend) {
      clocks_[rank] += event.work + transfer(event.bytes);
      arrivals_[{rank, event.peer}].push_back(clocks_[rank] + network_.latency);
    } else if (event.kind == RankEvent::Kind::kReceive && !arrivals_[{event.peer, rank}].empty()) {
      std::deque<double>& queue = arrivals_[{event.peer, rank}];
      clocks_[rank] = std::max(clocks_[rank] + event.work, queue.front());
      queue.pop_front();
    } else {
      return false;
    }
    ++next_[rank];
    return true;
  }

  /// News reaches all ranks in as many rounds as it takes to double one to their number.
  void meet(RankEvent::Kind kind) {
    double last = 0;
    std::uint64_t bytes = 0;
    for (std::size_t rank = 0; rank < ledgers_.size(); ++rank) {
      const RankEvent& event = pending(rank);
      if (event.kind != kind || kind == RankEvent::Kind::kReceive)
        throw Error("the ranks' ledgers do not fit each other");
      last = std::max(last, clocks_[rank] + event.work);
      bytes = std::max(bytes, event.bytes);
      ++next_[rank];
    }
    const auto rounds = static_cast<double>(std::bit_width(ledgers_.size() - 1));
    std::ranges::fill(clocks_,
                      last + (kind == RankEvent::Kind::kMeeting ? rounds * network_.latency + transfer(bytes) : 0));
  }

  const std::vector<RankLedger>& ledgers_;
  Network network_;
  std::vector<double> clocks_;
  std::vector<std::size_t> next_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::deque<double>> arrivals_;  ///< By sender and receiver.
};

}  // namespace

double predicted_seconds(const std::vector<RankLedger>& ledgers, const Network& network) {
  return ledgers.empty() ? 0 : Replay(ledgers, network).run();
}

}  // namespace eulerbsp
