#include <fmt/core.h>
#include <oneapi/tbb/task_arena.h>

#include <map>
#include <set>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "apps/scaling/forecasts.hpp"
#include "base/io/output_file.hpp"
#include "base/timeline.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/writers.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/stream/byte_emitter.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

/// The mesh and its multiples. Those are kept as the bytes of a file, so that every run includes reading one.
class Inputs {
 public:
  Inputs(std::string path, ConvertOptions options) : path_(std::move(path)), options_(std::move(options)) {}

  /// The output is encoded and then dropped.
  Report convert_copies(unsigned copies) {
    const std::unique_ptr<InputStream> input =
        copies == 1 ? std::make_unique<InputStream>(path_) : std::make_unique<InputStream>(bytes_of(copies), path_);
    ByteEmitter emitter([](std::string_view) {});
    return Conversion(emitter, options_).of_file(input.get());
  }

  const std::string& bytes_of(unsigned copies) {
    std::string& bytes = multiples_[copies];
    if (!bytes.empty() || copies == 1) return bytes;
    const MeshFile file = read_mesh(path_, {options_.chord_tolerance, false, options_.thickness > 0, subtract_meshes});
    const double step = 1.25 * parallel_bounds(file.mesh.vertices).size().x;
    Mesh all;
    for (unsigned i = 0; i < copies; ++i) append_mesh(all, transformed(file.mesh, translation({i * step, 0, 0})));
    const OutputShape shape = shape_of(std::move(all));
    const MeshFormat format = file.format == "binary STL"
                                  ? MeshFormat::kStl
                                  : (file.format == "binary PLY" ? MeshFormat::kPly : MeshFormat::kObj);
    write_shapes([&](std::string_view part) { bytes += part; }, format, {&shape, 1}, ShapeKind::kSurface);
    return bytes;
  }

 private:
  std::string path_;
  ConvertOptions options_;
  std::map<unsigned, std::string> multiples_;
};

std::set<unsigned> counts_from(const Arguments& arguments, const std::string& option, std::set<unsigned> counts) {
  if (!arguments.has(option)) return counts;
  counts.clear();
  for (const double count : parse_numbers(option, arguments.required(option))) {
    if (count < 1 || count > 1024 || std::floor(count) != count)
      throw UsageError(fmt::format("--{} needs whole numbers from 1 to 1024", option));
    counts.insert(static_cast<unsigned>(count));
  }
  return counts;
}

std::set<unsigned> doublings_up_to(unsigned most) {
  std::set<unsigned> counts{most};
  for (unsigned count = 1; count < most; count *= 2) counts.insert(count);
  return counts;
}

Run timed_run(Inputs& inputs, bool weak, unsigned copies, unsigned threads, unsigned repeat) {
  inputs.bytes_of(copies);
  Report report;
  with_threads(threads, [&] { report = inputs.convert_copies(copies); });
  Run run{weak, copies, report.triangles, threads, repeat, {}, report.seconds.back().seconds};
  for (std::size_t i = 0; i < kStages.size(); ++i)
    run.stages[i] = std::ranges::find(report.seconds, kStages[i], &StageTime::stage)->seconds;
  return run;
}

/// On one thread, where no task is slowed by another. `steps` are the least of the runs so far.
WorkAndSpan measure_work(Inputs& inputs, Timeline::Steps& steps) {
  Timeline timeline(std::move(steps.seconds));
  WorkAndSpan measured{};
  with_threads(1, [&] {
    const Strand strand(&timeline, "main", 0);
    inputs.convert_copies(1);
    measured.span = strand.path();
  });
  measured.work = timeline.work();
  const std::uint64_t earlier_course = std::exchange(steps, std::move(timeline).steps()).course;
  if (earlier_course == 0 || earlier_course == steps.course) return measured;
  steps = {};
  return {Box::kInfinity, Box::kInfinity};
}

struct Plan {
  std::set<unsigned> workers;
  std::set<unsigned> sizes;
  unsigned repeats;
};

/// Repeats are the outer loop, so that a slow spell of the machine falls on every case alike.
void for_each_case(const Plan& plan, Console& console,
                   const std::function<void(unsigned workers, unsigned repeat)>& run) {
  const auto progress = console.progress_bar();
  double done = 0;
  for (unsigned repeat = 1; repeat <= plan.repeats; ++repeat) {
    for (const unsigned workers : plan.workers) {
      run(workers, repeat);
      if (progress) progress(++done / static_cast<double>(plan.repeats * plan.workers.size()));
    }
  }
}

Forecast run_on_threads(const Plan& plan, Inputs& inputs, Experiment& experiment, Console& console) {
  WorkAndSpan least{Box::kInfinity, Box::kInfinity};
  Timeline::Steps steps;
  for_each_case(plan, console, [&](unsigned count, unsigned repeat) {
    for (const unsigned copies : plan.sizes) experiment.runs.push_back(timed_run(inputs, false, copies, count, repeat));
    experiment.runs.push_back(timed_run(inputs, true, count, count, repeat));
    if (count != *plan.workers.rbegin()) return;
    const WorkAndSpan own = measure_work(inputs, steps);
    least = {std::min(least.work, own.work), std::min(least.span, own.span)};
  });
  return forecast_for_cores(least);
}

/// Those that are given, as eulerbsp-mpi takes them.
std::vector<std::string> mesh_words(const Arguments& arguments) {
  std::vector<std::string> words;
  for (const Option& option : mesh_options()) {
    const std::string name(option.name);
    if (arguments.has(name))
      words.push_back(option.value.empty() ? "--" + name : fmt::format("--{}={}", name, arguments.required(name)));
  }
  return words;
}

Forecast run_on_ranks(Plan plan, Inputs& inputs, const Arguments& arguments, Experiment& experiment, Console& console) {
  const Network network{arguments.number("latency", 0, 10).value_or(5e-6),
                        static_cast<double>(arguments.bytes("bandwidth").value_or(1'250'000'000))};
  if (network.bandwidth == 0) throw UsageError("--bandwidth must be positive");
  const RankLauncher launcher(arguments.text("mpirun").value_or(""), mesh_words(arguments),
                              arguments.required("output"));
  const auto convert = [&](unsigned copies, unsigned ranks) {
    const fs::path file =
        copies == 1 ? fs::path(arguments.operands()[0]) : launcher.scratch_file(fmt::format("copies-{}", copies));
    if (copies > 1 && !fs::exists(file)) write_text(file, inputs.bytes_of(copies));
    return launcher.convert(file, ranks);
  };
  plan.workers.insert(1);
  std::map<unsigned, std::vector<RankRun>> booked;
  for_each_case(plan, console, [&](unsigned ranks, unsigned repeat) {
    const Run first = booked[ranks].emplace_back(convert(*plan.sizes.begin(), ranks)).run;
    if (!launcher.has_cores_for(ranks)) return;
    const auto keep = [&](bool weak, unsigned copies) {
      const Run run = copies == *plan.sizes.begin() ? first : convert(copies, ranks).run;
      experiment.runs.push_back({weak, copies, run.triangles, ranks, repeat, run.stages, run.total});
    };
    for (const unsigned copies : plan.sizes) keep(false, copies);
    keep(true, ranks);
  });
  return forecast_for_ranks(booked, network);
}

void report(const Experiment& experiment, const std::optional<Forecast>& forecast, const fs::path& source,
            const fs::path& folder, Console& console) {
  write_text(folder / "scaling.csv", to_csv(experiment));
  write_text(folder / "scaling.svg", to_svg(experiment, forecast ? std::optional(forecast->prediction) : std::nullopt,
                                            source.filename().string()));
  const std::vector<Run> series = experiment.series(false, experiment.strong_sizes()[0]);
  std::string text = fmt::format("{:>8}  {:>9}  {:>8}\n", experiment.worker_name, "seconds", "speed-up");
  std::vector<Json> measured;
  for (const Run& run : series) {
    text += fmt::format("{:8}  {:9.3f}  {:8.2f}\n", run.workers, run.total, speedup(run, series[0]));
    measured.push_back(Json::object(
        {{experiment.worker_name, run.workers}, {"seconds", run.total}, {"speedup", speedup(run, series[0])}}));
  }
  std::vector<Json::Member> members{
      {"triangles", series[0].triangles}, {"measured", measured}, {"output", folder.string()}};
  if (forecast) {
    for (const auto& [name, content] : forecast->files) write_text(folder / name, content);
    members.insert(members.end(), forecast->members.begin(), forecast->members.end());
    text += forecast->text;
  }
  console.summary(members, text);
}

int run_scale(const Arguments& arguments, Console& console) {
  const std::string& source = arguments.operands()[0];
  const fs::path folder = arguments.required("output");
  if (source == "-") throw UsageError("the mesh is read many times, so it must be a file");
  arguments.exclude("counts", "ranks");
  const bool is_of_ranks = arguments.has("ranks");
  if (!is_of_ranks && (arguments.has("latency") || arguments.has("bandwidth") || arguments.has("mpirun")))
    throw UsageError("--latency, --bandwidth and --mpirun need --ranks");
  const Plan plan{counts_from(arguments, is_of_ranks ? "ranks" : "counts",
                              doublings_up_to(static_cast<unsigned>(tbb::this_task_arena::max_concurrency()))),
                  counts_from(arguments, "sizes", {1, 2}), arguments.count("repeats", 1, 1000).value_or(3)};
  Experiment experiment{is_of_ranks ? "ranks" : "threads", {}};
  std::optional<Forecast> forecast;
  if (arguments.has("plot")) {
    experiment = read_csv(source);
    make_folder(folder);
  } else {
    const LoadOptions load = load_options(arguments);
    Inputs inputs(source, {load.fill, load.strict, load.chord_tolerance, {}, {}, load.thickness});
    // A mesh for a cluster may not fit this process, so it is only opened.
    is_of_ranks ? static_cast<void>(InputStream(fs::path(source))) : console.warn(inputs.convert_copies(1).warnings);
    make_folder(folder);
    forecast = is_of_ranks ? run_on_ranks(plan, inputs, arguments, experiment, console)
                           : run_on_threads(plan, inputs, experiment, console);
  }
  report(experiment, forecast, source, folder, console);
  return 0;
}

}  // namespace

Command scale_command() {
  return {
      "scale",
      "MESH -o FOLDER",
      "Measure how conversion scales over threads or MPI ranks, and predict it for more cores than this machine has. "
      "It writes scaling.csv, prediction.csv and scaling.svg.",
      "eulerbsp scale part.stl --counts 1,2,4,8 -o scaling",
      1,
      1,
      Options{{"output", "FOLDER", "Where the results go."},
              {"counts", "N,N,...", "The thread counts. The default is 1, 2, 4 and so on, up to --threads."},
              {"ranks", "N,N,...", "Run eulerbsp-mpi on these numbers of ranks instead. There may be more than cores."},
              {"latency", "SECONDS", "Of the cluster's network, one way. The default is 5e-6."},
              {"bandwidth", "SIZE", "What a rank can send in a second, such as 10G. The default is that of 10 Gbit/s."},
              {"mpirun", "COMMAND", "The launcher with its options, for a run on a real cluster."},
              {"sizes", "N,N,...", "The numbers of copies of the mesh, for strong scaling. The default is 1,2."},
              {"repeats", "N", "Runs of each case. The default is 3."},
              {"plot", "", "Measure nothing: MESH is a scaling.csv to draw."}} +
          mesh_options(),
      run_scale};
}

}  // namespace eulerbsp::cli
