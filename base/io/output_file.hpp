#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace eulerbsp {

/// Writes to a temporary file beside the target and renames it on `commit`, so that a failure leaves an existing
/// file as it was. Standard output ("-"), pipes and devices are written directly. Failures throw FileError.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  /// Opens another process's `temporary`, to write parts of it. Either process removes it if it ends before the commit.
  OutputFile(std::string name, const std::filesystem::path& temporary);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// Unbuffered, and not for a direct one. Other machines may be writing other ranges.
  void write_at(std::uint64_t offset, std::string_view bytes);
  /// From now on others write to the file too, so `write_at` locks what it writes. All must have found that they can.
  void share() { is_shared_ = true; }
  static bool can_lock(const std::filesystem::path& file);
  /// Hands what is buffered to a reader at the other end of a pipe. A file gets only its first bytes early, which
  /// shows that it can be written.
  void publish();
  /// Ends the writing, and leaves only the rename to `commit`.
  void close();
  void commit();
  /// Commits under another name, and leaves the target alone.
  void commit_as(const std::filesystem::path& other);

  [[nodiscard]] bool is_direct() const { return temporary_.empty(); }
  [[nodiscard]] const std::string& temporary() const { return temporary_; }

 private:
  void flush();
  void write_through(std::string_view bytes);
  [[noreturn]] void fail(int code) const;

  std::string name_;
  std::filesystem::path target_;
  std::string temporary_;
  int descriptor_ = -1;
  std::string buffer_;
  bool is_shared_ = false;
  bool has_published_ = false;
};

/// With the folders above it. Throws FileError if it cannot.
void make_folder(const std::string& path);

/// Deletes the temporary files of all open OutputFiles. Safe in a signal handler.
void discard_unfinished_outputs() noexcept;

}  // namespace eulerbsp
