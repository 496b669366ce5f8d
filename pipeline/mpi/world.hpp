// The few collective operations that the distributed conversion needs. Only one thread at a time may use them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <vector>

#include "base/rank_ledger.hpp"
#include "base/team.hpp"

namespace eulerbsp::mpi {

/// Starts and ends MPI. Errors of MPI itself end the whole job.
class World final : public Team {
 public:
  World(int& argc, char**& argv);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() override;

  [[nodiscard]] std::vector<std::string> all_gather(std::string_view own) const override;
  /// Throws Error unless any one thread at a time may call MPI.
  void require_threads() const;
  void barrier() const;
  /// A barrier for a long wait. It keeps no core busy, as MPI's own waits do.
  void wait_idly() const;

  void send(std::string_view bytes, std::size_t to) const;
  [[nodiscard]] std::string receive(std::size_t from) const;
  [[nodiscard]] std::string send_and_receive(std::string_view bytes, std::size_t to, std::size_t from) const override;

  /// Keeps a ledger from now on.
  void open_ledger() const;
  /// Collective. Rank 0 gets every rank's, and the others none.
  [[nodiscard]] std::vector<RankLedger> close_ledger() const;

  /// Ends every rank.
  [[noreturn]] static void abort(int status);

 private:
  /// Runs a call of MPI, which returns the number of its bytes.
  template <class Call>
  void booked(RankEvent::Kind kind, std::size_t peer, const Call& call) const;

  bool allows_threads_ = false;
  mutable std::optional<RankLedger> ledger_;
  mutable double booked_until_ = 0;
};

}  // namespace eulerbsp::mpi
