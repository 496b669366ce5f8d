// For a user with a GPU: whether the tensors that it computes are right, and how fast that is.
#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "base/stopwatch.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/graph/tensor_graph.hpp"

namespace eulerbsp::cli {
namespace {

/// Of the largest integral. Millions of roundings stay far below it, and one lost triangle does not.
constexpr double kLargestError = 1e-11;
constexpr Vec3 kAbout{0.3, -0.2, 0.7};

struct Trial {
  double seconds = Box::kInfinity;
  Moments sum;
};

/// The best of three, as the first pays for the buffers.
Trial trial_of(const BatchSource& source, Measure measure, TensorDevice& device) {
  Trial trial;
  for (int run = 0; run < 3; ++run) {
    const Stopwatch watch;
    trial.sum = {};
    stream_batches(source, kAbout, measure, device, [&](const MeshBatch&, TensorDevice::Result tensor) {
      return [&, tensor = std::move(tensor)] { trial.sum += tensor(); };
    });
    trial.seconds = std::min(trial.seconds, watch.elapsed());
  }
  return trial;
}

double difference(const TenIntegrals& found, const TenIntegrals& wanted) {
  double most = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const double error = std::abs(found[i] - wanted[i]) / wanted[0];
    most = error <= most ? most : (std::isnan(error) ? Box::kInfinity : error);
  }
  return most;
}

/// Of one unit cube at the origin.
TenIntegrals closed_form(Measure measure) {
  if (measure == Measure::kSolid) return {1, 0.5, 0.5, 0.5, 1.0 / 3, 1.0 / 3, 1.0 / 3, 0.25, 0.25, 0.25};
  return {6, 3, 3, 3, 7.0 / 3, 7.0 / 3, 7.0 / 3, 1.5, 1.5, 1.5};
}

int run_check_device(const Arguments& arguments, Console& console) {
  const std::size_t cubes = arguments.count("triangles", 12, 100'000'000).value_or(3'000'000) / 12;
  const auto device = open_device(arguments.text("device") == "cpu" ? Device::kCpu : Device::kCuda);
  const auto cpu = open_device(Device::kCpu);
  const Mesh cube = Solid::box({1, 1, 1}).boundary();
  NumberedMesh mesh;
  for (std::size_t i = 0; i < cubes; ++i) append_mesh(static_cast<Mesh&>(mesh), cube);
  const BatchSource whole = BatchSource::of(mesh);
  const BatchSource in_parts{
      mesh_batches(mesh.triangles.size()), mesh.triangles.size(), [&](std::size_t batch) {
        const std::size_t size = mesh_batch_size(mesh.triangles.size());
        return MeshBatch::all_of(slice_of(mesh, batch * size, std::min((batch + 1) * size, mesh.triangles.size())));
      }};

  std::string text = fmt::format("{:8} {:10} {:>16} {:>12} {:>10} {:>10}\n", "measure", "vertices", "from closed form",
                                 "from the CPU", fmt::format("{}, ms", device->name()), "cpu, ms");
  std::vector<Json> checks;
  bool has_passed = true;
  for (const Measure measure : {Measure::kSolid, Measure::kSurface}) {
    for (const BatchSource* source : {&whole, &in_parts}) {
      const std::array trials{trial_of(*source, measure, *device), trial_of(*source, measure, *cpu)};
      const auto of_one_cube = [&](const Trial& trial) {
        return (1 / static_cast<double>(cubes) * EulerTensor(trial.sum.integrals, kAbout, measure)).integrals();
      };
      const double error = difference(of_one_cube(trials[0]), closed_form(measure));
      const double from_cpu = difference(of_one_cube(trials[0]), of_one_cube(trials[1]));
      has_passed = has_passed && std::max(error, from_cpu) <= kLargestError;
      const std::string name = measure == Measure::kSolid ? "solid" : "surface";
      const std::string route = source == &whole ? "once" : "by batch";
      text += fmt::format("{:8} {:10} {:16.1e} {:12.1e} {:10.2f} {:10.2f}\n", name, route, error, from_cpu,
                          1000 * trials[0].seconds, 1000 * trials[1].seconds);
      checks.push_back(Json::object({{"measure", name},
                                     {"vertices", route},
                                     {"error", error},
                                     {"from_cpu", from_cpu},
                                     {"seconds", trials[0].seconds},
                                     {"cpu_seconds", trials[1].seconds}}));
    }
  }
  console.result({{"device", std::string(device->name())},
                  {"triangles", std::uint64_t{mesh.triangles.size()}},
                  {"passed", has_passed},
                  {"checks", checks}},
                 text + (has_passed ? "passed\n" : "FAILED: use --device cpu\n"));
  return has_passed ? 0 : 1;
}

}  // namespace

Command check_device_command() {
  return {"check-device",
          "",
          "Check the GPU's tensors against a closed form and against the CPU, and time both.",
          "eulerbsp check-device --device cpu --triangles 120000",
          0,
          0,
          Options{{"device", "cuda|cpu", "What to check. The default is cuda."},
                  {"triangles", "N", "The default is 3 million."}},
          run_check_device};
}

}  // namespace eulerbsp::cli
