#include "pipeline/graph/tensor_graph.hpp"

#include <oneapi/tbb/task_arena.h>

#include "base/ordered_graph.hpp"
#include "base/stopwatch.hpp"

namespace eulerbsp {
namespace {

/// A batch on its way through the graph.
struct BatchRecord {
  MeshBatch batch{};
  TensorDevice::Result tensor{};
  std::function<void()> gather{};
};

TensorDevice::Result submit_batch(TensorDevice& device, const BatchSource& source, const MeshBatch& batch,
                                  const Vec3& about, Measure measure) {
  return source.whole != nullptr ? device.submit(batch.triangles(), about, measure)
                                 : device.submit_with_vertices(*batch.mesh, about, measure);
}

}  // namespace

void stream_batches(const BatchSource& source, const Vec3& about, Measure measure, TensorDevice& device,
                    const BatchRoute& route) {
  if (source.whole != nullptr) device.load(source.whole->vertices);
  // Each batch in flight holds its triangles, and on a GPU pinned buffers.
  std::vector<BatchRecord> ring(4 * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()));
  const auto record = [&](std::size_t batch) -> BatchRecord& { return ring[batch % ring.size()]; };
  const std::array<GraphStage, 3> stages{
      {{"read", [&](std::size_t i) { record(i).batch = source.read(i); }},
       {"tensors",
        [&](std::size_t i) { record(i).tensor = submit_batch(device, source, record(i).batch, about, measure); }},
       {"route", [&](std::size_t i) {
          record(i).gather = route(std::exchange(record(i).batch, {}), std::exchange(record(i).tensor, {}));
        }}}};
  run_ordered_graph(source.batches, {ring.size()}, stages,
                    {"gather", [&](std::size_t i) { std::exchange(record(i).gather, {})(); }});
}

void on_faster_device(const BatchSource& source, const std::function<std::unique_ptr<TensorDevice>()>& open,
                      const DeviceWork& work) {
  constexpr std::size_t kTrialBatches = 4;
  std::vector<MeshBatch> trial;
  while (trial.size() < std::min(kTrialBatches, source.batches)) trial.push_back(source.read(trial.size()));
  const auto seconds_for_all = [&](TensorDevice& device) {
    const Stopwatch watch;
    const auto run = [&] {
      std::vector<TensorDevice::Result> results(trial.size());
      std::ranges::transform(trial, results.begin(), [&](const MeshBatch& batch) {
        return submit_batch(device, source, batch, {}, Measure::kSurface);
      });
      for (const TensorDevice::Result& result : results) result();
      return watch.elapsed();
    };
    if (source.whole != nullptr) device.load(source.whole->vertices);
    const double loaded = watch.elapsed();
    // The first run pays for the buffers, which the later batches use again.
    const double warm = run();
    return loaded + (run() - warm) * static_cast<double>(source.batches) / static_cast<double>(trial.size());
  };
  const std::unique_ptr<TensorDevice> cpu = open_device(Device::kCpu);
  try {
    const std::unique_ptr<TensorDevice> other = open();
    if (seconds_for_all(*other) < seconds_for_all(*cpu) / tbb::this_task_arena::max_concurrency()) return work(*other);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the CPU starts again.
  }
  work(*cpu);
}

void on_device(Device choice, const BatchSource& source, const DeviceWork& work) {
  // The CPU sums smaller meshes in less time than a CUDA context takes to start.
  constexpr std::uint64_t kWorthATrial = 20'000'000;
  if (choice == Device::kAuto && source.triangles >= kWorthATrial)
    return on_faster_device(source, open_cuda_device, work);
  work(*open_device(choice));
}

std::vector<Moments> stream_tensors(const NumberedMesh& mesh, const Vec3& about, Measure measure,
                                    TensorDevice& device) {
  std::vector<Moments> sums;
  stream_batches(BatchSource::of(mesh), about, measure, device, [&](const MeshBatch&, TensorDevice::Result tensor) {
    return [&, tensor = std::move(tensor)] { sums.push_back(tensor()); };
  });
  return sums;
}

}  // namespace eulerbsp
