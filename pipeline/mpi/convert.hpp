#pragma once

#include "eulerbsp/convert.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

/// Collective. Only rank 0's sink is called, and only its report is filled in. A rank that throws leaves the others
/// waiting, so its caller must end the job. The memory budget is for each rank.
Report convert(const World& world, const std::filesystem::path& mesh, const ByteSink& sink,
               const ConvertOptions& options);

}  // namespace eulerbsp::mpi
