#include "physics/simulator_formats.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace eulerbsp {
namespace {

/// Principal moments and a rotation, because MuJoCo's own diagonalisation of a full tensor keeps only a few digits.
std::string mjcf_inertial(const EulerTensor& tensor) {
  auto [moments, axes] = tensor.principal_frame();
  // A flat body is exactly on the triangle inequality, which MuJoCo checks without any allowance for rounding.
  moments.z = std::min(moments.z, moments.x + moments.y);
  const auto [w, x, y, z] = quaternion_of(axes);
  return fmt::format(
      "<inertial pos=\"{}\" mass=\"{}\"\n          quat=\"{} {} {} {}\"\n          diaginertia=\"{}\"/>\n",
      spaced(tensor.centroid()), tensor.mass(), w, x, y, z, spaced(moments));
}

}  // namespace

std::string spaced(const Vec3& v) { return fmt::format("{} {} {}", v.x, v.y, v.z); }

std::array<double, 4> quaternion_of(const Matrix3& axes) {
  const Matrix3 r = transposed(axes);
  // Each row is the quaternion times four times one of its components. The largest is the accurate one.
  const Matrix4 candidates{{{1 + r[0].x + r[1].y + r[2].z, r[2].y - r[1].z, r[0].z - r[2].x, r[1].x - r[0].y},
                            {r[2].y - r[1].z, 1 + r[0].x - r[1].y - r[2].z, r[0].y + r[1].x, r[0].z + r[2].x},
                            {r[0].z - r[2].x, r[0].y + r[1].x, 1 - r[0].x + r[1].y - r[2].z, r[1].z + r[2].y},
                            {r[1].x - r[0].y, r[0].z + r[2].x, r[1].z + r[2].y, 1 - r[0].x - r[1].y + r[2].z}}};
  std::size_t best = 0;
  for (std::size_t i = 1; i < 4; ++i) best = candidates[i][i] > candidates[best][best] ? i : best;
  std::array<double, 4> q = candidates[best];
  for (double& component : q) component /= 2 * std::sqrt(candidates[best][best]);
  return q;
}

std::string inertial_element(Simulator simulator, const EulerTensor& tensor, std::size_t indent) {
  if (!tensor.is_physical())
    throw InputError("no real body has this mass and inertia, so no simulator should be given them; turn repair on");
  const Matrix3 i = tensor.inertia();
  const std::string text =
      simulator == Simulator::kMjcf
          ? mjcf_inertial(tensor)
          : fmt::format(fmt::runtime(simulator == Simulator::kUrdf
                                         ? "<inertial>\n  <origin xyz=\"{}\" rpy=\"0 0 0\"/>\n  <mass value=\"{}\"/>\n"
                                           "  <inertia ixx=\"{}\" ixy=\"{}\" ixz=\"{}\"\n           iyy=\"{}\" "
                                           "iyz=\"{}\" izz=\"{}\"/>\n</inertial>\n"
                                         : "<inertial>\n  <pose>{} 0 0 0</pose>\n  <mass>{}</mass>\n  <inertia>\n    "
                                           "<ixx>{}</ixx>\n    <ixy>{}</ixy>\n"
                                           "    <ixz>{}</ixz>\n    <iyy>{}</iyy>\n    <iyz>{}</iyz>\n    "
                                           "<izz>{}</izz>\n  </inertia>\n</inertial>\n"),
                        spaced(tensor.centroid()), tensor.mass(), i[0].x, i[0].y, i[0].z, i[1].y, i[1].z, i[2].z);
  std::string indented;
  for (const char c : text) indented.append(indented.empty() || indented.back() == '\n' ? indent : 0, ' ').push_back(c);
  return indented;
}

std::string model_file(Simulator simulator, std::string_view name, const EulerTensor& tensor,
                       std::span<const std::string> meshes) {
  std::string assets;
  std::string shapes;
  for (const std::string& file : meshes) {
    const std::string mesh = escaped(fmt::format("{}_{}", name, file.substr(0, file.rfind('.'))));
    assets += fmt::format("    <mesh name=\"{}\" file=\"{}\"/>\n", mesh, escaped(file));
    shapes += simulator == Simulator::kMjcf
                  ? fmt::format("      <geom type=\"mesh\" mesh=\"{}\"/>\n", mesh)
                  : fmt::format("    <collision name=\"{}\"><geometry><mesh filename=\"{}\"/></geometry></collision>\n",
                                mesh, escaped(file));
  }
  // MuJoCo keeps this name for its own root body.
  const std::string body = escaped(name == "world" ? "world_part" : name);
  if (simulator == Simulator::kMjcf) {
    return fmt::format(
        "<mujoco model=\"{0}\">\n  <asset>\n{1}  </asset>\n  <worldbody>\n    <body name=\"{0}\">\n      "
        "<freejoint/>\n{2}{3}"
        "    </body>\n  </worldbody>\n</mujoco>\n",
        body, assets, inertial_element(simulator, tensor, 6), shapes);
  }
  return fmt::format(
      "<?xml version=\"1.0\"?>\n<robot name=\"{0}\">\n  <mujoco><compiler fusestatic=\"false\"/></mujoco>\n"
      "  <link name=\"{0}\">\n{1}{2}  </link>\n</robot>\n",
      body, inertial_element(simulator, tensor, 4), shapes);
}

}  // namespace eulerbsp
