#include "apps/commands/boolean.hpp"
#include "apps/commands/budget_watch.hpp"
#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "apps/scaling/rank_runs.hpp"
#include "base/io/output_file.hpp"
#include "pipeline/mpi/rank_emitter.hpp"
#include "solid/convert.hpp"
#include "solid/scene/scene.hpp"
#include "solid/streams.hpp"

namespace eulerbsp::cli {
namespace {

const mpi::World* world = nullptr;

int run(const Arguments& arguments, Console& console) {
  const ConvertOptions options = convert_options(arguments, console);
  world->require_threads();
  const std::string output = output_of(arguments, console);
  // It is tried first, to fail before the reading.
  if (world->rank() == 0 && !std::filesystem::is_fifo(output)) OutputFile{output};
  if (arguments.has("ledger")) world->open_ledger();
  mpi::RankEmitter emitter(*world, output);
  // Standard input and pipes reach rank 0 alone.
  const auto input = world->rank() == 0 ? std::make_unique<InputStream>(arguments.operands()[0]) : nullptr;
  const Report report = watching_budget(options, arguments.operands()[0], [&](const ConvertOptions& watched) {
    return convert_model(input.get(), emitter, watched, *world);
  });
  const std::vector<RankLedger> ledgers = arguments.has("ledger") ? world->close_ledger() : std::vector<RankLedger>();
  if (!ledgers.empty()) write_text(arguments.required("ledger"), ledger_text(report, ledgers));
  if (world->rank() == 0) report_model(report, output, console);
  return 0;
}

/// The ranks share the refinement of a tree. A mesh, a budget or an overlay of stored trees is rank 0's work alone.
int run_result(const Arguments& arguments, Console& console, const Command& alone, const std::function<Solid()>& read) {
  const std::string output = output_of(arguments, console, true);
  const RefineOptions options = refine_options(arguments, console);
  const bool is_first = world->rank() == 0;
  if (!names_a_stream(output) || arguments.has("memory") || arguments.has("simplify") || arguments.has("sources"))
    return is_first ? alone.run(arguments, console) : 0;
  world->require_threads();
  if (is_first && !std::filesystem::is_fifo(output)) OutputFile{output};
  const Solid solid = is_first ? read() : Solid();
  const SolidState& state = SolidState::of(solid);
  if (world->any(state.is_arriving() || is_written_as_overlay(state, options, std::nullopt))) {
    return !is_first ? 0 : write_model(output, console, [&](const ByteSink& sink) {
      return write_result(state, sink, options, std::nullopt);
    });
  }
  mpi::RankEmitter emitter(*world, output);
  const Report report = convert_solid(is_first ? &solid : nullptr, emitter, options, *world);
  if (is_first) report_model(report, output, console);
  return 0;
}

int run_boolean(const Arguments& arguments, Console& console) {
  const BooleanOfFiles asked = boolean_of(arguments);
  return run_result(arguments, console, boolean_command(),
                    [&] { return record_files(asked.operation, asked.files, load_options(arguments)); });
}

int run_csg(const Arguments& arguments, Console& console) {
  return run_result(arguments, console, csg_command(), [&] {
    InputStream input(arguments.operands()[0]);
    return run_scene(input, load_options(arguments));
  });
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
  convert.options.push_back(
      {"ledger", "FILE", "Write what each rank worked and sent, as `eulerbsp scale --ranks` reads it."});
  convert.run = run;
  Command boolean = boolean_command();
  boolean.example = "mpirun -n 4 eulerbsp-mpi boolean union a.stl b.stl -o both.bsp";
  boolean.run = run_boolean;
  Command csg = csg_command();
  csg.example = "mpirun -n 4 eulerbsp-mpi csg bracket.csg -o bracket.bsp";
  csg.run = run_csg;
  const int status =
      run_program({"eulerbsp-mpi", "eulerbsp's conversion and Booleans, over MPI", {convert, boolean, csg}},
                  {argv, static_cast<std::size_t>(argc)}, ranks.rank() != 0);
  // The other ranks may be waiting for this one. Wrong usage, they all notice themselves.
  if (status == 1 && ranks.size() > 1) eulerbsp::mpi::World::abort(status);
  return status;
}
