// Integrals over triangles as they stand. Nothing here repairs a mesh or resolves overlaps: for that, see mass.hpp.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

using Matrix4 = std::array<std::array<double, 4>, 4>;

/// The integrals of 1, x, y, z, xx, yy, zz, xy, yz and zx, in that order.
using TenIntegrals = std::array<double, 10>;

/// What triangles stand for: their own area, or the solid that they enclose.
enum class Measure : std::uint8_t { kSurface, kSolid };

/// Where per-triangle tensors are computed. `kAuto` takes a GPU, if there is one, for meshes of millions of triangles.
enum class Device : std::uint8_t { kAuto, kCpu, kCuda };

/// What a transform leaves unchanged.
enum class Keep : std::uint8_t { kDensity, kMass };

struct PrincipalFrame {
  Vec3 moments;  ///< Ascending.
  Matrix3 axes;  ///< One unit vector a row, in the order of the moments, and right-handed.
};

/// The extended Euler tensor of a body: the integral of p p^T dM, with p = (x, y, z, 1). It is held about a point
/// near the body, so a body far from the origin keeps its digits.
class EulerTensor {
 public:
  /// Of no body.
  EulerTensor() = default;
  /// From integrals whose coordinates are taken from `about`.
  EulerTensor(const TenIntegrals& integrals, const Vec3& about, Measure measure);

  /// At density 1. For a solid this is a signed sum: the mesh must be closed, and an overlap counts twice.
  static EulerTensor of(const Mesh& mesh, Measure measure = Measure::kSolid);
  static EulerTensor of_triangle(const Vec3& a, const Vec3& b, const Vec3& c);
  /// Negative if a, b, c run clockwise as seen from d.
  static EulerTensor of_tetrahedron(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d);

  EulerTensor& operator+=(const EulerTensor& other);
  EulerTensor& operator-=(const EulerTensor& other) { return *this += -1.0 * other; }
  friend EulerTensor operator+(EulerTensor a, const EulerTensor& b) { return a += b; }
  friend EulerTensor operator-(EulerTensor a, const EulerTensor& b) { return a -= b; }
  /// Multiplies the density.
  friend EulerTensor operator*(double factor, EulerTensor tensor);

  /// The tensor of the moved body. A curved surface's area changes unevenly under stretch or shear, in a way that its
  /// tensor does not record: keeping its density then throws InputError.
  [[nodiscard]] EulerTensor transformed(const Affine& map, Keep keep) const;

  [[nodiscard]] double mass() const { return integrals_[0]; }
  [[nodiscard]] TenIntegrals integrals(const Vec3& about = {}) const;
  [[nodiscard]] Matrix4 matrix(const Vec3& about = {}) const;
  /// Products of inertia are negated: entry (0, 1) is minus the integral of xy.
  [[nodiscard]] Matrix3 inertia_about(const Vec3& point) const;

  // These throw InputError if the mass is zero.
  [[nodiscard]] Vec3 centroid() const;
  /// About the centroid.
  [[nodiscard]] Matrix3 inertia() const;
  [[nodiscard]] PrincipalFrame principal_frame() const;
  /// Along the principal axes, of the uniform solid ellipsoid with this mass and inertia.
  [[nodiscard]] Vec3 ellipsoid_semi_axes() const;

  /// Whether some real body has this tensor: positive mass, and principal moments that obey the triangle inequality.
  [[nodiscard]] bool is_physical() const;

 private:
  [[nodiscard]] Matrix3 central_moments() const;
  [[nodiscard]] double density_ratio(const Matrix3& linear) const;

  TenIntegrals integrals_{};
  Vec3 about_;
  bool has_solid_ = false;
  bool has_surface_ = false;
};

/// Mirtich's projection method, straight from flat polygonal faces that list their vertices anticlockwise from outside.
[[nodiscard]] EulerTensor mirtich_tensor(std::span<const Vec3> vertices,
                                         std::span<const std::vector<std::uint32_t>> faces);

/// A polynomial in x, y and z.
class Polynomial {
 public:
  static constexpr int kHighestDegree = 60;

  /// Parses numbers, x, y, z, + - * ( ), whole powers with ^ or **, and division by constants. Throws InputError with
  /// the column.
  explicit Polynomial(std::string_view text);

  struct Term {
    double coefficient;
    std::array<int, 3> powers;
  };
  /// The terms in coordinates taken from `about`. Brackets are multiplied out only now, so (x - 1e6)^2 loses nothing
  /// about a point near 1e6.
  [[nodiscard]] std::vector<Term> terms(const Vec3& about = {}) const;

 private:
  std::string text_;
};

/// Cattani and Paoluzzi's boundary integration. A surface may be open; a solid's mesh must be closed.
[[nodiscard]] double integrate(const Polynomial& polynomial, const Mesh& mesh, Measure measure = Measure::kSolid);

/// Over a flat polygon anywhere in space. The outline and the holes may each run either way round.
[[nodiscard]] double integrate(const Polynomial& polynomial, std::span<const Vec3> outline,
                               std::span<const std::vector<Vec3>> holes = {});

/// The same, by the name that it has in Python.
[[nodiscard]] inline double integrate_polygon(const Polynomial& polynomial, std::span<const Vec3> outline,
                                              std::span<const std::vector<Vec3>> holes = {}) {
  return integrate(polynomial, outline, holes);
}

/// Derivatives with respect to one vertex's position.
struct VertexGradient {
  std::array<Vec3, 10> integrals;  ///< Of the TenIntegrals about the origin, times the density.
  Vec3 mass;
  Matrix3 centroid;                ///< Row i is the gradient of coordinate i.
  std::array<Matrix3, 3> inertia;  ///< [i][j] is the gradient of that entry of the inertia about the moving centroid.
};

/// One for each vertex of a closed mesh, at constant density. Throws InputError if it has no volume.
[[nodiscard]] std::vector<VertexGradient> mass_gradients(const Mesh& mesh, double density = 1);

}  // namespace eulerbsp
