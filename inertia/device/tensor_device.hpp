// The per-triangle tensor stage, on the CPU or on a GPU.
#pragma once

#include <functional>
#include <memory>

#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {

class TensorDevice {
 public:
  /// Waits for a batch. Call it at most once, while the device lives.
  using Result = std::function<Moments()>;

  virtual ~TensorDevice() = default;
  [[nodiscard]] virtual const char* name() const = 0;
  /// For the batches that follow, which they must outlive. No batch may be in flight.
  virtual void load(std::span<const Vec3> vertices) = 0;
  /// Starts on a batch, and no longer needs it on return. Any number of threads may call this at once.
  [[nodiscard]] virtual Result submit(std::span<const Triangle> triangles, const Vec3& about, Measure measure) = 0;
  /// The same for a batch that is a mesh of its own, with at most kBatchSize triangles and three vertices for each.
  [[nodiscard]] virtual Result submit_with_vertices(const Mesh& batch, const Vec3& about, Measure measure) = 0;
};

/// Throws Error, with the reason, if CUDA is demanded and cannot be had. For `kAuto` it is the CPU: see
/// `on_device`.
std::unique_ptr<TensorDevice> open_device(Device choice);

/// Which of a machine's GPUs this process takes: the ranks on it take them in turn, as their launcher numbers them.
int gpu_for_this_rank(int gpus);

/// Defined by the CUDA back end, or by its stand-in where nvcc was not found.
std::unique_ptr<TensorDevice> open_cuda_device();

}  // namespace eulerbsp
