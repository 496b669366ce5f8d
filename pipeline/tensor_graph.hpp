#pragma once

#include <functional>

#include "inertia/device/tensor_device.hpp"

namespace eulerbsp {

/// Streams a mesh's triangles through the per-triangle tensor stage in batches of kBatchSize, and returns each
/// batch's sum, in order. `beside(batch, first, end)`, if given, runs on each batch while it is in cache.
std::vector<Moments> stream_tensors(const Mesh& mesh, const Vec3& about, Measure measure, TensorDevice& device,
                                    const std::function<void(std::size_t, std::size_t, std::size_t)>& beside = {});

}  // namespace eulerbsp
