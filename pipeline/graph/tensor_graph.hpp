#pragma once

#include <functional>

#include "inertia/device/tensor_device.hpp"

namespace eulerbsp {

using BatchWork = std::function<void(std::size_t batch, std::size_t first, std::size_t end)>;

/// Streams a mesh's triangles through the per-triangle tensor stage in batches of kBatchSize, and returns each
/// batch's sum, in order. `beside`, if given, runs on each batch while it is in cache.
std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, TensorDevice& device,
                                    const BatchWork& beside = {});

}  // namespace eulerbsp
