#include "pipeline/mpi/world.hpp"

#define OMPI_SKIP_MPICXX
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ctime>
#include <limits>
#include <thread>
#include <utility>

#include "base/memory.hpp"

namespace eulerbsp::mpi {
namespace {

int as_count(std::size_t size) {
  if (size > static_cast<std::size_t>(std::numeric_limits<int>::max()))
    throw Error("a message between ranks would pass 2 GiB");
  return static_cast<int>(size);
}

/// On one machine, Open MPI would spend a quarter of a second probing for networks that it will not use.
void prefer_shared_memory() {
  const char* const local = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  const char* const all = std::getenv("OMPI_COMM_WORLD_SIZE");
  if (local != nullptr && all != nullptr && std::string_view(local) == all) ::setenv("OMPI_MCA_pml", "ob1", 0);
}

std::string next_message(std::size_t from) {
  MPI_Status status;
  MPI_Probe(as_count(from), 0, MPI_COMM_WORLD, &status);
  int count = 0;
  MPI_Get_count(&status, MPI_BYTE, &count);
  std::string bytes(static_cast<std::size_t>(count), '\0');
  MPI_Recv(bytes.data(), count, MPI_BYTE, as_count(from), 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return bytes;
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

}  // namespace

template <class Call>
void World::booked(RankEvent::Kind kind, std::size_t peer, const Call& call) const {
  const double work = ledger_ ? cpu_seconds() - booked_until_ : 0;
  const std::size_t bytes = call();
  if (!ledger_) return;
  ledger_->push_back({kind, work, peer, bytes});
  booked_until_ = cpu_seconds();
}

void World::open_ledger() const {
  barrier();
  ledger_.emplace();
  booked_until_ = cpu_seconds();
}

std::vector<RankLedger> World::close_ledger() const {
  booked(RankEvent::Kind::kEnd, 0, peak_memory);
  std::string bytes;
  append_array(bytes, std::exchange(ledger_, std::nullopt).value());
  if (rank_ != 0) send(bytes, 0);
  std::vector<RankLedger> ledgers;
  for (std::size_t from = 0; rank_ == 0 && from < size_; ++from) {
    if (from != 0) bytes = receive(from);
    std::string_view rest = bytes;
    ledgers.push_back(take_array<RankEvent>(rest));
  }
  return ledgers;
}

World::World(int& argc, char**& argv) {
  prefer_shared_memory();
  int value = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &value);
  allows_threads_ = value >= MPI_THREAD_SERIALIZED;
  MPI_Comm_rank(MPI_COMM_WORLD, &value);
  rank_ = static_cast<std::size_t>(value);
  MPI_Comm_size(MPI_COMM_WORLD, &value);
  size_ = static_cast<std::size_t>(value);
}

void World::require_threads() const {
  if (!allows_threads_)
    throw Error(
        "this MPI library does not give MPI_THREAD_SERIALIZED, which the conversion's threads need; use one that was "
        "built with threads");
}

World::~World() { MPI_Finalize(); }

std::vector<std::string> World::all_gather(std::string_view own) const {
  // Most messages are short, and travel with their length. That halves the meetings.
  struct Slip {
    int count;
    std::array<char, 124> bytes;
  };
  const auto is_short = [](const Slip& slip) { return std::cmp_less_equal(slip.count, slip.bytes.size()); };
  Slip slip{as_count(own.size()), {}};
  if (is_short(slip)) std::ranges::copy(std::exchange(own, {}), slip.bytes.begin());
  std::vector<Slip> slips(size_);
  booked(RankEvent::Kind::kMeeting, 0, [&] {
    MPI_Allgather(&slip, sizeof slip, MPI_BYTE, slips.data(), sizeof slip, MPI_BYTE, MPI_COMM_WORLD);
    return sizeof slip * (size_ - 1);
  });
  std::vector<int> counts(size_);
  std::vector<int> starts(size_);
  std::size_t total = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    starts[i] = as_count(total);
    counts[i] = is_short(slips[i]) ? 0 : slips[i].count;
    total += static_cast<std::size_t>(counts[i]);
  }
  std::string all(total, '\0');
  if (total > 0) {
    booked(RankEvent::Kind::kMeeting, 0, [&] {
      MPI_Allgatherv(own.data(), counts[rank_], MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                     MPI_COMM_WORLD);
      return all.size() - own.size();
    });
  }
  std::vector<std::string> parts;
  parts.reserve(size_);
  for (std::size_t i = 0; i < size_; ++i)
    parts.emplace_back(is_short(slips[i]) ? slips[i].bytes.data() : all.data() + starts[i],
                       static_cast<std::size_t>(slips[i].count));
  return parts;
}

void World::barrier() const {
  booked(RankEvent::Kind::kMeeting, 0, [] {
    MPI_Barrier(MPI_COMM_WORLD);
    return std::size_t{0};
  });
}

void World::wait_idly() const {
  booked(RankEvent::Kind::kMeeting, 0, [] {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    int is_done = 0;
    for (MPI_Test(&request, &is_done, MPI_STATUS_IGNORE); is_done == 0; MPI_Test(&request, &is_done, MPI_STATUS_IGNORE))
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return std::size_t{0};
  });
}

void World::send(std::string_view bytes, std::size_t to) const {
  booked(RankEvent::Kind::kSend, to, [&] {
    MPI_Send(bytes.data(), as_count(bytes.size()), MPI_BYTE, as_count(to), 0, MPI_COMM_WORLD);
    return bytes.size();
  });
}

std::string World::receive(std::size_t from) const {
  std::string bytes;
  booked(RankEvent::Kind::kReceive, from, [&] {
    bytes = next_message(from);
    return bytes.size();
  });
  return bytes;
}

std::string World::send_and_receive(std::string_view bytes, std::size_t to, std::size_t from) const {
  std::string received;
  booked(RankEvent::Kind::kSend, to, [&] {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(bytes.data(), as_count(bytes.size()), MPI_BYTE, as_count(to), 0, MPI_COMM_WORLD, &request);
    received = next_message(from);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return bytes.size();
  });
  booked(RankEvent::Kind::kReceive, from, [&] { return received.size(); });
  return received;
}

void World::abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace eulerbsp::mpi
