#include "inertia/moments.hpp"

#include <Eigen/Eigenvalues>

namespace eulerbsp {
namespace {

using Solver = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>;

Eigen::Matrix3d to_eigen(const Matrix3& m) {
  Eigen::Matrix3d result;
  result << m[0].x, m[0].y, m[0].z, m[1].x, m[1].y, m[1].z, m[2].x, m[2].y, m[2].z;
  return result;
}

EigenSystem from_eigen(const Solver& solver) {
  const auto to_vec = [](const Eigen::Vector3d& v) { return Vec3{v.x(), v.y(), v.z()}; };
  const Vec3 first = to_vec(solver.eigenvectors().col(0));
  const Vec3 second = to_vec(solver.eigenvectors().col(1));
  return {to_vec(solver.eigenvalues()), {first, second, cross(first, second)}};
}

}  // namespace

EigenSystem eigen_system(const Matrix3& symmetric) { return from_eigen(Solver(to_eigen(symmetric))); }

EigenSystem quick_eigen_system(const Matrix3& symmetric) {
  Solver solver;
  solver.computeDirect(to_eigen(symmetric));
  return from_eigen(solver);
}

}  // namespace eulerbsp
