#include "base/io/paging.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <oneapi/tbb/global_control.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <ctime>
#include <optional>

#include "base/io/mapping.hpp"
#include "base/io/paged_heap.hpp"

namespace eulerbsp {
namespace {

/// A timer interrupts the thread itself, since a watcher could be kept waiting while the pages come in.
constexpr itimerspec kNextLook{{}, {0, 100'000}};
/// More than a thread can bring in between two looks.
constexpr std::uint64_t kMargin = std::uint64_t{6} << 20;
/// Work would hardly move on with fewer bytes than this.
constexpr std::uint64_t kSmallestWindow = std::uint64_t{2} << 20;

struct Pager {
  bool is_enabled = false;
  const PagingScope* scope = nullptr;
  pid_t thread = 0;
  std::uint64_t most_resident = 0;

  std::atomic<PagedHeap*> heap = nullptr;
  std::atomic<bool> is_paging = false;
  std::uint64_t page_bytes = 0;
  std::uint64_t resident_after_eviction = 0;
  int statistics = -1;
  timer_t timer{};
  tbb::global_control* one_thread = nullptr;
};
constinit Pager pager;
/// The heap's own errors, and what the heap is made of, need ordinary memory.
thread_local bool is_in_heap = false;

/// A signal handler may call this.
std::uint64_t resident_bytes() {
  std::array<char, 64> text{};
  const char* const end = text.data() + std::max<ssize_t>(::pread(pager.statistics, text.data(), text.size(), 0), 1);
  std::uint64_t pages = 0;
  std::from_chars(std::find(text.cbegin(), end - 1, ' ') + 1, end, pages);
  return pages * pager.page_bytes;
}

void evict() {
  const std::span<char> range = pager.heap.load()->range();
  ::madvise(range.data(), range.size(), MADV_DONTNEED);
  Mapping::drop_all();
  pager.resident_after_eviction = resident_bytes();
}

void on_timer(int /*signal*/) {
  if (!pager.is_paging) return;
  const int code = errno;
  if (resident_bytes() > std::max(pager.most_resident - kMargin, pager.resident_after_eviction + kSmallestWindow))
    evict();
  ::timer_settime(pager.timer, 0, &kNextLook, nullptr);
  errno = code;
}

bool make_timer() {
  struct sigaction action {};
  action.sa_handler = on_timer;
  action.sa_flags = SA_RESTART;
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGRTMIN;
  event._sigev_un._tid = pager.thread;
  return ::sigaction(SIGRTMIN, &action, nullptr) == 0 && ::timer_create(CLOCK_MONOTONIC, &event, &pager.timer) == 0;
}

}  // namespace

void PagingScope::enable() { pager.is_enabled = true; }

PagingScope::PagingScope(std::uint64_t most_resident) {
  if (!pager.is_enabled || pager.scope != nullptr) return;
  pager.scope = this;
  pager.thread = ::gettid();
  pager.most_resident = std::max(most_resident, kMargin);
}

PagingScope::~PagingScope() {
  if (pager.scope != this) return;
  pager.scope = nullptr;
  if (!pager.is_paging.exchange(false)) return;
  ::timer_delete(pager.timer);
  delete std::exchange(pager.one_thread, nullptr);
  evict();
}

bool PagingScope::start() {
  if (pager.scope == nullptr || pager.is_paging) return pager.is_paging;
  if (pager.heap == nullptr) {
    pager.heap = new PagedHeap;
    pager.statistics = ::open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    pager.page_bytes = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
  }
  if (pager.heap.load()->range().empty() || resident_bytes() == 0 || !make_timer()) return false;
  pager.one_thread = new tbb::global_control(tbb::global_control::max_allowed_parallelism, 1);
  ::malloc_trim(0);
  evict();
  pager.is_paging = true;
  ::timer_settime(pager.timer, 0, &kNextLook, nullptr);
  return true;
}

void* take_paged(std::size_t bytes) {
  if (!pager.is_paging || is_in_heap) return nullptr;
  struct Visit {
    Visit() { is_in_heap = true; }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { is_in_heap = false; }
  } const visit;
  return pager.heap.load()->take(bytes);
}

bool give_back_paged(void* block) noexcept {
  PagedHeap* const heap = pager.heap;
  if (heap == nullptr) return false;
  const auto offset = reinterpret_cast<std::uintptr_t>(block) - reinterpret_cast<std::uintptr_t>(heap->range().data());
  if (offset >= heap->range().size()) return false;
  heap->give_back(block);
  return true;
}

}  // namespace eulerbsp
