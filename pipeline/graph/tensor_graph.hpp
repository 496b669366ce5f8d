#pragma once

#include <functional>

#include "inertia/device/tensor_device.hpp"

namespace eulerbsp {

using BatchWork = std::function<void(std::size_t batch, std::size_t first, std::size_t end)>;

/// Streams a mesh's triangles through the per-triangle tensor stage in the batches of `parallel_batches`, and returns
/// each batch's sum, in order. `beside`, if given, runs on each batch while it is in cache.
std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, TensorDevice& device,
                                    const BatchWork& beside = {});

/// For `kAuto`: a few batches are timed on the CPU and on the device that `open` gives, and the faster does the work.
/// If that device fails, the CPU starts again, so `beside` may see a batch twice.
std::vector<Moments> stream_on_faster(const Mesh& mesh, const Vec3& about, Measure measure,
                                      const std::function<std::unique_ptr<TensorDevice>()>& open,
                                      const BatchWork& beside = {});

std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, Device choice,
                                    const BatchWork& beside = {});

}  // namespace eulerbsp
