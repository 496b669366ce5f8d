#include "inertia/device/tensor_device.hpp"

#include <cstdlib>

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

int gpu_for_this_rank(int gpus) {
  // Of Open MPI, MPICH and Intel MPI, MVAPICH, and Slurm, which is last since it may have started one of the others.
  for (const char* name :
       {"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "MV2_COMM_WORLD_LOCAL_RANK", "SLURM_LOCALID"}) {
    if (const char* const value = std::getenv(name))
      return static_cast<int>(std::strtoul(value, nullptr, 10) % static_cast<unsigned long>(gpus));
  }
  return 0;
}

std::unique_ptr<TensorDevice> open_device(Device choice) {
  if (choice == Device::kCuda) return open_cuda_device();
  return std::make_unique<CpuDevice>();
}

}  // namespace eulerbsp
