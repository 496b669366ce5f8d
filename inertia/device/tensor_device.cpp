#include "inertia/device/tensor_device.hpp"

namespace eulerbsp {
namespace {

class CpuDevice final : public TensorDevice {
 public:
  [[nodiscard]] const char* name() const override { return "cpu"; }
  void load(std::span<const Vec3> vertices) override { vertices_ = vertices; }
  Result submit(std::span<const Triangle> triangles, const Vec3& about, Measure measure) override {
    return [moments = triangle_moments(vertices_, triangles, about, measure)] { return moments; };
  }
  Result submit_with_vertices(const Mesh& batch, const Vec3& about, Measure measure) override {
    return [moments = triangle_moments(batch.vertices, batch.triangles, about, measure)] { return moments; };
  }

 private:
  std::span<const Vec3> vertices_;
};

}  // namespace

#ifndef EULERBSP_HAS_CUDA
std::unique_ptr<TensorDevice> open_cuda_device() {
  throw Error("no CUDA device can be used: this build has no CUDA back end; use the option `device` cpu");
}
#endif

std::unique_ptr<TensorDevice> open_device(Device choice) {
  if (choice == Device::kCuda) return open_cuda_device();
  return std::make_unique<CpuDevice>();
}

}  // namespace eulerbsp
