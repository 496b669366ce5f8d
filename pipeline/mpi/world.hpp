// The few collective operations that the distributed conversion needs. Only one thread at a time may use them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <string>
#include <vector>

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
  /// Ends every rank.
  [[noreturn]] static void abort(int status);

 private:
  bool allows_threads_ = false;
};

}  // namespace eulerbsp::mpi
