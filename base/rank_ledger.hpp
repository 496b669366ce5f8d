// What each rank of a run did between its messages. That does not depend on the network, nor on how many ranks share a
// core, so it tells what the run would take on a cluster.
#pragma once

#include <cstdint>
#include <vector>

namespace eulerbsp {

struct RankEvent {
  /// A meeting is of all ranks. The end is each rank's last event, and its `bytes` are its peak memory.
  enum class Kind : std::uint8_t { kMeeting, kSend, kReceive, kEnd };
  Kind kind;
  double work;  ///< CPU seconds since the event before, without the time in MPI.
  std::uint64_t peer = 0;
  std::uint64_t bytes = 0;  ///< For a meeting, those that this rank gets.
};
using RankLedger = std::vector<RankEvent>;

struct Network {
  double latency;    ///< In seconds, one way.
  double bandwidth;  ///< In bytes a second, for each rank.
};

/// Plays the ledgers again with a core for each rank. Throws Error if they do not fit each other.
double predicted_seconds(const std::vector<RankLedger>& ledgers, const Network& network);

}  // namespace eulerbsp
