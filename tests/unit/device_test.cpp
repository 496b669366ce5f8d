#include <atomic>
#include <deque>

#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/device/offload.hpp"
#include "pipeline/graph/tensor_graph.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

/// Does nothing until it is waited for, and then runs each kernel's indices backwards. Code that reuses a buffer too
/// early, or relies on an order within a kernel, goes as wrong here as on a GPU.
class HostQueue {
 public:
  static constexpr const char* kName = "host";
  using HostArray = std::vector<double>;
  using DeviceArray = std::vector<double>;

  void upload(double* to, const double* from, std::size_t count) {
    work_.emplace_back([=] { std::copy_n(from, count, to); });
  }
  void download(double* to, const double* from, std::size_t count) { upload(to, from, count); }
  template <class Functor>
  void for_each(std::size_t count, const Functor& functor) {
    work_.emplace_back([=] {
      for (std::size_t i = count; i-- > 0;) functor(i);
    });
  }
  void wait() {
    for (const auto& job : std::exchange(work_, {})) job();
  }

 private:
  std::deque<std::function<void()>> work_;
};

/// Takes no time, and fails at one of its batches.
class PretendDevice final : public TensorDevice {
 public:
  explicit PretendDevice(int fails_at) : fails_at_(fails_at) {}
  [[nodiscard]] const char* name() const override { return "pretend"; }
  void load(std::span<const Vec3>) override {}
  Result submit(std::span<const Triangle>, const Vec3&, Measure) override {
    if (++batches_ == fails_at_) throw Error("it is lost");
    return [] { return Moments(); };
  }
  Result submit_with_vertices(const Mesh& batch, const Vec3& about, Measure measure) override {
    return submit(batch.triangles, about, measure);
  }

 private:
  int fails_at_;
  std::atomic<int> batches_ = 0;
};

std::vector<std::unique_ptr<TensorDevice>> available_devices() {
  std::vector<std::unique_ptr<TensorDevice>> devices;
  devices.push_back(open_device(Device::kCpu));
  devices.push_back(std::make_unique<offload::OffloadDevice<HostQueue>>());
  try {
    devices.push_back(open_cuda_device());
  } catch (const Error& error) {
    WARN("not run on a GPU: " << error.what());
  }
  return devices;
}

}  // namespace

TEST_CASE("the ranks of a machine take its GPUs in turn") {
  ::setenv("SLURM_LOCALID", "5", 1);
  CHECK(gpu_for_this_rank(4) == 1);
  ::setenv("OMPI_COMM_WORLD_LOCAL_RANK", "7", 1);
  CHECK(gpu_for_this_rank(4) == 3);
  CHECK(gpu_for_this_rank(1) == 0);
  ::unsetenv("SLURM_LOCALID");
  ::unsetenv("OMPI_COMM_WORLD_LOCAL_RANK");
  CHECK(gpu_for_this_rank(4) == 0);
}

TEST_CASE("every device sums many batches to the closed form, with the same bits on any threads") {
  constexpr double kCubes = 7001;
  Mesh mesh;
  const Mesh cube = box_mesh({0, 0, 0}, {1, 1, 1});
  for (int i = 0; i < kCubes; ++i) append_mesh(mesh, cube);
  const TenIntegrals solid{1, 0.5, 0.5, 0.5, 1.0 / 3, 1.0 / 3, 1.0 / 3, 0.25, 0.25, 0.25};
  const TenIntegrals surface{6, 3, 3, 3, 7.0 / 3, 7.0 / 3, 7.0 / 3, 1.5, 1.5, 1.5};
  const Vec3 about{0.3, -0.2, 0.7};
  for (const auto& device : available_devices()) {
    INFO(device->name());
    for (const Measure measure : {Measure::kSolid, Measure::kSurface}) {
      std::array<Moments, 2> totals{};
      for (const unsigned run : {0U, 1U}) {
        with_threads(1 + 3 * run, [&] {
          for (const Moments& batch : stream_tensors(NumberedMesh(mesh), about, measure, *device))
            totals.at(run) += batch;
        });
      }
      REQUIRE(totals[0].integrals == totals[1].integrals);
      require_close((1 / kCubes * EulerTensor(totals[0].integrals, about, measure)).integrals(),
                    measure == Measure::kSolid ? solid : surface, 1e-12);
    }
  }
}

TEST_CASE("every device sums batches that bring their own vertices, and they are gathered in order") {
  constexpr std::size_t kBatches = 50;
  const BatchSource boxes{
      kBatches, 12 * kBatches, [](std::size_t batch) {
        const auto length = static_cast<double>(batch);
        return MeshBatch::all_of(NumberedMesh(batch == 0 ? Mesh() : box_mesh({0, 0, 0}, {length, 1, 1})));
      }};
  for (const auto& device : available_devices()) {
    std::vector<double> volumes;
    with_threads(4, [&] {
      stream_batches(boxes, {}, Measure::kSolid, *device, [&](const MeshBatch&, TensorDevice::Result tensor) {
        return [&, tensor = std::move(tensor)] { volumes.push_back(tensor().mass()); };
      });
    });
    REQUIRE(volumes.size() == kBatches);
    for (std::size_t batch = 0; batch < kBatches; ++batch)
      require_close(volumes[batch], static_cast<double>(batch), 1e-12);
  }
}

TEST_CASE("the CPU takes over from a device that fails during its trial or after it") {
  NumberedMesh mesh;
  for (int i = 0; i < 7001; ++i) append_mesh(mesh, NumberedMesh(box_mesh({0, 0, 0}, {1, 1, 1})));
  for (const int fails_at : {1, 6, 10}) {
    Moments total;
    const auto sum = [&](TensorDevice& device) {
      total = {};
      for (const Moments& batch : stream_tensors(mesh, {}, Measure::kSolid, device)) total += batch;
    };
    on_faster_device(
        BatchSource::of(mesh), [&] { return std::make_unique<PretendDevice>(fails_at); }, sum);
    REQUIRE(total.mass() == Approx(7001).epsilon(1e-13));
  }
}

}  // namespace eulerbsp::test
