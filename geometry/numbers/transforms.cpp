#include "geometry/numbers/transforms.hpp"

namespace eulerbsp {

Affine Affine::pose(const Vec3& position, const Vec3& roll_pitch_yaw) {
  return eulerbsp::translation(position) * rotation({0, 0, 1}, roll_pitch_yaw.z) *
         rotation({0, 1, 0}, roll_pitch_yaw.y) * rotation({1, 0, 0}, roll_pitch_yaw.x);
}

}  // namespace eulerbsp
