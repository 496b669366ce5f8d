// The few collective operations that the distributed conversion needs. Only one thread at a time may use them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <string>
#include <vector>

#include <atomic>
#include "base/io/bytes.hpp"

namespace eulerbsp::mpi {

/// Starts and ends MPI. Errors of MPI itself end the whole job.
class World {
 public:
  World(int& argc, char**& argv);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Every rank's bytes, in the order of the ranks.
  [[nodiscard]] std::vector<std::string> all_gather(std::string_view own) const;
  template <class T>
  [[nodiscard]] std::vector<T> all_values(const T& own) const {
    std::string bytes;
    append(bytes, own);
    std::vector<T> values;
    for (const std::string& other : all_gather(bytes)) values.push_back(load<T>(other.data()));
    return values;
  }
  /// Every rank's items, one rank's after another's.
  template <class T>
  [[nodiscard]] std::vector<T> all_items(const std::vector<T>& own) const {
    std::string bytes;
    append_array(bytes, own);
    std::vector<T> items;
    for (std::string_view part : all_gather(bytes)) std::ranges::copy(take_array<T>(part), std::back_inserter(items));
    return items;
  }
  [[nodiscard]] bool any(bool own) const;
  void barrier() const;
  /// Waits for all ranks without keeping a core busy, as MPI's own waits do. False if `give_up` came first, after which
  /// the job must be aborted.
  [[nodiscard]] bool meet(const std::atomic<bool>& give_up) const;

  void send(std::string_view bytes, std::size_t to) const;
  [[nodiscard]] std::string receive(std::size_t from) const;
  /// Both at once, so that a ring of ranks cannot wait on each other.
  [[nodiscard]] std::string send_and_receive(std::string_view bytes, std::size_t to, std::size_t from) const;

  /// Ends every rank.
  [[noreturn]] static void abort(int status);

 private:
  std::size_t rank_ = 0;
  std::size_t size_ = 1;
};

}  // namespace eulerbsp::mpi
