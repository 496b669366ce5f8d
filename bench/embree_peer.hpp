#pragma once

#include <embree3/rtcore.h>

#include <memory>
#include <span>

#include "eulerbsp/queries.hpp"
#include "geometry/filter/row_kernels.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp::bench {

/// Embree on one thread, with its default BVH. A point is inside if the first face that its ray meets faces away.
class EmbreePeer {
 public:
  explicit EmbreePeer(const Mesh& mesh) : mesh_(mesh), device_(rtcNewDevice("threads=1"), rtcReleaseDevice) {
    for (const Vec3& v : mesh.vertices)
      floats_.insert(floats_.end(), {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)});
    floats_.push_back(0);
  }

  void build() {
    scene_.reset(rtcNewScene(device_.get()));
    RTCGeometry geometry = rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_TRIANGLE);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, floats_.data(), 0, 12,
                               mesh_.vertices.size());
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, mesh_.triangles.data(), 0, 12,
                               mesh_.triangles.size());
    rtcCommitGeometry(geometry);
    rtcAttachGeometry(scene_.get(), geometry);
    rtcReleaseGeometry(geometry);
    rtcCommitScene(scene_.get());
  }

  [[nodiscard]] std::size_t count_by_rays(std::span<const Vec3> points) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    std::size_t inside = 0;
    for (const Vec3& p : points) {
      RTCRayHit cast{{static_cast<float>(p.x), static_cast<float>(p.y), static_cast<float>(p.z), 0, kRay[0], kRay[1],
                      kRay[2], 0, kFar, ~0U, 0, 0},
                     {}};
      cast.hit.geomID = RTC_INVALID_GEOMETRY_ID;
      rtcIntersect1(scene_.get(), &context, &cast);
      inside += leaves(cast.hit.geomID, cast.hit.Ng_x, cast.hit.Ng_y, cast.hit.Ng_z);
    }
    return inside;
  }

  [[nodiscard]] std::vector<double> ray_lengths(std::span<const Ray> rays) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    std::vector<double> lengths;
    lengths.reserve(rays.size());
    for (const Ray& ray : rays) {
      const Float3 o = to_floats(ray.origin);
      const Float3 d = to_floats(ray.direction);
      RTCRayHit cast{{o[0], o[1], o[2], 0, d[0], d[1], d[2], 0, kFar, ~0U, 0, 0}, {}};
      cast.hit.geomID = RTC_INVALID_GEOMETRY_ID;
      rtcIntersect1(scene_.get(), &context, &cast);
      lengths.push_back(cast.ray.tfar);
    }
    return lengths;
  }

  /// The number of points must be a multiple of 16.
  [[nodiscard]] std::size_t count_by_packets(std::span<const Vec3> points) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    alignas(64) std::array<int, 16> valid{};
    valid.fill(-1);
    std::size_t inside = 0;
    for (; !points.empty(); points = points.subspan(16)) {
      RTCRayHit16 cast{};
      for (std::size_t i = 0; i < 16; ++i) {
        cast.ray.org_x[i] = static_cast<float>(points[i].x);
        cast.ray.org_y[i] = static_cast<float>(points[i].y);
        cast.ray.org_z[i] = static_cast<float>(points[i].z);
        cast.ray.dir_x[i] = kRay[0];
        cast.ray.dir_y[i] = kRay[1];
        cast.ray.dir_z[i] = kRay[2];
        cast.ray.tfar[i] = kFar;
        cast.ray.mask[i] = ~0U;
        cast.hit.geomID[i] = RTC_INVALID_GEOMETRY_ID;
      }
      rtcIntersect16(valid.data(), scene_.get(), &context, &cast);
      for (std::size_t i = 0; i < 16; ++i)
        inside += leaves(cast.hit.geomID[i], cast.hit.Ng_x[i], cast.hit.Ng_y[i], cast.hit.Ng_z[i]);
    }
    return inside;
  }

 private:
  static constexpr std::array kRay{0.53F, 0.61F, 0.59F};
  static constexpr float kFar = std::numeric_limits<float>::infinity();

  static std::size_t leaves(unsigned geometry, float x, float y, float z) {
    return geometry != RTC_INVALID_GEOMETRY_ID && x * kRay[0] + y * kRay[1] + z * kRay[2] > 0 ? 1 : 0;
  }

  const Mesh& mesh_;
  std::vector<float> floats_;
  std::unique_ptr<RTCDeviceTy, void (*)(RTCDevice)> device_;
  std::unique_ptr<RTCSceneTy, void (*)(RTCScene)> scene_{nullptr, rtcReleaseScene};
};

}  // namespace eulerbsp::bench
