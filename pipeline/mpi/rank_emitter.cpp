#include "pipeline/mpi/rank_emitter.hpp"

#include <future>

namespace eulerbsp::mpi {
namespace {

constexpr std::size_t kChunksPerRound = 16;

}  // namespace

RankEmitter::RankEmitter(const World& world, std::string output, SpillFile::Medium medium)
    : Emitter(true),
      world_(world),
      output_(world, std::move(output)),
      spill_(medium),
      whole_([this](std::string_view bytes) {
        if (is_writer_) output_.write(whole_.offset(), bytes);
      }),
      is_writer_(world.rank() == 0) {}

void RankEmitter::start() { whole_.begin(header_); }

void RankEmitter::mend(std::uint64_t triangles, double area, NumberedMesh consumed) {
  Emitter::mend(triangles, area, std::move(consumed));
  whole_.mend(triangles, area, {});
}

void RankEmitter::take(const ReadyChunk& ready) {
  if (!shared_leaves_) {
    whole_.emit(ready);
    return;
  }
  if (has_failed_) throw Error("the output could not be written");
  const Waiting chunk{ready.framed.label, ready.figures, spill_.write(ready.framed.bytes)};
  const std::scoped_lock lock(mutex_);
  waiting_.push_back(chunk);
  if (waiting_.size() >= kChunksPerRound) changed_.notify_one();
}

void RankEmitter::emit_apart(const std::function<void()>& refine) {
  shared_leaves_ = leaves();
  std::future<void> rounds = std::async(std::launch::async, [&] {
    try {
      run_rounds();
    } catch (...) {
      has_failed_ = true;
      throw;
    }
  });
  std::exception_ptr failure;
  try {
    refine();
  } catch (...) {
    failure = std::current_exception();
    has_failed_ = true;
  }
  {
    const std::scoped_lock lock(mutex_);
    is_refined_ = true;
  }
  changed_.notify_one();
  // A failure to write comes first, as it is what stopped the refinement.
  rounds.get();
  if (failure) std::rethrow_exception(failure);
  is_writer_ = world_.rank() == 0;
  is_refined_ = false;
  shared_leaves_.reset();
}

std::vector<RankEmitter::Waiting> RankEmitter::next_round() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return is_refined_ || waiting_.size() >= kChunksPerRound; });
  std::vector<Waiting> round;
  for (; !waiting_.empty() && round.size() < kChunksPerRound; waiting_.pop_front()) round.push_back(waiting_.front());
  return round;
}

void RankEmitter::run_rounds() {
  std::vector<std::vector<std::uint64_t>> numbers(world_.size());
  for (bool goes_on = true; std::exchange(goes_on, false);) {
    std::string own;
    append_array(own, next_round());
    if (has_failed_ || !world_.meet(has_failed_)) return;
    const std::vector<std::string> all = world_.all_gather(own);
    for (std::size_t owner = 0; owner < all.size(); ++owner) {
      std::string_view bytes = all[owner];
      const std::vector<Waiting> round = take_array<Waiting>(bytes);
      for (const Waiting& chunk : round) write(chunk, owner, numbers[owner]);
      goes_on |= round.size() == kChunksPerRound;
    }
  }
}

void RankEmitter::write(const Waiting& chunk, std::size_t owner, std::vector<std::uint64_t>& numbers) {
  ReadyChunk ready{{}, {chunk.label, {}}, chunk.figures};
  const std::size_t writer = output_.is_written_by_all() ? owner : 0;
  is_writer_ = world_.rank() == writer;
  if (world_.rank() == owner) {
    ready.framed.bytes = spill_.read(chunk.extent);
    spill_.release(chunk.extent);
    if (!is_writer_) world_.send(std::exchange(ready.framed.bytes, {}), writer);
  } else if (is_writer_) {
    ready.framed.bytes = world_.receive(owner);
  }
  const std::uint64_t target = chunk.label.target;
  ready.framed.renumber(1 + whole_.chunks(), target < *shared_leaves_ ? target : numbers[target - *shared_leaves_]);
  for (std::uint64_t number = whole_.emit(ready); number < whole_.leaves(); ++number) numbers.push_back(number);
}

void RankEmitter::end(const CsgDefinition* definition) {
  whole_.end(definition);
  output_.commit();
}

}  // namespace eulerbsp::mpi
