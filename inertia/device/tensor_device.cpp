#include "inertia/device/tensor_device.hpp"

namespace eulerbsp {
namespace {

/// The CPU sums smaller meshes in less time than a CUDA context takes to start.
constexpr std::size_t kWorthAGpu = 20'000'000;

class CpuDevice final : public TensorDevice {
 public:
  [[nodiscard]] const char* name() const override { return "cpu"; }
  Result submit(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& about,
                Measure measure) override {
    return [moments = triangle_moments(vertices, triangles, about, measure)] { return moments; };
  }
};

}  // namespace

#ifndef EULERBSP_HAS_CUDA
std::unique_ptr<TensorDevice> open_cuda_device() {
  throw Error("no CUDA device can be used: this build has no CUDA back end; use --device cpu");
}
#endif

std::unique_ptr<TensorDevice> open_device(Device choice, std::size_t triangles) {
  if (choice == Device::kCuda) return open_cuda_device();
  if (choice == Device::kAuto && triangles >= kWorthAGpu) {
    try {
      return open_cuda_device();
    } catch (const Error&) {
      return std::make_unique<CpuDevice>();
    }
  }
  return std::make_unique<CpuDevice>();
}

}  // namespace eulerbsp
