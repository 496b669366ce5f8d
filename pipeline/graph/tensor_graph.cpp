//   batches -> limiter -> read -> tensors -> route -> sequencer -> gather
//                 ^--------------------------------------------------'
#include "pipeline/graph/tensor_graph.hpp"

#include <oneapi/tbb/flow_graph.h>

#include "base/interruption.hpp"
#include "base/stopwatch.hpp"
#include "base/timeline.hpp"

namespace eulerbsp {
namespace {

/// A batch on its way through the graph.
struct BatchRecord {
  std::size_t number;
  double path;  ///< The critical path up to its latest stage.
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
  namespace flow = tbb::flow;
  using Record = std::shared_ptr<BatchRecord>;
  if (source.whole != nullptr) device.load(source.whole->vertices);
  Fork fork;
  const auto stage = [&, interruption = InterruptionScope::current()](const char* name, auto work) {
    return [&, interruption, name, work](const Record& record) {
      const Strand strand(fork.timeline(), name, record->path);
      const InterruptionScope scope(interruption);
      InterruptionScope::check();
      work(*record);
      record->path = strand.path();
      return record;
    };
  };

  flow::graph graph;
  flow::input_node<Record> batches(graph, [&, next = std::size_t{0}](tbb::flow_control& control) mutable {
    if (next == source.batches) control.stop();
    return std::make_shared<BatchRecord>(BatchRecord{next++, fork.start()});
  });
  // Back-pressure. Each batch in flight holds its triangles, and on a GPU pinned buffers.
  flow::limiter_node<Record> limiter(graph, 4 * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()));
  using Stage = flow::function_node<Record, Record>;
  Stage read(graph, flow::unlimited, stage("read", [&](BatchRecord& r) { r.batch = source.read(r.number); }));
  Stage tensors(graph, flow::unlimited, stage("tensors", [&](BatchRecord& r) {
                  r.tensor = submit_batch(device, source, r.batch, about, measure);
                }));
  Stage router(graph, flow::unlimited, stage("route", [&](BatchRecord& r) {
                 r.gather = route(std::exchange(r.batch, {}), std::move(r.tensor));
               }));
  flow::sequencer_node<Record> sequencer(graph, [](const Record& record) { return record->number; });
  double gathered_at = fork.start();
  flow::function_node<Record> gather(graph, flow::serial, [&](const Record& record) {
    const Strand strand(fork.timeline(), "gather", std::max(gathered_at, record->path));
    // The sequencer keeps its copy of the message until the slot is used again.
    std::exchange(record->gather, {})();
    gathered_at = strand.path();
    return flow::continue_msg();
  });
  flow::make_edge(batches, limiter);
  flow::make_edge(limiter, read);
  flow::make_edge(read, tensors);
  flow::make_edge(tensors, router);
  flow::make_edge(router, sequencer);
  flow::make_edge(sequencer, gather);
  flow::make_edge(gather, limiter.decrementer());
  batches.activate();
  graph.wait_for_all();
  fork.join(gathered_at);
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
