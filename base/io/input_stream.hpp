#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include "eulerbsp/error.hpp"

namespace eulerbsp {

class SpillFile;

/// Bounds what compressed data may grow to: the larger of a fixed allowance and a multiple of its own size.
std::uint64_t expansion_limit(std::uint64_t compressed_size);

/// The bytes of a file, a pipe or a string, with gzip undone. Failures throw FileError, and bad gzip data InputError.
class InputStream {
 public:
  /// "-" is standard input.
  explicit InputStream(const std::filesystem::path& path);
  /// The bytes must outlive the stream.
  InputStream(std::string_view bytes, std::string name);
  /// All that has been written to it.
  InputStream(const SpillFile& file, std::string name);
  InputStream(const InputStream&) = delete;
  InputStream& operator=(const InputStream&) = delete;
  ~InputStream();

  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Empty unless it was opened by a file name.
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Known for strings and plain files that are not compressed.
  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }

  /// The next bytes, fewer only at the end. Views last until the next call.
  std::string_view peek(std::size_t count);
  std::string_view read(std::size_t count);
  /// Goes to a position, counted from the start. The size must be known, and not be less than that.
  void seek(std::uint64_t position);
  /// A hash of its size and of bytes from all over it. The size must be known, and nothing be read yet.
  std::uint64_t fingerprint();
  /// All that is left. A plain file is mapped rather than copied.
  std::string_view rest();

  /// For a file that is still being written: from now on its size is unknown, and reading waits at its end for more.
  /// With `Patience::kWhileWritten`, the wait ends once no process has the file open for writing and it has not changed
  /// for a few seconds.
  enum class Patience : std::uint8_t { kEndless, kWhileWritten };
  void follow(Patience patience = Patience::kEndless);
  void stop_following();
  /// Whether a plain file is open for writing, or has just changed.
  [[nodiscard]] bool may_be_growing() const;
  /// From a position, whatever has been read. Any threads may call it at once. The size must be known.
  [[nodiscard]] std::string read_at(std::uint64_t position, std::size_t count) const;

  /// Makes `rest` pass a pipe or gzip data through a temporary file, and map that.
  void keep_off_heap() { off_heap_ = true; }
  /// If this part of `rest` is mapped, lets its pages and those around leave memory. They come back when they are read.
  /// Like `check_unchanged`, it throws if they are not to be trusted.
  void forget(std::string_view part) const;
  /// Throws FileError if `rest` is mapped, and its file has been cut short or written over since.
  void check_unchanged() const;
  /// Runs `read`, and blames any failure, or even a success, on such a change if there was one.
  template <class Read>
  auto unchanged_during(const Read& read) const {
    try {
      auto result = read();
      check_unchanged();
      return result;
    } catch (const InputError&) {
      check_unchanged();
      throw;
    }
  }

 private:
  class Source;
  class Inflater;

  void detect_gzip();

  std::string name_;
  std::filesystem::path path_;
  std::unique_ptr<Source> source_;
  std::unique_ptr<Inflater> inflater_;
  std::optional<std::uint64_t> size_;
  std::string buffer_;
  std::size_t buffer_start_ = 0;
  std::uint64_t consumed_ = 0;
  bool off_heap_ = false;
};

}  // namespace eulerbsp
