#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

namespace eulerbsp {

/// A file in memory. Touching a page that the file has lost meanwhile would end the process, so a handler of SIGBUS
/// puts zeros there, and whoever reads must ask `has_changed` before trusting what they saw. Any other SIGBUS goes to
/// the handler that was there before.
class Mapping {
 public:
  /// Null if it cannot be mapped. The descriptor must stay open.
  static std::unique_ptr<Mapping> of(int descriptor, std::uint64_t size);
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping();

  [[nodiscard]] std::string_view bytes() const { return {start_, size_}; }
  /// True if the file was cut short or written over. One that only grew has not changed.
  [[nodiscard]] bool has_changed() const;
  /// Lets pages leave memory. `from` must be the start of one.
  void drop(std::size_t from, std::size_t to) const;
  /// The same for all pages of all files. A signal handler may call it, if no other thread closes one meanwhile.
  static void drop_all();

 private:
  Mapping(int descriptor, char* start, std::size_t size, std::size_t slot);

  int descriptor_;
  char* start_;
  std::size_t size_;
  std::int64_t modified_ = 0;
  std::size_t slot_;  ///< In the table of the handler.
};

}  // namespace eulerbsp
