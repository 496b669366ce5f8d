#include "base/io/shuffle.hpp"

#include <array>
#include <utility>

namespace eulerbsp {
namespace {

/// Several shuffles are open at once, and a string may hold twice its size.
constexpr std::size_t kShareOfMemory = 32;
constexpr std::size_t kSmallestChunk = 256;
/// A longer string is set aside, since to grow it would copy it.
constexpr std::size_t kLargestGrown = std::size_t{32} << 10;
constexpr std::size_t kMessageBytes = std::size_t{1} << 19;

}  // namespace

ByteShuffle::ByteShuffle(const Workspace& workspace, std::size_t buckets)
    : team_(workspace.team), buckets_(buckets), is_limited_(workspace.memory.has_value()) {
  for (Bucket& bucket : buckets_)
    bucket.most_kept = std::max(workspace.room_for(buckets, kShareOfMemory), kSmallestChunk);
}

void ByteShuffle::add_bytes(std::size_t bucket, std::string_view bytes) {
  if (bytes.empty()) return;
  std::string large;
  if (!is_limited_ && bytes.size() >= kLargestGrown) {
    large.reserve(bytes.size());
    fault_in(large.data(), bytes.size());
    large = bytes;
  }
  Bucket& own = buckets_[bucket];
  const std::scoped_lock lock(own.mutex);
  own.size += bytes.size();
  if (!is_limited_ && !own.bytes.empty() && std::max(own.bytes.size(), bytes.size()) >= kLargestGrown)
    own.full.push_back(std::exchange(own.bytes, {}));
  if (!large.empty()) return own.full.push_back(std::move(large));
  own.bytes += bytes;
  if (own.bytes.size() <= own.most_kept) return;
  append(own.bytes, own.spilled);
  own.spilled = spill_.write(own.bytes);
  std::string().swap(own.bytes);
}

std::string ByteShuffle::read_spilled(SpillFile::Extent& place) const {
  std::string chunk = spill_.read(place);
  place = load<SpillFile::Extent>(&chunk[chunk.size() - sizeof place]);
  chunk.resize(chunk.size() - sizeof place);
  return chunk;
}

void ByteShuffle::for_each_chunk(std::size_t bucket, const std::function<void(std::string_view)>& visit) const {
  for (const std::string& chunk : buckets_[bucket].full) visit(chunk);
  visit(buckets_[bucket].bytes);
  for (SpillFile::Extent place = buckets_[bucket].spilled; place.size > 0;) visit(read_spilled(place));
}

void ByteShuffle::clear(std::size_t bucket) {
  Bucket& own = buckets_[bucket];
  std::string().swap(own.bytes);
  own.full = {};
  own.spilled = {};
  own.size = 0;
}

void ByteShuffle::exchange(const std::function<std::size_t(std::size_t)>& owner_of) {
  if (team_.size() == 1) return;
  // All agree beforehand on how many messages each step takes, which saves them a meeting for every message.
  std::vector<std::uint64_t> bytes_in_step(team_.size());
  std::vector<std::vector<std::size_t>> leaving_in_step(team_.size());
  for (std::size_t bucket = 0; bucket < buckets(); ++bucket) {
    if (buckets_[bucket].size == 0) continue;
    const std::size_t step = (owner_of(bucket) + team_.size() - team_.rank()) % team_.size();
    bytes_in_step[step] += buckets_[bucket].size;
    leaving_in_step[step].push_back(bucket);
  }
  team_.merge_table(bytes_in_step, [](std::uint64_t& into, std::uint64_t other) { into = std::max(into, other); });
  for (std::size_t step = 1; step < team_.size(); ++step) {
    const std::size_t to = (team_.rank() + step) % team_.size();
    const std::size_t from = (team_.rank() + team_.size() - step) % team_.size();
    std::vector<std::size_t>& leaving = leaving_in_step[step];
    for (std::uint64_t done = 0; done < bytes_in_step[step]; done += kMessageBytes) {
      std::string message;
      for (std::size_t content = 0; !leaving.empty() && content < kMessageBytes;) {
        const std::size_t bucket = leaving.back();
        Bucket& own = buckets_[bucket];
        if (own.bytes.empty() && !own.full.empty()) {
          own.bytes = std::move(own.full.back());
          own.full.pop_back();
        }
        const std::string chunk = own.bytes.empty() ? read_spilled(own.spilled) : std::exchange(own.bytes, {});
        own.size -= chunk.size();
        content += chunk.size();
        append(message, std::array{bucket, chunk.size()});
        message += chunk;
        if (own.size == 0) leaving.pop_back();
      }
      const std::string received = team_.send_and_receive(message, to, from);
      for (std::string_view rest = received; !rest.empty();) {
        const auto label = load<std::array<std::size_t, 2>>(rest.data());
        add_bytes(label[0], rest.substr(sizeof label, label[1]));
        rest.remove_prefix(sizeof label + label[1]);
      }
    }
  }
}

void ByteShuffle::exchange() {
  exchange([&](std::size_t bucket) { return bucket % team_.size(); });
}

}  // namespace eulerbsp
