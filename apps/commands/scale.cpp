#include <fmt/core.h>
#include <oneapi/tbb/task_arena.h>

#include <map>
#include <set>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "apps/scaling/runs.hpp"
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

/// On one thread, where no task is slowed by another.
WorkAndSpan measure_work(Inputs& inputs) {
  Timeline timeline;
  double span = 0;
  with_threads(1, [&] {
    const Strand strand(&timeline, "main", 0);
    inputs.convert_copies(1);
    span = strand.path();
  });
  return {timeline.work(), span};
}

void write_runs(const fs::path& folder, const Experiment& experiment, const std::optional<WorkAndSpan>& model,
                const fs::path& source) {
  write_text(folder / "scaling.csv", to_csv(experiment));
  write_text(folder / "scaling.svg", to_svg(experiment, model, source.filename().string()));
}

void report(const Experiment& experiment, const std::optional<WorkAndSpan>& model, const fs::path& folder,
            Console& console) {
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
  if (model) {
    std::string csv = "cores,predicted_speedup\n";
    std::vector<Json> predicted;
    for (const unsigned cores : doublings_up_to(256)) {
      csv += fmt::format("{},{:.3f}\n", cores, model->predicted_speedup(cores));
      predicted.push_back(Json::object({{"cores", cores}, {"predicted_speedup", model->predicted_speedup(cores)}}));
    }
    write_text(folder / "prediction.csv", csv);
    members.insert(members.end(), {{"work", model->work},
                                   {"critical_path", model->span},
                                   {"parallelism", model->work / model->span},
                                   {"prediction", predicted}});
    text += fmt::format(
        "work {:.3f} s over critical path {:.4f} s = {:.1f}\npredicted, not measured: {:.1f} times on 256 cores\n",
        model->work, model->span, model->work / model->span, model->predicted_speedup(256));
  }
  console.summary(members, text);
}

int run_scale(const Arguments& arguments, Console& console) {
  const std::string& source = arguments.operands()[0];
  const fs::path folder = arguments.required("output");
  if (source == "-") throw UsageError("the mesh is read many times, so it must be a file");
  const std::set<unsigned> threads =
      counts_from(arguments, "counts", doublings_up_to(static_cast<unsigned>(tbb::this_task_arena::max_concurrency())));
  const std::set<unsigned> sizes = counts_from(arguments, "sizes", {1, 2});
  const unsigned repeats = arguments.count("repeats", 1, 1000).value_or(3);
  Experiment experiment{"threads", {}};
  std::optional<WorkAndSpan> model;
  if (arguments.has("plot")) {
    experiment = read_csv(source);
    make_folder(folder);
  } else {
    const LoadOptions load = load_options(arguments);
    Inputs inputs(source, {load.fill, load.strict, load.chord_tolerance, {}, {}, load.thickness});
    console.warn(inputs.convert_copies(1).warnings);
    make_folder(folder);
    const auto progress = console.progress_bar();
    std::vector<WorkAndSpan> models;
    // Repeats are the outer loop, so that a slow spell of the machine falls on every case alike.
    for (unsigned repeat = 1; repeat <= repeats; ++repeat) {
      for (const unsigned count : threads) {
        for (const unsigned copies : sizes) experiment.runs.push_back(timed_run(inputs, false, copies, count, repeat));
        experiment.runs.push_back(timed_run(inputs, true, count, count, repeat));
        if (progress)
          progress(static_cast<double>(experiment.runs.size()) /
                   static_cast<double>(repeats * threads.size() * (sizes.size() + 1)));
      }
      models.push_back(measure_work(inputs));
    }
    std::ranges::sort(models, {}, &WorkAndSpan::span);
    model = models[(models.size() - 1) / 2];
  }
  write_runs(folder, experiment, model, source);
  report(experiment, model, folder, console);
  return 0;
}

}  // namespace

Command scale_command() {
  return {"scale",
          "MESH -o FOLDER",
          "Measure how conversion scales. It times each thread count and mesh size, measures the total work and the "
          "critical path, and "
          "writes scaling.csv, prediction.csv and scaling.svg.",
          "eulerbsp scale part.stl --counts 1,2,4,8 -o scaling",
          1,
          1,
          Options{{"output", "FOLDER", "Where the results go."},
                  {"counts", "N,N,...", "The thread counts. The default is 1, 2, 4 and so on, up to --threads."},
                  {"sizes", "N,N,...", "The numbers of copies of the mesh, for strong scaling. The default is 1,2."},
                  {"repeats", "N", "Runs of each case. The default is 3."},
                  {"plot", "", "Measure nothing: MESH is a scaling.csv to draw."}} +
              mesh_options(),
          run_scale};
}

}  // namespace eulerbsp::cli
