// Mirtich, "Fast and accurate computation of polyhedral mass properties": volume integrals become face integrals by
// the divergence theorem, those become integrals over each face's projection, and those line integrals by Green's.
#include <fmt/core.h>

#include "eulerbsp/inertia.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {
namespace {

/// The integrals of the monomials in a and b up to degree three.
struct ProjectionIntegrals {
  double one = 0, a = 0, b = 0, aa = 0, ab = 0, bb = 0, aaa = 0, aab = 0, abb = 0, bbb = 0;

  /// Along an edge, the mean of u^n is h_n(u) / (n + 1), where h_n is the sum of all products of n end values. The
  /// mean of u^n v weighs those products by their nearness to each end.
  void add_edge(double a0, double b0, double a1, double b1) {
    const auto sums = [](double u0, double u1) {
      std::array<double, 5> h{1};
      double power = 1;
      for (std::size_t n = 1; n < h.size(); ++n) h[n] = h[n - 1] * u1 + (power *= u0);
      return h;
    };
    const auto square_towards = [](double near, double far) { return 3 * near * near + 2 * near * far + far * far; };
    const auto cube_towards = [&](double near, double far) {
      return 4 * near * near * near + far * square_towards(near, far);
    };
    const std::array ha = sums(a0, a1);
    const std::array hb = sums(b0, b1);
    const double da = a1 - a0;
    const double db = b1 - b0;
    one += db * ha[1];
    a += db * ha[2];
    aa += db * ha[3];
    aaa += db * ha[4];
    b -= da * hb[2];
    bb -= da * hb[3];
    bbb -= da * hb[4];
    ab += db * (b0 * square_towards(a0, a1) + b1 * square_towards(a1, a0));
    aab += db * (b0 * cube_towards(a0, a1) + b1 * cube_towards(a1, a0));
    abb -= da * (a0 * cube_towards(b0, b1) + a1 * cube_towards(b1, b0));
  }

  /// With the constant factors that `add_edge` leaves out.
  [[nodiscard]] ProjectionIntegrals scaled() const {
    return {one * (1.0 / 2), a * (1.0 / 6),    b * (1.0 / 6),    aa * (1.0 / 12),  ab * (1.0 / 24),
            bb * (1.0 / 12), aaa * (1.0 / 20), aab * (1.0 / 60), abb * (1.0 / 60), bbb * (1.0 / 20)};
  }
};

/// On the face, c = s a + t b + r. Its normal times its area element is (-s, -t, 1) da db.
Moments face_terms(const ProjectionIntegrals& p, double s, double t, double r, const std::array<std::size_t, 3>& axes) {
  const double ac = s * p.aa + t * p.ab + r * p.a;
  const double bc = s * p.ab + t * p.bb + r * p.b;
  const double aac = s * p.aaa + t * p.aab + r * p.aa;
  const double abc = s * p.aab + t * p.abb + r * p.ab;
  const double bbc = s * p.abb + t * p.bbb + r * p.bb;
  const double c = s * p.a + t * p.b + r * p.one;
  const double cc = s * ac + t * bc + r * c;
  const double acc = s * aac + t * abc + r * ac;
  const double ccc = s * acc + t * (s * abc + t * bbc + r * bc) + r * cc;

  const std::array normal{-s, -t, 1.0};
  const std::array linear{p.a, p.b, c};
  const std::array square{p.aa, p.bb, cc};
  const std::array cube{p.aaa, p.bbb, ccc};
  const std::array square_times_next{p.aab, bbc, acc};
  Moments terms;
  for (std::size_t k = 0; k < 3; ++k) {
    if (axes[k] == 0) terms.integrals[0] = normal[k] * linear[k];
    terms.integrals[1 + axes[k]] = normal[k] * square[k] / 2;
    terms.integrals[4 + axes[k]] = normal[k] * cube[k] * (1.0 / 3);
    terms.integrals[7 + axes[k]] = normal[k] * square_times_next[k] / 2;
  }
  return terms;
}

}  // namespace

EulerTensor mirtich_tensor(std::span<const Vec3> vertices, std::span<const std::vector<std::uint32_t>> faces) {
  const Vec3 about = vertices.empty() ? Vec3{} : bounds_of(vertices).centre();
  Moments total;
  std::vector<Vec3> corners;
  for (const std::vector<std::uint32_t>& face : faces) {
    corners.clear();
    for (const std::uint32_t vertex : face) {
      if (vertex >= vertices.size())
        throw InputError(fmt::format("face {} names vertex {} of {}", &face - faces.data(), vertex, vertices.size()));
      corners.push_back(vertices[vertex] - about);
    }
    Vec3 normal;
    for (std::size_t k = 2; k < corners.size(); ++k) normal += area_normal({corners[0], corners[k - 1], corners[k]});
    if (normal == Vec3{}) continue;

    // Projecting along the normal's largest component is what keeps the method accurate.
    const std::size_t c = dominant_axis(normal);
    const std::size_t a = (c + 1) % 3;
    const std::size_t b = (c + 2) % 3;
    ProjectionIntegrals projection;
    const Vec3* previous = &corners.back();
    for (const Vec3& corner : corners) {
      projection.add_edge((*previous)[a], (*previous)[b], corner[a], corner[b]);
      previous = &corner;
    }
    const double unit = 1 / normal[c];
    total += face_terms(projection.scaled(), -normal[a] * unit, -normal[b] * unit, dot(normal, corners[0]) * unit,
                        {a, b, c});
  }
  return {total.integrals, about, Measure::kSolid};
}

}  // namespace eulerbsp
