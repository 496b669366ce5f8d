#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "base/io/bytes.hpp"

namespace eulerbsp {

/// The processes that share one conversion. This class is a process alone, and mpi::World is many. Every call that
/// exchanges data must be made by all of them, in the same order.
class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  virtual ~Team() = default;

  static const Team& alone() {
    static const Team team;
    return team;
  }

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// True under MPI, even with one rank, so that its times can be compared with those of more.
  [[nodiscard]] bool is_distributed() const { return this != &alone(); }

  /// Every rank's bytes, in the order of the ranks.
  [[nodiscard]] virtual std::vector<std::string> all_gather(std::string_view own) const { return {std::string(own)}; }
  /// Both at once, so that a ring of ranks cannot wait on each other.
  [[nodiscard]] virtual std::string send_and_receive(std::string_view bytes, std::size_t /*to*/,
                                                     std::size_t /*from*/) const {
    return std::string(bytes);
  }

  /// Every rank's items, one rank's after another's.
  template <class T>
  [[nodiscard]] std::vector<T> all_items(const std::vector<T>& own) const {
    if (!is_distributed()) return own;
    std::string bytes;
    append_array(bytes, own);
    std::vector<T> items;
    for (std::string_view part : all_gather(bytes)) {
      const std::vector<T> more = take_array<T>(part);
      items.insert(items.end(), more.begin(), more.end());
    }
    return items;
  }
  template <class T>
  [[nodiscard]] std::vector<T> all_values(const T& own) const {
    return all_items(std::vector{own});
  }
  /// The sum by `+=`. It is taken in the order of the ranks, so all get the same roundings.
  template <class T>
  [[nodiscard]] T total(const T& own) const {
    T sum{};
    for (const T& part : all_values(own)) sum += part;
    return sum;
  }
  [[nodiscard]] bool any(bool own) const { return total<int>(own ? 1 : 0) > 0; }

  /// Makes a table the same on all ranks, by `merge(into, other)` on each entry in the order of the ranks.
  template <class T, class Merge>
  void merge_table(std::vector<T>& table, const Merge& merge) const {
    constexpr std::size_t kSlice = (std::size_t{1} << 20) / sizeof(T);
    for (std::size_t first = 0; first < table.size() && size_ > 1; first += kSlice) {
      const std::span slice = std::span(table).subspan(first, std::min(kSlice, table.size() - first));
      // A short table takes one meeting. Of a longer one each rank merges a share, or its work would grow with the
      // team.
      const bool is_short = slice.size() * size_ <= kSlice;
      std::vector<T> all = is_short ? all_items(std::vector(slice.begin(), slice.end())) : own_share_from_all<T>(slice);
      const std::size_t count = all.size() / size_;
      for (std::size_t i = count; i < all.size(); ++i) merge(all[i % count], all[i]);
      all.resize(count);
      if (!is_short) all = all_items(all);
      std::ranges::copy(all, slice.begin());
    }
  }

 protected:
  std::size_t rank_ = 0;
  std::size_t size_ = 1;

 private:
  /// Each rank's entries of this rank's share of a table, one rank's after another's.
  template <class T>
  [[nodiscard]] std::vector<T> own_share_from_all(std::span<const T> table) const {
    const auto share_of = [&](std::size_t rank) {
      return table.first((rank + 1) * table.size() / size_).subspan(rank * table.size() / size_);
    };
    std::vector<T> all(size_ * share_of(rank_).size());
    for (std::size_t step = 0; step < size_; ++step) {
      const std::size_t to = (rank_ + step) % size_;
      const std::size_t from = (rank_ + size_ - step) % size_;
      std::string bytes;
      append_array(bytes, std::vector(share_of(to).begin(), share_of(to).end()));
      if (step > 0) bytes = send_and_receive(bytes, to, from);
      std::string_view rest = bytes;
      std::ranges::copy(take_array<T>(rest), all.data() + from * share_of(rank_).size());
    }
    return all;
  }
};

}  // namespace eulerbsp
