//   batches -> limiter -> tensors -> sequencer -> gather
//                 ^------------------------------'
#include "pipeline/graph/tensor_graph.hpp"

#include <oneapi/tbb/flow_graph.h>

#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "base/timeline.hpp"

namespace eulerbsp {

std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, TensorDevice& device,
                                    const BatchWork& beside) {
  namespace flow = tbb::flow;
  struct Submitted {
    std::size_t batch = 0;
    TensorDevice::Result result;
  };
  const std::size_t count = mesh.triangles.size();
  std::vector<Moments> sums(batches_for(count));
  Fork fork;
  device.load(mesh.vertices);

  flow::graph graph;
  flow::input_node<std::size_t> batches(graph, [&, next = std::size_t{0}](tbb::flow_control& control) mutable {
    if (next == sums.size()) control.stop();
    return next++;
  });
  // Back-pressure. On a GPU, each batch in flight holds pinned buffers.
  flow::limiter_node<std::size_t> limiter(graph, 4 * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()));
  flow::function_node<std::size_t, Submitted> tensors(graph, flow::unlimited, [&](std::size_t batch) {
    Submitted submitted{batch, {}};
    fork.run([&] {
      const std::size_t first = batch * batch_size_for(count);
      const std::size_t end = std::min(count, first + batch_size_for(count));
      submitted.result = device.submit(std::span(mesh.triangles).subspan(first, end - first), about, measure);
      if (beside) beside(batch, first, end);
    });
    return submitted;
  });
  flow::sequencer_node<Submitted> sequencer(graph, [](const Submitted& submitted) { return submitted.batch; });
  flow::function_node<Submitted> gather(graph, flow::serial, [&](const Submitted& submitted) {
    sums[submitted.batch] = submitted.result();
    return flow::continue_msg();
  });
  flow::make_edge(batches, limiter);
  flow::make_edge(limiter, tensors);
  flow::make_edge(tensors, sequencer);
  flow::make_edge(sequencer, gather);
  flow::make_edge(gather, limiter.decrementer());
  batches.activate();
  graph.wait_for_all();
  return sums;
}

std::vector<Moments> stream_on_faster(const Mesh& mesh, const Vec3& about, Measure measure,
                                      const std::function<std::unique_ptr<TensorDevice>()>& open,
                                      const BatchWork& beside) {
  constexpr std::size_t kTrialBatches = 4;
  const std::span<const Triangle> trial =
      std::span(mesh.triangles).first(std::min(kTrialBatches * kBatchSize, mesh.triangles.size()));
  const auto seconds_for_all = [&](TensorDevice& device) {
    // The first run pays for the buffers, which the later batches use again.
    const Stopwatch watch;
    device.load(mesh.vertices);
    const double loaded = watch.elapsed();
    device.submit(trial, about, measure)();
    const double warm = watch.elapsed();
    device.submit(trial, about, measure)();
    return loaded +
           (watch.elapsed() - warm) * static_cast<double>(mesh.triangles.size()) / static_cast<double>(trial.size());
  };
  const std::unique_ptr<TensorDevice> cpu = open_device(Device::kCpu);
  try {
    const std::unique_ptr<TensorDevice> other = open();
    if (seconds_for_all(*other) < seconds_for_all(*cpu) / tbb::this_task_arena::max_concurrency())
      return stream_tensors(mesh, about, measure, *other, beside);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the CPU starts again.
  }
  return stream_tensors(mesh, about, measure, *cpu, beside);
}

std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, Device choice,
                                    const BatchWork& beside) {
  // The CPU sums smaller meshes in less time than a CUDA context takes to start.
  constexpr std::size_t kWorthATrial = 20'000'000;
  if (choice == Device::kAuto && mesh.triangles.size() >= kWorthATrial)
    return stream_on_faster(mesh, about, measure, open_cuda_device, beside);
  return stream_tensors(mesh, about, measure, *open_device(choice), beside);
}

}  // namespace eulerbsp
