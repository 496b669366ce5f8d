#include "base/io/mapping.hpp"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>

namespace eulerbsp {
namespace {

/// A fixed table, because a signal handler can take no lock.
struct MappedRange {
  std::atomic<char*> start;
  std::atomic<std::size_t> size;
  std::atomic<bool> has_lost_pages;
};
std::array<MappedRange, 1024> mapped_ranges{};
struct sigaction earlier_action {};
std::size_t page_bytes = 0;

void on_bus_error(int signal, siginfo_t* info, void* context) {
  for (MappedRange& range : mapped_ranges) {
    char* const start = range.start;
    const std::size_t size = range.size;
    const std::size_t offset =
        reinterpret_cast<std::uintptr_t>(info->si_addr) - reinterpret_cast<std::uintptr_t>(start);
    if (info->si_code <= 0 || start == nullptr || offset >= size) continue;
    range.has_lost_pages = true;
    const std::size_t first = offset / page_bytes * page_bytes;
    if (::mmap(start + first, size - first, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED)
      return;
  }
  if ((earlier_action.sa_flags & SA_SIGINFO) != 0) return earlier_action.sa_sigaction(signal, info, context);
  ::sigaction(signal, &earlier_action, nullptr);
  static_cast<void>(std::raise(signal));
}

void catch_bus_errors() {
  page_bytes = static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  struct sigaction action {};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  ::sigaction(SIGBUS, &action, &earlier_action);
}

std::int64_t time_of_change(const struct stat& status) {
  return status.st_mtim.tv_sec % (1 << 30) * 1'000'000'000 + status.st_mtim.tv_nsec;
}

}  // namespace

std::unique_ptr<Mapping> Mapping::of(int descriptor, std::uint64_t size) {
  static std::once_flag once;
  std::call_once(once, catch_bus_errors);
  void* const start = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
  if (start == MAP_FAILED) return nullptr;
  for (std::size_t slot = 0; slot < mapped_ranges.size(); ++slot) {
    if (char* unused = nullptr; mapped_ranges[slot].start.compare_exchange_strong(unused, static_cast<char*>(start)))
      return std::unique_ptr<Mapping>(new Mapping(descriptor, static_cast<char*>(start), size, slot));
  }
  ::munmap(start, size);
  return nullptr;
}

Mapping::Mapping(int descriptor, char* start, std::size_t size, std::size_t slot)
    : descriptor_(descriptor), start_(start), size_(size), slot_(slot) {
  mapped_ranges[slot].has_lost_pages = false;
  mapped_ranges[slot].size = size;
  if (struct stat status{}; ::fstat(descriptor, &status) == 0) modified_ = time_of_change(status);
}

Mapping::~Mapping() {
  mapped_ranges[slot_].size = 0;
  mapped_ranges[slot_].start = nullptr;
  ::munmap(start_, size_);
}

bool Mapping::has_changed() const {
  struct stat status {};
  if (mapped_ranges[slot_].has_lost_pages || ::fstat(descriptor_, &status) != 0) return true;
  const auto size = static_cast<std::size_t>(status.st_size);
  return size < size_ || (size == size_ && time_of_change(status) != modified_);
}

void Mapping::drop(std::size_t from, std::size_t to) const { ::madvise(start_ + from, to - from, MADV_DONTNEED); }

void Mapping::drop_all() {
  for (const MappedRange& range : mapped_ranges) {
    if (range.size > 0) ::madvise(range.start, range.size, MADV_DONTNEED);
  }
}

}  // namespace eulerbsp
