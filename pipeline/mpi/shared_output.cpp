#include "pipeline/mpi/shared_output.hpp"

#include <fstream>
#include <random>

namespace eulerbsp::mpi {

SharedOutput::SharedOutput(const World& world, const std::string& name) : world_(world) {
  // Another machine may have a file of its own by the same name, so rank 0 marks this one. The header overwrites it.
  constexpr std::size_t kMarkBytes = 8;
  std::string invitation;
  if (world_.rank() == 0 && !file_.emplace(name).is_direct()) {
    std::random_device source;
    append(invitation, std::array<std::uint32_t, 2>{source(), source()});
    file_->write_at(0, invitation);
    invitation += std::filesystem::absolute(file_->temporary()).string();
  }
  invitation = world_.all_gather(invitation)[0];
  is_pipe_ = invitation.empty();
  if (is_pipe_) return;
  const std::string path = invitation.substr(kMarkBytes);
  std::fstream trial(path, std::ios::in | std::ios::out | std::ios::binary);
  std::string mark(kMarkBytes, '\0');
  const bool sees_it = trial.read(mark.data(), kMarkBytes) && invitation.starts_with(mark);
  is_written_by_all_ = !world_.any(!sees_it || !OutputFile::can_lock(path));
  if (is_written_by_all_ && world_.rank() != 0) file_.emplace(name, path);
  if (is_written_by_all_) file_->share();
}

void SharedOutput::write(std::uint64_t offset, std::string_view bytes) {
  if (is_pipe_) {
    file_->write(bytes);
    file_->publish();
  } else {
    file_->write_at(offset, bytes);
  }
}

void SharedOutput::commit() {
  if (file_) file_->close();
  // The rename waits for every rank's bytes, and the other ranks, which would remove the file, wait for the rename.
  world_.barrier();
  if (world_.rank() == 0) file_->commit();
  world_.barrier();
}

}  // namespace eulerbsp::mpi
