#include "base/timeline.hpp"

#include <algorithm>
#include <ctime>
#include <utility>

namespace eulerbsp {
namespace {

thread_local Strand* current_strand = nullptr;

std::uint32_t thread_number() {
  static std::atomic<std::uint32_t> count = 0;
  thread_local const std::uint32_t number = count++;
  return number;
}

}  // namespace

double Timeline::now() {
  if (!is_one_thread_) return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  timespec time{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  const double reading = static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  const auto step = static_cast<float>(reading - std::exchange(last_reading_, reading));
  if (readings_ == steps_.seconds.size()) steps_.seconds.push_back(readings_ == 0 ? 0 : step);
  float& least = steps_.seconds[readings_++];
  return elapsed_ += least = std::min(least, step);
}

void Timeline::record(const char* stage, double start, double end) {
  const std::scoped_lock lock(mutex_);
  events_.push_back({stage, thread_number(), start, end - start});
  steps_.course = 31 * steps_.course + reinterpret_cast<std::uintptr_t>(stage) + readings_;
}

double Timeline::work() const {
  double total = 0;
  for (const Event& event : events_) total += event.duration;
  return total;
}

Strand::Strand(Timeline* timeline, const char* stage, double ready) : timeline_(timeline), stage_(stage), path_(ready) {
  if (timeline_ == nullptr) return;
  outer_ = current_strand;
  if (outer_ != nullptr) outer_->suspend();
  current_strand = this;
  resumed_at_ = timeline_->now();
}

Strand::Strand(const char* stage)
    : Strand(current_strand != nullptr ? current_strand->timeline_ : nullptr, stage,
             current_strand != nullptr ? current_strand->path() : 0) {
  continues_outer_ = true;
}

Strand::~Strand() {
  if (timeline_ == nullptr) return;
  suspend();
  current_strand = outer_;
  if (outer_ == nullptr) return;
  if (continues_outer_) outer_->wait_for(path_);
  outer_->resume();
}

double Strand::path() const {
  return timeline_ == nullptr || suspensions_ > 0 ? path_ : path_ + timeline_->now() - resumed_at_;
}

void Strand::wait_for(double path) { path_ += std::max(0.0, path - this->path()); }

void Strand::suspend() {
  if (suspensions_++ > 0) return;
  const double now = timeline_->now();
  timeline_->record(stage_, resumed_at_, now);
  path_ += now - resumed_at_;
}

void Strand::resume() {
  if (--suspensions_ == 0) resumed_at_ = timeline_->now();
}

Fork::Fork() : parent_(current_strand) {
  if (parent_ == nullptr) return;
  parent_->suspend();
  start_ = parent_->path();
}

Fork::~Fork() {
  if (parent_ == nullptr) return;
  parent_->wait_for(longest_);
  parent_->resume();
}

void Fork::join(double path) {
  double seen = longest_;
  while (path > seen && !longest_.compare_exchange_weak(seen, path)) {
  }
}

}  // namespace eulerbsp
