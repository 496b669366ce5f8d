// Moving a vertex by d moves each point of its triangles by d times the point's barycentric weight w. On a closed
// surface, the integral of f over the solid then changes by d . n times the integral of w f over those triangles.
#include "eulerbsp/inertia.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {
namespace {

/// The integrals of w f over the unit triangle, where w is the weight of corner k.
Moments weighted_by_corner(const Corners& c, std::size_t k) {
  const Vec3 s = c[0] + c[1] + c[2];
  const Vec3& p = c[k];
  Matrix3 second{};
  for (std::size_t i = 0; i < 3; ++i) {
    second[i] = ((s[i] + p[i]) * (s + p) + p[i] * p + c[0][i] * c[0] + c[1][i] * c[1] + c[2][i] * c[2]) / 120;
  }
  return Moments::from(1.0 / 6, (s + p) / 24, second);
}

}  // namespace

std::vector<VertexGradient> mass_gradients(const Mesh& mesh, double density) {
  const EulerTensor tensor = EulerTensor::of(mesh);
  const Vec3 centroid = tensor.centroid();
  // Derivatives along x, y and z of the integrals about where the centroid now is.
  std::vector<std::array<Moments, 3>> rates(mesh.vertices.size());
  for (const Triangle& triangle : mesh.triangles) {
    Corners c = corners_of(mesh, triangle);
    const Vec3 normal = density * area_normal(c);
    for (Vec3& corner : c) corner = corner - centroid;
    for (std::size_t k = 0; k < 3; ++k) {
      const Moments weighted = weighted_by_corner(c, k);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        for (std::size_t i = 0; i < kMomentCount; ++i)
          rates[triangle[k]][axis].integrals[i] += normal[axis] * weighted.integrals[i];
      }
    }
  }

  std::vector<VertexGradient> gradients(mesh.vertices.size());
  for (std::size_t v = 0; v < gradients.size(); ++v) {
    VertexGradient& gradient = gradients[v];
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Moments& rate = rates[v][axis];
      const Moments about_origin = rate.about(-centroid);
      // The first moments about the centroid are zero, so its own motion does not change the inertia to first order.
      const Matrix3 inertia = inertia_from(rate.second());
      gradient.mass[axis] = rate.mass();
      for (std::size_t i = 0; i < kMomentCount; ++i) gradient.integrals[i][axis] = about_origin.integrals[i];
      for (std::size_t i = 0; i < 3; ++i) {
        gradient.centroid[i][axis] = rate.first()[i] / (density * tensor.mass());
        for (std::size_t j = 0; j < 3; ++j) gradient.inertia[i][j][axis] = inertia[i][j];
      }
    }
  }
  return gradients;
}

}  // namespace eulerbsp
