#include "base/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <system_error>
#include <utility>

#include "eulerbsp/error.hpp"

namespace eulerbsp {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBufferSize = std::size_t{1} << 16;

/// A fixed table, because a signal handler can take no lock.
std::array<std::atomic<const char*>, 2048> unfinished{};

void replace_entry(const char* from, const char* to) {
  for (auto& entry : unfinished) {
    const char* expected = from;
    if (entry.compare_exchange_strong(expected, to)) return;
  }
}

/// Renaming onto a symbolic link would replace the link, not the file that it names.
fs::path behind_links(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code ignored;
  for (int i = 0; i < kMostLinks && fs::is_symlink(path, ignored); ++i) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path) : name_(path == "-" ? "standard output" : path.string()) {
  struct stat existing {};
  const bool exists = path != "-" && ::stat(path.c_str(), &existing) == 0;
  if (path == "-") {
    descriptor_ = ::dup(STDOUT_FILENO);
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (exists && ::access(path.c_str(), W_OK) != 0) fail(errno);
    target_ = behind_links(path);
    static std::atomic<unsigned> serial{0};
    do {
      temporary_ = target_.parent_path() / fmt::format(".eulerbsp-{}-{}.tmp", ::getpid(), serial++);
      descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
  }
  if (descriptor_ < 0) fail(errno);
  if (is_direct()) return;
  replace_entry(nullptr, temporary_.c_str());
  if (exists) ::fchmod(descriptor_, existing.st_mode & 0777);
}

OutputFile::OutputFile(std::string name, const fs::path& temporary)
    : name_(std::move(name)),
      target_(temporary),
      temporary_(temporary),
      descriptor_(::open(temporary.c_str(), O_WRONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail(errno);
  replace_entry(nullptr, temporary_.c_str());
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (is_direct()) return;
  ::unlink(temporary_.c_str());
  replace_entry(temporary_.c_str(), nullptr);
}

void OutputFile::write(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > kBufferSize) flush();
  if (bytes.size() > kBufferSize) {
    write_through(bytes);
  } else {
    buffer_ += bytes;
  }
}

void OutputFile::write_at(std::uint64_t offset, std::string_view bytes) {
  // Without a lock, an NFS client may write back whole pages, over its neighbour's bytes.
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = static_cast<off_t>(offset);
  range.l_len = static_cast<off_t>(bytes.size());
  while (is_shared_ && ::fcntl(descriptor_, F_SETLKW, &range) != 0) {
    if (errno != EINTR) fail(errno);
  }
  if (::lseek(descriptor_, range.l_start, SEEK_SET) < 0) fail(errno);
  write_through(bytes);
  range.l_type = F_UNLCK;
  if (is_shared_ && ::fcntl(descriptor_, F_SETLK, &range) != 0) fail(errno);
}

bool OutputFile::can_lock(const fs::path& file) {
  const int descriptor = ::open(file.c_str(), O_RDONLY | O_CLOEXEC);
  struct flock range {};
  range.l_type = F_RDLCK;
  const bool has_lock = descriptor >= 0 && ::fcntl(descriptor, F_SETLK, &range) == 0;
  if (descriptor >= 0) ::close(descriptor);
  return has_lock;
}

void OutputFile::publish() {
  if (is_direct() || !std::exchange(has_published_, true)) flush();
}

void OutputFile::commit() { commit_as(target_); }

void OutputFile::close() {
  if (descriptor_ < 0) return;
  flush();
  // Without this, a crash soon after the rename could leave an empty file in the old one's place.
  const bool replaces = !is_direct() && ::access(target_.c_str(), F_OK) == 0;
  if (replaces && ::fdatasync(descriptor_) != 0 && errno != EINVAL) fail(errno);
  if (::close(std::exchange(descriptor_, -1)) != 0) fail(errno);
}

void OutputFile::commit_as(const fs::path& other) {
  close();
  if (!is_direct() && ::rename(temporary_.c_str(), other.c_str()) != 0) fail(errno);
}

void OutputFile::flush() {
  write_through(buffer_);
  buffer_.clear();
}

void OutputFile::write_through(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail(errno);
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void OutputFile::fail(int code) const {
  throw FileError(fmt::format("{}: cannot write it: {}", name_, std::generic_category().message(code)));
}

void make_folder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw FileError(fmt::format("{}: cannot make the folder: {}", path, error.message()));
}

void discard_unfinished_outputs() noexcept {
  for (auto& entry : unfinished) {
    if (const char* path = entry.load()) ::unlink(path);
  }
}

}  // namespace eulerbsp
