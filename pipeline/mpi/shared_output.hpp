// The file that the ranks write together. Where all can see it, each writes its own chunks in place. Otherwise, as for
// a pipe, rank 0 writes all.
#pragma once

#include <optional>

#include "base/io/output_file.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

class SharedOutput {
 public:
  /// Collective.
  SharedOutput(const World& world, std::string name);

  [[nodiscard]] bool is_written_by_all() const { return is_written_by_all_; }
  /// A pipe gets nothing more before the commit.
  void hold_back();
  /// Collective. Drops what was written. What has gone down a pipe must be written again just as it was.
  void start_again();
  /// Unless all write, the bytes must come in order.
  void write(std::uint64_t offset, std::string_view bytes);
  /// Collective.
  void commit();

 private:
  void open();

  const World& world_;
  std::string name_;
  std::optional<OutputFile> file_;
  std::optional<std::string> held_back_;
  std::uint64_t sent_ = 0;
  bool is_pipe_ = false;
  bool is_written_by_all_ = false;
};

}  // namespace eulerbsp::mpi
