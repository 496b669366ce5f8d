// DiCarlo and Paoluzzi, "Fast computation of inertia through affinely extended Euler tensor".
#include "base/parallel.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/numbers/transforms.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {
namespace {

/// Relative to the largest moment, what rounding can leave of one that is truly zero.
constexpr double kZeroMoment = 1e-12;

EulerTensor of_one_face(const Corners& corners, const Vec3& about, Measure measure) {
  const Triangle triangle{0, 1, 2};
  return {triangle_moments(corners, {&triangle, 1}, about, measure).integrals, about, measure};
}

}  // namespace

Vec3 reference_point(const Mesh& mesh) {
  constexpr std::size_t kSamples = 256;
  Box box;
  for (std::size_t t = 0; t < mesh.triangles.size(); t += 1 + mesh.triangles.size() / kSamples)
    box.include(bounds_of(corners_of(mesh, t)));
  return mesh.triangles.empty() ? Vec3{} : box.centre();
}

EulerTensor::EulerTensor(const TenIntegrals& integrals, const Vec3& about, Measure measure)
    : integrals_(integrals), about_(about), has_solid_(measure == Measure::kSolid), has_surface_(!has_solid_) {}

EulerTensor EulerTensor::of(const Mesh& mesh, Measure measure) {
  check_mesh(mesh);
  const Vec3 about = reference_point(mesh);
  std::vector<Moments> parts(batches_for(mesh.triangles.size()));
  parallel_batches(mesh.triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    parts[batch] =
        triangle_moments(mesh.vertices, std::span(mesh.triangles).subspan(first, end - first), about, measure);
  });
  MomentSum total;
  for (const Moments& part : parts) total.add(part);
  return {total.value().integrals, about, measure};
}

EulerTensor EulerTensor::of_triangle(const Vec3& a, const Vec3& b, const Vec3& c) {
  return of_one_face({a, b, c}, a, Measure::kSurface);
}

EulerTensor EulerTensor::of_tetrahedron(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d) {
  return of_one_face({b, c, d}, a, Measure::kSolid);
}

EulerTensor& EulerTensor::operator+=(const EulerTensor& other) {
  // The lighter body is moved to the heavier one's point, which costs the fewest digits.
  const bool is_empty = !has_solid_ && !has_surface_;
  const Vec3 about = is_empty || std::abs(other.mass()) > std::abs(mass()) ? other.about_ : about_;
  Moments sum{integrals(about)};
  sum += Moments{other.integrals(about)};
  integrals_ = sum.integrals;
  about_ = about;
  has_solid_ |= other.has_solid_;
  has_surface_ |= other.has_surface_;
  return *this;
}

EulerTensor operator*(double factor, EulerTensor tensor) {
  for (double& integral : tensor.integrals_) integral *= factor;
  return tensor;
}

double EulerTensor::density_ratio(const Matrix3& linear) const {
  const double volume_ratio = std::abs(determinant(linear));
  if (!has_surface_) return volume_ratio;
  std::optional<double> area_ratio = uniform_area_ratio(linear);
  if (!area_ratio && !has_solid_ && mass() != 0) {
    const auto [moments, axes] = eigen_system((1 / mass() * *this).central_moments());
    if (std::abs(moments.x) <= 1e-14 * moments.z) area_ratio = length(cross(linear * axes[1], linear * axes[2]));
  }
  if (!area_ratio || (has_solid_ && std::abs(*area_ratio - volume_ratio) > 1e-12 * volume_ratio)) {
    throw InputError(
        "this map changes the surface's mass unevenly, so its density cannot be kept; keep the mass, or transform the "
        "mesh");
  }
  return *area_ratio;
}

EulerTensor EulerTensor::transformed(const Affine& map, Keep keep) const {
  // G E G^T, where G has no translation because the point of reference moves along.
  const Moments old{integrals_};
  EulerTensor result = *this;
  result.about_ = map(about_);
  result.integrals_ =
      Moments::from(old.mass(), map.linear * old.first(), map.linear * old.second() * transposed(map.linear)).integrals;
  return keep == Keep::kMass ? result : density_ratio(map.linear) * result;
}

TenIntegrals EulerTensor::integrals(const Vec3& about) const {
  return Moments{integrals_}.about(about - about_).integrals;
}

Matrix4 EulerTensor::matrix(const Vec3& about) const {
  const Moments m{integrals(about)};
  const Matrix3 s = m.second();
  const Vec3 f = m.first();
  return {{{s[0].x, s[0].y, s[0].z, f.x},
           {s[1].x, s[1].y, s[1].z, f.y},
           {s[2].x, s[2].y, s[2].z, f.z},
           {f.x, f.y, f.z, m.mass()}}};
}

Matrix3 EulerTensor::inertia_about(const Vec3& point) const { return inertia_from(Moments{integrals(point)}.second()); }

Vec3 EulerTensor::centroid() const {
  if (mass() == 0) throw InputError("a body without mass has no centroid");
  return about_ + Moments{integrals_}.first() / mass();
}

Matrix3 EulerTensor::central_moments() const {
  if (mass() == 0) throw InputError("a body without mass has no centroid to take moments about");
  const Moments m{integrals_};
  return m.about(m.first() / mass()).second();
}

Matrix3 EulerTensor::inertia() const { return inertia_from(central_moments()); }

PrincipalFrame EulerTensor::principal_frame() const {
  auto [moments, axes] = eigen_system(inertia());
  for (std::size_t i = 0; i < 2; ++i) {
    if (axes[i][dominant_axis(axes[i])] < 0) axes[i] = Vec3{} - axes[i];
  }
  axes[2] = cross(axes[0], axes[1]) + Vec3{};
  return {moments, axes};
}

Vec3 EulerTensor::ellipsoid_semi_axes() const {
  // The smallest moment of inertia is about the longest axis.
  const Vec3 spread = eigen_system(central_moments()).values;
  const auto semi_axis = [&](double moment) { return std::sqrt(std::max(5 * moment / mass(), 0.0)); };
  return {semi_axis(spread.z), semi_axis(spread.y), semi_axis(spread.x)};
}

bool EulerTensor::is_physical() const {
  if (!(mass() > 0) || !std::ranges::all_of(integrals_, [](double value) { return std::isfinite(value); }))
    return false;
  const Vec3 spread = eigen_system(central_moments()).values;
  return spread.x >= -kZeroMoment * std::abs(spread.z);
}

}  // namespace eulerbsp
