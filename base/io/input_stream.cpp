#include "base/io/input_stream.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <system_error>
#include <thread>
#include <utility>

#include "base/interruption.hpp"
#include "base/io/mapping.hpp"
#include "base/io/spill_file.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kPiece = std::size_t{1} << 20;
/// The largest piece in which the kernel caches a file.
constexpr std::size_t kCachedBlock = std::size_t{2} << 20;

[[noreturn]] void cannot_read(const std::string& name, int code) {
  throw FileError(fmt::format("{}: cannot read it: {}", name, std::generic_category().message(code)));
}

[[noreturn]] void changed_while_read(const std::string& name) {
  throw FileError(name + ": it was cut short or written over while it was being read; try again once it is whole");
}

}  // namespace

std::uint64_t expansion_limit(std::uint64_t compressed_size) {
  constexpr std::uint64_t kAllowance = std::uint64_t{256} << 20;
  constexpr std::uint64_t kRatio = 200;
  return std::max(kAllowance, kRatio * compressed_size);
}

/// The raw bytes.
class InputStream::Source {
 public:
  Source(const std::filesystem::path& path, std::string name)
      : name_(std::move(name)),
        descriptor_(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) cannot_read(name_, errno);
    struct stat status {};
    if (::fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0 &&
        ::lseek(descriptor_, 0, SEEK_CUR) == 0) {
      size_ = static_cast<std::uint64_t>(status.st_size);
    }
  }
  Source(const SpillFile& file, std::string name)
      : name_(std::move(name)), descriptor_(::dup(file.descriptor())), size_(file.size()) {
    if (descriptor_ < 0) cannot_read(name_, errno);
  }
  explicit Source(std::string_view bytes) : whole_(bytes), unread_(bytes), size_(bytes.size()) {}
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  ~Source() {
    mapping_.reset();
    if (descriptor_ >= 0) ::close(descriptor_);
  }

  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }

  /// Returns as soon as there is anything, so that a pipe is read while it is still being written.
  std::size_t read_some(char* to, std::size_t room) {
    if (descriptor_ < 0) {
      const std::size_t count = unread_.copy(to, room);
      unread_.remove_prefix(count);
      return count;
    }
    for (;;) {
      const ssize_t count = ::read(descriptor_, to, room);
      if (count == 0 && (patience_ == Patience::kEndless || (patience_ && may_be_growing()))) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
        continue;
      }
      // Text that ends early may well be a valid, smaller mesh.
      if (count == 0 && size_ && std::cmp_less(::lseek(descriptor_, 0, SEEK_CUR), *size_)) changed_while_read(name_);
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno != EINTR) cannot_read(name_, errno);
    }
  }

  void set_following(std::optional<Patience> patience) { patience_ = patience; }

  [[nodiscard]] bool may_be_growing() const {
    constexpr std::time_t kQuietSeconds = 3;
    struct stat status {};
    if (descriptor_ < 0 || ::fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) return false;
    if (std::abs(std::time(nullptr) - status.st_mtime) < kQuietSeconds) return true;
    // The kernel refuses a read lease on a file that is open for writing. A writer that comes during the lease raises
    // a signal, so that is changed to one which is ignored by default.
    ::fcntl(descriptor_, F_SETSIG, SIGURG);
    if (::fcntl(descriptor_, F_SETLEASE, F_RDLCK) != 0) return errno == EAGAIN;
    ::fcntl(descriptor_, F_SETLEASE, F_UNLCK);
    return false;
  }

  [[nodiscard]] std::string read_at(std::uint64_t position, std::size_t count) const {
    if (descriptor_ < 0) return std::string(whole_.substr(position, count));
    std::string bytes(count, '\0');
    for (std::size_t done = 0; done < count;) {
      const ssize_t got = ::pread(descriptor_, &bytes[done], count - done, static_cast<off_t>(position + done));
      if (got == 0) changed_while_read(name_);
      if (got < 0 && errno != EINTR) cannot_read(name_, errno);
      done += static_cast<std::size_t>(std::max<ssize_t>(got, 0));
    }
    return bytes;
  }

  void seek(std::uint64_t position) {
    if (descriptor_ < 0) unread_ = whole_.substr(position);
    if (descriptor_ >= 0 && ::lseek(descriptor_, static_cast<off_t>(position), SEEK_SET) < 0) cannot_read(name_, errno);
  }

  /// A fault may map all of the block around it. So whole blocks go, and the latest stays until the reader has left it.
  void forget(std::string_view part) const {
    if (mapping_ == nullptr || part.empty()) return;
    const auto start = static_cast<std::size_t>(part.data() - whole_.data());
    const std::size_t first = start / kCachedBlock;
    const std::size_t last = (start + part.size() - 1) / kCachedBlock;
    if (const std::size_t earlier = kept_block_.exchange(last); earlier != last) drop_blocks(earlier, earlier + 1);
    if (first < last) drop_blocks(first, last);
  }

  std::optional<std::string_view> whole() {
    if (descriptor_ < 0 || mapping_ != nullptr) return whole_;
    if (!size_) return std::nullopt;
    mapping_ = Mapping::of(descriptor_, *size_);
    if (mapping_ == nullptr) return std::nullopt;
    return whole_ = mapping_->bytes();
  }

  void check_unchanged() const {
    if (mapping_ != nullptr && mapping_->has_changed()) changed_while_read(name_);
  }

 private:
  void drop_blocks(std::size_t first, std::size_t end) const {
    // A fault also maps a few pages around it, whatever block they are in.
    constexpr std::size_t kMappedAround = 64 << 10;
    const std::size_t from = std::max(first * kCachedBlock, kMappedAround) - kMappedAround;
    const std::size_t to = std::min(end * kCachedBlock + kMappedAround, whole_.size());
    mapping_->drop(from, to);
  }

  mutable std::atomic<std::size_t> kept_block_ = 0;
  std::string name_;
  int descriptor_ = -1;
  std::optional<Patience> patience_;  ///< Empty unless the file is being followed.
  std::unique_ptr<Mapping> mapping_;
  std::string_view whole_;
  std::string_view unread_;
  std::optional<std::uint64_t> size_;
};

class InputStream::Inflater {
 public:
  Inflater(Source& source, std::string first_bytes, std::string name)
      : source_(source), name_(std::move(name)), input_(std::move(first_bytes)) {
    constexpr int kGzipWindow = 16 + MAX_WBITS;
    if (inflateInit2(&stream_, kGzipWindow) != Z_OK) throw std::bad_alloc();
    offer(input_.size());
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::size_t read_some(char* to, std::size_t room) {
    stream_.next_out = reinterpret_cast<Bytef*>(to);
    stream_.avail_out = static_cast<uInt>(room);
    while (stream_.avail_out == room && has_input()) {
      // A gzip file may be several members, one after another, and may be padded with zeros.
      if (member_ended_ && *stream_.next_in == 0) {
        ++stream_.next_in;
        --stream_.avail_in;
        continue;
      }
      if (member_ended_) inflateReset(&stream_);
      const int status = inflate(&stream_, Z_NO_FLUSH);
      member_ended_ = status == Z_STREAM_END;
      if (status != Z_OK && !member_ended_) {
        fail(fmt::format("its gzip data is damaged ({})", stream_.msg != nullptr ? stream_.msg : "no progress"));
      }
    }
    const std::size_t count = room - stream_.avail_out;
    if (count == 0 && !member_ended_) fail("the file ends early, inside its gzip data");
    expanded_ += count;
    if (expanded_ > expansion_limit(compressed_)) {
      fail(fmt::format("{} bytes of gzip data expand past the limit of {} bytes; unpack it first if it is sound",
                       compressed_, expansion_limit(compressed_)));
    }
    return count;
  }

 private:
  void offer(std::size_t count) {
    stream_.next_in = reinterpret_cast<const Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(count);
    compressed_ += count;
  }
  bool has_input() {
    if (stream_.avail_in == 0) {
      input_.resize(kPiece / 16);
      offer(source_.read_some(input_.data(), input_.size()));
    }
    return stream_.avail_in > 0;
  }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(fmt::format("{}: {}", name_, cause)); }

  Source& source_;
  std::string name_;
  std::string input_;
  z_stream stream_{};
  bool member_ended_ = false;
  std::uint64_t compressed_ = 0;
  std::uint64_t expanded_ = 0;
};

InputStream::InputStream(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : path.string()),
      path_(path == "-" ? std::filesystem::path() : path),
      source_(std::make_unique<Source>(path, name_)) {
  detect_gzip();
}

InputStream::InputStream(std::string_view bytes, std::string name)
    : name_(std::move(name)), source_(std::make_unique<Source>(bytes)) {
  detect_gzip();
}

InputStream::InputStream(const SpillFile& file, std::string name)
    : name_(std::move(name)), source_(std::make_unique<Source>(file, name_)) {
  source_->seek(0);
  detect_gzip();
}

InputStream::~InputStream() = default;

void InputStream::detect_gzip() {
  if (peek(3) == "\x1f\x8b\x08") {
    inflater_ = std::make_unique<Inflater>(*source_, std::exchange(buffer_, {}), name_);
  } else {
    size_ = source_->size();
  }
}

std::string_view InputStream::peek(std::size_t count) {
  InterruptionScope::check();
  if (buffer_.size() - buffer_start_ < count) buffer_.erase(0, std::exchange(buffer_start_, 0));
  // The buffer grows only as bytes arrive, whatever length a header claims.
  while (buffer_.size() - buffer_start_ < count) {
    const std::size_t filled = buffer_.size();
    const std::size_t room = std::clamp(count - filled, kPiece / 64, kPiece);
    buffer_.resize(filled + room);
    const std::size_t got =
        inflater_ ? inflater_->read_some(&buffer_[filled], room) : source_->read_some(&buffer_[filled], room);
    buffer_.resize(filled + got);
    if (got == 0) break;
  }
  return std::string_view(buffer_).substr(buffer_start_, count);
}

std::string_view InputStream::read(std::size_t count) {
  const std::string_view bytes = peek(count);
  buffer_start_ += bytes.size();
  consumed_ += bytes.size();
  return bytes;
}

void InputStream::seek(std::uint64_t position) {
  if (std::exchange(consumed_, position) == position) return;
  buffer_start_ = buffer_.size();
  source_->seek(position);
}

std::uint64_t InputStream::fingerprint() {
  constexpr std::uint64_t kPlaces = 64;
  constexpr std::size_t kBytesEach = 4096;
  const std::uint64_t size = size_.value_or(0);
  std::uint64_t hash = size;
  for (std::uint64_t place = 0; place < kPlaces && size > 0; ++place) {
    seek(size * place / kPlaces);
    hash = 31 * hash + std::hash<std::string_view>()(read(kBytesEach));
  }
  seek(0);
  return hash;
}

std::string_view InputStream::rest() {
  if (!inflater_) {
    if (const auto whole = source_->whole()) return whole->substr(std::min<std::size_t>(consumed_, whole->size()));
  }
  if (!off_heap_ || peek(kPiece).size() < kPiece) return peek(std::string::npos);
  SpillFile copy;
  for (std::string_view piece; !(piece = read(kPiece)).empty();) copy.write(piece);
  inflater_.reset();
  source_ = std::make_unique<Source>(copy, name_);
  consumed_ = 0;
  const std::optional<std::string_view> whole = source_->whole();
  if (!whole) cannot_read(name_, errno);
  return *whole;
}

void InputStream::follow(Patience patience) {
  size_.reset();
  source_->set_following(patience);
}

void InputStream::stop_following() { source_->set_following(std::nullopt); }

bool InputStream::may_be_growing() const { return !inflater_ && source_->may_be_growing(); }

std::string InputStream::read_at(std::uint64_t position, std::size_t count) const {
  return source_->read_at(position, count);
}

void InputStream::forget(std::string_view part) const {
  check_unchanged();
  source_->forget(part);
}

void InputStream::check_unchanged() const { source_->check_unchanged(); }

}  // namespace eulerbsp
