#pragma once

#include "inertia/device/tensor_device.hpp"
#include "pipeline/graph/batch_source.hpp"

namespace eulerbsp {

/// What becomes of a batch after the tensor stage. It runs on any thread, and returns a step that the batches take one
/// at a time, in their order. One of the two must wait for the tensor.
using BatchRoute = std::function<std::function<void()>(const MeshBatch& batch, TensorDevice::Result tensor)>;

/// The graph from a source, through the per-triangle tensor stage, to `route`.
void stream_batches(const BatchSource& source, const Vec3& about, Measure measure, TensorDevice& device,
                    const BatchRoute& route);

using DeviceWork = std::function<void(TensorDevice&)>;
/// A few batches are timed on the CPU and on the device that `open` gives, and the faster gets the work. If that device
/// fails, the work starts again on the CPU.
void on_faster_device(const BatchSource& source, const std::function<std::unique_ptr<TensorDevice>()>& open,
                      const DeviceWork& work);
/// Runs `work` on the chosen device. `kAuto` holds that trial, if the source is large enough to be worth starting a
/// GPU.
void on_device(Device choice, const BatchSource& source, const DeviceWork& work);

/// The sum of each of a mesh's batches, in order.
std::vector<Moments> stream_tensors(const NumberedMesh& mesh, const Vec3& about, Measure measure, TensorDevice& device);

}  // namespace eulerbsp
