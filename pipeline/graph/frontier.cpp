#include "pipeline/graph/frontier.hpp"

namespace eulerbsp {
namespace {

/// Against a clock, jobs are smaller, so that the order by volume reaches further down.
constexpr std::size_t kTimedSubtreeFragments = 128;
/// Jobs in flight. It bounds the results that wait for their turn, and must not depend on the number of threads.
constexpr std::size_t kWindow = 2048;
/// Each of several loads goes this much further than the tolerance, which leaves the stream a choice of layers.
constexpr double kShareOfTolerance = 0.25;

}  // namespace

Control::Control(const RefineOptions& options, const Stopwatch& watch) : options_(options), watch_(watch) {
  if (!(options.tolerance.value_or(0) >= 0 && options.tolerance.value_or(0) <= 1))
    throw InputError("the tolerance must be from 0 to 1");
  if (!(options.time_limit.value_or(0) >= 0)) throw InputError("the time limit must not be negative");
}

bool Control::is_stopped() const {
  if ((options_.time_limit && watch_.elapsed() >= *options_.time_limit) || (options_.cancelled && options_.cancelled()))
    stopped_ = true;
  return stopped_;
}

bool Control::is_too_late_for(double volume) const {
  return options_.time_limit && volume < load_.largest_later && watch_.elapsed() >= pause_at_;
}

bool Control::has_done_its_share(const Volumes& volumes) const {
  const double tolerance = options_.tolerance.value_or(0);
  return load_.is_one_of_several && tolerance > 0 && volumes.in > 0 &&
         volumes.fuzzy <= kShareOfTolerance * tolerance * (volumes.in + volumes.fuzzy);
}

void Control::begin_load(const Load& load) {
  load_ = load;
  const double now = watch_.elapsed();
  if (options_.time_limit) pause_at_ = now + load.share * (*options_.time_limit - now);
}

void Control::advance(double share) {
  done_ += share;
  if (options_.progress) options_.progress(std::min(done_, 1.0));
}

void Frontier::add(OpenCell cell) {
  const double volume = control_.goes_by_volume() ? cell.item.state.shape.volume() : 0;
  if (started_ == 0) volumes_.fuzzy += volume;
  if (cell.item.state.progress.level >= control_.level_limit()) return;
  const std::size_t size = cell.item.fragments.size();
  const bool to_the_end = size <= (control_.options().time_limit ? kTimedSubtreeFragments : subtree_size_);
  // Otherwise breadth first, with whole subtrees after the upper levels. Results are written in order, so the small
  // subtrees go first, and are written while the large ones run. That is within a window: sorting all of them would
  // free their blocks out of order, and leave the heap full of holes that slow each allocation.
  const std::size_t size_class = to_the_end ? 1 + cell.ticket / kWindow * 9 + 8 * size / subtree_size_ : 0;
  const std::pair rank{control_.goes_by_volume() ? -volume : static_cast<double>(size_class), cell.ticket};
  waiting_.push_back({rank, std::make_unique<Job>(Job{std::move(cell), to_the_end, volume})});
  std::ranges::push_heap(waiting_, std::greater(), &Waiting::rank);
}

bool Frontier::is_worth_starting(double volume) const {
  // A much larger cell that is running has children that should come first.
  if (!running_splits_.empty() && volume < *running_splits_.rbegin() / 4) return false;
  return !control_.is_too_late_for(volume) && !control_.has_done_its_share(volumes_);
}

std::unique_ptr<Job> Frontier::next() {
  if (waiting_.empty() || started_ - retired_ >= kWindow || !is_worth_starting(waiting_[0].job->volume)) return nullptr;
  // Results are written in order, so a long job ahead of a split would hold up all that is below that.
  if (waiting_[0].job->to_the_end && !running_splits_.empty() && !control_.goes_by_volume()) return nullptr;
  std::ranges::pop_heap(waiting_, std::greater(), &Waiting::rank);
  std::unique_ptr<Job> job = std::move(waiting_.back().job);
  waiting_.pop_back();
  job->sequence = started_++;
  if (!job->to_the_end) running_splits_.insert(job->volume);
  return job;
}

void Frontier::retire(const Job& job, const Volumes& change) {
  ++retired_;
  if (!job.to_the_end) running_splits_.erase(running_splits_.find(job.volume));
  volumes_ += change;
}

}  // namespace eulerbsp
