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
    std::string bytes;
    append_array(bytes, own);
    std::vector<T> items;
    for (std::string_view part : all_gather(bytes)) std::ranges::copy(take_array<T>(part), std::back_inserter(items));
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

  /// Makes a table the same on all ranks, by `merge(into, other)` on each entry. It travels in slices, as it may be
  /// large.
  template <class T, class Merge>
  void merge_table(std::vector<T>& table, const Merge& merge) const {
    const std::size_t slice = (std::size_t{1} << 20) / sizeof(T) / size_ + 1;
    for (std::size_t first = 0; first < table.size() && size_ > 1; first += slice) {
      const std::span own = std::span(table).subspan(first, std::min(slice, table.size() - first));
      const std::vector<T> all = all_items(std::vector(own.begin(), own.end()));
      std::ranges::copy(std::span(all).first(own.size()), own.begin());
      for (std::size_t i = own.size(); i < all.size(); ++i) merge(own[i % own.size()], all[i]);
    }
  }

 protected:
  std::size_t rank_ = 0;
  std::size_t size_ = 1;
};

}  // namespace eulerbsp
