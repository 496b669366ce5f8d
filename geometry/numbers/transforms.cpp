#include "geometry/numbers/transforms.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

Affine Affine::pose(const Vec3& position, const Vec3& roll_pitch_yaw) {
  return eulerbsp::translation(position) * rotation({0, 0, 1}, roll_pitch_yaw.z) *
         rotation({0, 1, 0}, roll_pitch_yaw.y) * rotation({1, 0, 0}, roll_pitch_yaw.x);
}

std::optional<double> uniform_area_ratio(const Matrix3& linear) {
  const Matrix3 gram = transposed(linear) * linear;
  const double ratio = (gram[0].x + gram[1].y + gram[2].z) / 3;
  for (std::size_t i = 0; i < 3; ++i) {
    if (max_norm(gram[i] - ratio * kIdentity[i]) > 1e-12 * ratio) return std::nullopt;
  }
  return ratio;
}

}  // namespace eulerbsp
