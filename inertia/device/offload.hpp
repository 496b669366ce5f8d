// Batching and reduction for an accelerator. Everything but the queue itself is plain C++, so the tests run this
// same code on the host.
//
// A Queue does its work in order and apart from its caller. It offers:
//   HostArray, DeviceArray     constructed from a count of doubles, with data()
//   upload(to, from, count), download(to, from, count), for_each(count, functor), wait()
#pragma once

#include <cmath>
#include <cstring>
#include <mutex>
#include <optional>
#include <vector>

#include "base/parallel.hpp"
#include "inertia/device/tensor_device.hpp"

namespace eulerbsp::offload {

#undef EULERBSP_KERNEL
#undef EULERBSP_UNROLL
#ifdef __CUDACC__
#define EULERBSP_KERNEL __host__ __device__ inline
#else
#define EULERBSP_KERNEL inline
#endif
#define EULERBSP_UNROLL

// NOLINTBEGIN(readability-identifier-naming): the kernel calls these by Highway's names.
EULERBSP_KERNEL double MulAdd(double a, double b, double c) { return fma(a, b, c); }
EULERBSP_KERNEL double MulSub(double a, double b, double c) { return fma(a, b, -c); }
EULERBSP_KERNEL double Sqrt(double a) { return sqrt(a); }
// NOLINTEND(readability-identifier-naming)

#include "inertia/triangle_tensor.inl"

/// Sums are reduced in a fixed tree, kFanIn to one at each of two stages, so the result repeats to the bit.
inline constexpr std::size_t kFanIn = 64;
inline constexpr std::size_t kWorkers = kFanIn * kFanIn;

/// Worker i sums triangles i, i + kWorkers and so on. The mesh's arrays are as the host has them. Outputs are by
/// component, so that neighbouring workers touch neighbouring memory.
struct SumTriangles {
  const double* vertices;
  const char* triangles;
  double origin[3];
  std::size_t count;
  bool solid;
  double* sums;

  EULERBSP_KERNEL void operator()(std::size_t worker) const {
    double own[kMomentCount] = {};
    for (std::size_t t = worker; t < count; t += kWorkers) {
      double p[9];
      std::uint32_t corners[3];
      memcpy(corners, triangles + t * sizeof corners, sizeof corners);
      for (std::size_t k = 0; k < 9; ++k) p[k] = vertices[std::size_t{3} * corners[k / 3] + k % 3];
      if (solid) {
        add_triangle<true>(p, origin, own);
      } else {
        add_triangle<false>(p, origin, own);
      }
    }
    for (std::size_t i = 0; i < kMomentCount; ++i) sums[i * kWorkers + worker] = own[i];
  }
};

struct SumRuns {
  const double* from;
  double* to;

  EULERBSP_KERNEL void operator()(std::size_t run) const {
    double sum = 0;
    for (std::size_t i = 0; i < kFanIn; ++i) sum += from[run * kFanIn + i];
    to[run] = sum;
  }
};

/// Each batch in flight has its own queue and buffers, so one batch's copy overlaps another's kernels.
template <class Queue>
class OffloadDevice final : public TensorDevice {
 public:
  [[nodiscard]] const char* name() const override { return Queue::kName; }

  void load(std::span<const Vec3> vertices) override {
    if (vertices.empty()) return;
    Queue queue;
    queue.upload(vertices_.emplace(3 * vertices.size()).data(), reinterpret_cast<const double*>(vertices.data()),
                 3 * vertices.size());
    queue.wait();
  }

  Result submit(std::span<const Triangle> triangles, const Vec3& about, Measure measure) override {
    std::vector<Lane*> lanes;
    for (std::size_t first = 0; first < triangles.size(); first += kBatchSize) {
      lanes.push_back(take_lane());
      lanes.back()->start(vertices_->data(), triangles.subspan(first, std::min(kBatchSize, triangles.size() - first)),
                          about, measure);
    }
    return result_of(std::move(lanes), measure);
  }

  Result submit_with_vertices(const Mesh& batch, const Vec3& about, Measure measure) override {
    if (batch.triangles.empty()) return result_of({}, measure);
    Lane* const lane = take_lane();
    lane->start(lane->upload(batch.vertices), batch.triangles, about, measure);
    return result_of({lane}, measure);
  }

 private:
  class Lane {
   public:
    /// Returns where the device has them.
    const double* upload(std::span<const Vec3> vertices) {
      if (!own_vertices_) own_vertices_ = std::make_unique<Vertices>();
      std::memcpy(own_vertices_->staged.data(), vertices.data(), vertices.size_bytes());
      queue_.upload(own_vertices_->on_device.data(), own_vertices_->staged.data(), 3 * vertices.size());
      return own_vertices_->on_device.data();
    }

    void start(const double* vertices, std::span<const Triangle> triangles, const Vec3& about, Measure measure) {
      std::memcpy(staged_.data(), triangles.data(), triangles.size_bytes());
      queue_.upload(triangles_.data(), staged_.data(), (triangles.size_bytes() + 7) / 8);
      queue_.for_each(kWorkers, SumTriangles{vertices,
                                             reinterpret_cast<const char*>(triangles_.data()),
                                             {about.x, about.y, about.z},
                                             triangles.size(),
                                             measure == Measure::kSolid,
                                             sums_.data()});
      queue_.for_each(kMomentCount * kFanIn, SumRuns{sums_.data(), runs_.data()});
      queue_.for_each(kMomentCount, SumRuns{runs_.data(), sums_.data()});
      queue_.download(result_.data(), sums_.data(), kMomentCount);
    }

    Moments finish() {
      queue_.wait();
      Moments moments;
      std::copy_n(result_.data(), kMomentCount, moments.integrals.begin());
      return moments;
    }

   private:
    using HostArray = typename Queue::HostArray;
    using DeviceArray = typename Queue::DeviceArray;

    struct Vertices {
      HostArray staged = HostArray(9 * kBatchSize);
      DeviceArray on_device = DeviceArray(9 * kBatchSize);
    };

    std::unique_ptr<Vertices> own_vertices_;
    HostArray staged_ = HostArray(kBatchSize * sizeof(Triangle) / 8);
    HostArray result_ = HostArray(kMomentCount);
    DeviceArray triangles_ = DeviceArray(kBatchSize * sizeof(Triangle) / 8);
    DeviceArray sums_ = DeviceArray(kMomentCount * kWorkers);
    DeviceArray runs_ = DeviceArray(kMomentCount * kFanIn);
    /// Last, so that it is drained before the arrays go.
    Queue queue_;
  };

  Result result_of(std::vector<Lane*> lanes, Measure measure) {
    return [this, lanes = std::move(lanes), measure] {
      Moments total;
      for (Lane* lane : lanes) {
        total += lane->finish();
        const std::scoped_lock lock(mutex_);
        idle_.push_back(lane);
      }
      return scaled_sums(total, measure);
    };
  }

  Lane* take_lane() {
    const std::scoped_lock lock(mutex_);
    if (idle_.empty()) return lanes_.emplace_back(std::make_unique<Lane>()).get();
    Lane* const lane = idle_.back();
    idle_.pop_back();
    return lane;
  }

  std::optional<typename Queue::DeviceArray> vertices_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<Lane*> idle_;
};

}  // namespace eulerbsp::offload
