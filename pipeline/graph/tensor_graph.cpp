//   batches -> limiter -> tensors -> sequencer -> gather
//                 ^------------------------------'
#include "pipeline/graph/tensor_graph.hpp"

#include <oneapi/tbb/flow_graph.h>

#include "base/parallel.hpp"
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
      const std::size_t first = batch * kBatchSize;
      const std::size_t end = std::min(count, first + kBatchSize);
      submitted.result =
          device.submit(mesh.vertices, std::span(mesh.triangles).subspan(first, end - first), about, measure);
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

}  // namespace eulerbsp
