// The file that the ranks write together. Where all can see and lock it, each writes its own chunks in place.
// Otherwise, as for a pipe, rank 0 writes all.
#pragma once

#include <optional>

#include "base/io/output_file.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

class SharedOutput {
 public:
  /// Collective.
  SharedOutput(const World& world, const std::string& name);

  [[nodiscard]] bool is_written_by_all() const { return is_written_by_all_; }
  /// Unless all write, the bytes must come in order.
  void write(std::uint64_t offset, std::string_view bytes);
  /// Collective.
  void commit();

 private:
  const World& world_;
  std::optional<OutputFile> file_;
  bool is_pipe_ = false;
  bool is_written_by_all_ = false;
};

}  // namespace eulerbsp::mpi
