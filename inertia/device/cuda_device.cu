#include <cuda_runtime.h>

#include <cstdio>
#include <string>

#include "inertia/device/offload.hpp"

namespace eulerbsp {
namespace {

void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) throw Error(std::string("CUDA failed in ") + call + ": " + cudaGetErrorString(status));
}

/// Destructors cannot throw, and the results are in by then.
void report(cudaError_t status, const char* call) {
  if (status != cudaSuccess)
    std::fprintf(stderr, "eulerbsp: warning: CUDA failed in %s: %s\n", call, cudaGetErrorString(status));
}

/// Each thread has a current GPU of its own, and any thread may come here.
cudaError_t select_gpu() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess) return status;
  return count == 0 ? cudaErrorNoDevice : cudaSetDevice(gpu_for_this_rank(count));
}

void enter_gpu() {
  thread_local const cudaError_t status = select_gpu();
  check(status, "cudaSetDevice");
}

template <class Functor>
__global__ void for_each_kernel(std::size_t count, Functor functor) {
  const std::size_t index = std::size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (index < count) functor(index);
}

/// Host memory is pinned, which is what lets a copy run beside kernels.
template <bool kOnHost>
class CudaArray {
 public:
  explicit CudaArray(std::size_t count) {
    enter_gpu();
    const std::size_t bytes = count * sizeof(double);
    check(kOnHost ? cudaMallocHost(&data_, bytes) : cudaMalloc(&data_, bytes),
          kOnHost ? "cudaMallocHost" : "cudaMalloc");
  }
  CudaArray(const CudaArray&) = delete;
  CudaArray& operator=(const CudaArray&) = delete;
  ~CudaArray() { report(kOnHost ? cudaFreeHost(data_) : cudaFree(data_), kOnHost ? "cudaFreeHost" : "cudaFree"); }

  [[nodiscard]] double* data() const { return static_cast<double*>(data_); }

 private:
  void* data_ = nullptr;
};

class CudaQueue {
 public:
  static constexpr const char* kName = "cuda";
  using HostArray = CudaArray<true>;
  using DeviceArray = CudaArray<false>;

  CudaQueue() {
    enter_gpu();
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  }
  CudaQueue(const CudaQueue&) = delete;
  CudaQueue& operator=(const CudaQueue&) = delete;
  ~CudaQueue() {
    report(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
    report(cudaStreamDestroy(stream_), "cudaStreamDestroy");
  }

  void upload(double* to, const double* from, std::size_t count) { copy(to, from, count, cudaMemcpyHostToDevice); }
  void download(double* to, const double* from, std::size_t count) { copy(to, from, count, cudaMemcpyDeviceToHost); }

  template <class Functor>
  void for_each(std::size_t count, const Functor& functor) {
    constexpr unsigned kBlock = 128;
    enter_gpu();
    for_each_kernel<<<static_cast<unsigned>((count + kBlock - 1) / kBlock), kBlock, 0, stream_>>>(count, functor);
    check(cudaGetLastError(), "a kernel launch");
  }

  void wait() { check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize"); }

 private:
  void copy(double* to, const double* from, std::size_t count, cudaMemcpyKind kind) {
    enter_gpu();
    check(cudaMemcpyAsync(to, from, count * sizeof(double), kind, stream_), "cudaMemcpyAsync");
  }

  cudaStream_t stream_ = nullptr;
};

}  // namespace

std::unique_ptr<TensorDevice> open_cuda_device() {
  cudaError_t status = select_gpu();
  // This fails on a GPU that the kernels were not built for.
  cudaFuncAttributes attributes{};
  if (status == cudaSuccess) status = cudaFuncGetAttributes(&attributes, for_each_kernel<offload::SumTriangles>);
  if (status != cudaSuccess) {
    throw Error(std::string("no CUDA device can be used: no working GPU and driver were found (") +
                cudaGetErrorString(status) + "); use the option `device` cpu");
  }
  return std::make_unique<offload::OffloadDevice<CudaQueue>>();
}

}  // namespace eulerbsp
