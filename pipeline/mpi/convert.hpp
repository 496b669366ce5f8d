#pragma once

#include "eulerbsp/convert.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

/// Collective. The output may be - or a pipe. Only rank 0's report is filled in. A rank that throws leaves the others
/// waiting, so its caller must end the job. The memory budget is for each rank.
Report convert(const World& world, const std::filesystem::path& mesh, const std::string& output,
               const ConvertOptions& options);

}  // namespace eulerbsp::mpi
