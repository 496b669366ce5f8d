#include "base/io/spill_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "eulerbsp/error.hpp"

namespace eulerbsp {

SpillFile::SpillFile(Medium medium) {
  if (medium == Medium::kMemory) return;
  // /tmp is often memory, which would defeat the purpose.
  const char* const chosen = std::getenv("TMPDIR");
  folder_ = chosen != nullptr && *chosen != '\0' ? chosen : (::access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp");
}

SpillFile::~SpillFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void SpillFile::ensure_open() {
  std::call_once(opened_, [&] {
    std::string name = folder_ / "eulerbsp-XXXXXX";
    descriptor_ = folder_.empty() ? ::memfd_create("eulerbsp", MFD_CLOEXEC) : ::mkostemp(name.data(), O_CLOEXEC);
    open_error_ = errno;
    if (descriptor_ >= 0 && !folder_.empty()) ::unlink(name.c_str());
  });
  if (descriptor_ < 0) fail(open_error_);
}

void SpillFile::reserve(const Extent& extent) {
  ensure_open();
  int code = EINTR;
  while (code == EINTR)
    code = ::posix_fallocate(descriptor_, static_cast<off_t>(extent.offset), static_cast<off_t>(extent.size));
  if (code != 0) fail(code);
}

SpillFile::Extent SpillFile::write(std::string_view bytes) {
  ensure_open();
  const Extent extent{size_.fetch_add(bytes.size()), bytes.size()};
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        ::pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(extent.offset + done));
    if (count < 0 && errno != EINTR) fail(errno);
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return extent;
}

std::string SpillFile::read(const Extent& extent) const {
  std::string bytes(extent.size, '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        ::pread(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(extent.offset + done));
    if (count == 0 || (count < 0 && errno != EINTR)) fail(count == 0 ? EIO : errno);
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return bytes;
}

void SpillFile::release(const Extent& extent) const {
  ::fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(extent.offset),
              static_cast<off_t>(extent.size));
}

void SpillFile::fail(int code) const {
  if (folder_.empty()) throw std::bad_alloc();
  throw FileError(fmt::format("{}: cannot keep temporary data there: {}; set TMPDIR to a folder with room",
                              folder_.string(), std::generic_category().message(code)));
}

}  // namespace eulerbsp
