#include "apps/commands/budget_watch.hpp"
#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "base/io/output_file.hpp"
#include "pipeline/mpi/rank_emitter.hpp"
#include "solid/convert.hpp"

namespace eulerbsp::cli {
namespace {

const mpi::World* world = nullptr;

int run(const Arguments& arguments, Console& console) {
  const ConvertOptions options = convert_options(arguments, console);
  world->require_threads();
  const std::string output = output_of(arguments, console);
  // It is tried first, to fail before the reading.
  if (world->rank() == 0 && !std::filesystem::is_fifo(output)) OutputFile{output};
  mpi::RankEmitter emitter(*world, output);
  // Standard input and pipes reach rank 0 alone.
  const auto input = world->rank() == 0 ? std::make_unique<InputStream>(arguments.operands()[0]) : nullptr;
  const Report report = watching_budget(options, arguments.operands()[0], [&](const ConvertOptions& watched) {
    return convert_model(input.get(), emitter, watched, *world);
  });
  if (world->rank() == 0) report_model(report, output, console);
  return 0;
}

}  // namespace
}  // namespace eulerbsp::cli

int main(int argc, char** argv) {
  using namespace eulerbsp::cli;
  const eulerbsp::mpi::World ranks(argc, argv);
  world = &ranks;
  Command convert = convert_command();
  convert.summary =
      "Convert a mesh to an exact BSP solid on several processes. Each takes its own part of a binary STL or a PLY; "
      "rank 0 reads other formats and deals them out. --threads and --memory are for each rank.";
  convert.example = "mpirun -n 4 eulerbsp-mpi convert scan.stl -o scan.bsp";
  convert.run = run;
  const int status = run_program({"eulerbsp-mpi", "eulerbsp's conversion, over MPI", {convert}},
                                 {argv, static_cast<std::size_t>(argc)}, ranks.rank() != 0);
  // The other ranks may be waiting for this one. Wrong usage, they all notice themselves.
  if (status == 1 && ranks.size() > 1) eulerbsp::mpi::World::abort(status);
  return status;
}
