#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <mutex>
#include <string>
#include <string_view>

namespace eulerbsp {

/// Scratch space on disk, for any number of threads. The file is made on first use and has no name, so it goes
/// however the process ends. Failures throw FileError.
class SpillFile {
 public:
  struct Extent {
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
  };

  /// On disk it is in TMPDIR, or else in /var/tmp.
  enum class Medium : std::uint8_t { kDisk, kMemory };
  explicit SpillFile(Medium medium = Medium::kDisk);
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;
  ~SpillFile();

  /// Writes from one thread follow each other without gaps.
  Extent write(std::string_view bytes);
  [[nodiscard]] std::string read(const Extent& extent) const;
  /// Sets space aside, for a file that is mapped and not written.
  void reserve(const Extent& extent);
  /// Gives the space back, where the file system can.
  void release(const Extent& extent) const;

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  void ensure_open();
  [[noreturn]] void fail(int code) const;

  std::filesystem::path folder_;  ///< Empty for memory.
  std::once_flag opened_;
  int descriptor_ = -1;
  int open_error_ = 0;
  std::atomic<std::uint64_t> size_ = 0;
};

}  // namespace eulerbsp
