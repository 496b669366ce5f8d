// Cattani and Paoluzzi, "Boundary integration over linear polyhedra".
//
// Their equation 10 expands x^a y^b z^c over a triangle into integrals over the unit triangle, which their equation 6
// gives. In barycentric form, and with factorials in place of equation 6's alternating sum, the whole of it is
//
//     2 area * a! b! c! / (a + b + c + 2)! * [coefficient of r^a s^b t^c in the product of 1 / (1 - (r, s, t) . p)],
//
// the product being over the three corners p. Dividing by each factor is a recurrence of three terms, with no
// cancellation but the corners' own signs. Their equation 15 turns a solid's integral into one over its surface.
#include <map>

#include "base/parallel.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {
namespace {

using Powers = std::array<int, 3>;

/// Triangles are taken several at a time, so that the compiler can use vector instructions.
constexpr std::size_t kLanes = 8;
using Lanes = std::array<double, kLanes>;

class TriangleIntegrator {
 public:
  TriangleIntegrator(const Polynomial& polynomial, const Vec3& about, Measure measure) : about_(about) {
    std::map<Powers, double> weights;
    for (auto [coefficient, powers] : polynomial.terms(about)) {
      if (measure == Measure::kSolid) coefficient /= ++powers[0];
      weights[powers] = coefficient * unit_factor(powers);
    }
    // The recurrence needs every monomial that divides one of the terms. Walking backwards meets those it adds.
    weights.try_emplace(Powers{}, 0);
    for (auto entry = weights.end(); entry != weights.begin();) {
      --entry;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        if (entry->first[axis] > 0) weights.try_emplace(lowered(entry->first, axis), 0);
      }
    }
    std::map<Powers, std::size_t> places;
    for (const auto& [powers, weight] : weights) {
      Monomial monomial{weight, {}};
      for (std::size_t axis = 0; axis < 3; ++axis)
        monomial.lower[axis] = powers[axis] > 0 ? places[lowered(powers, axis)] : weights.size();
      places[powers] = monomials_.size();
      monomials_.push_back(monomial);
    }
  }

  /// `weight` gives twice the area element, from the triangle's area normal.
  template <class Weight>
  [[nodiscard]] double sum(const Mesh& mesh, const Weight& weight) const {
    std::vector<double> parts(batches_for(mesh.triangles.size()));
    parallel_batches(mesh.triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
      std::vector<Lanes> series(monomials_.size() + 1);
      CompensatedSum total;
      for (; first < end; first += kLanes) {
        const std::size_t count = std::min(kLanes, end - first);
        const Lanes values = over_unit_triangles(mesh, first, count, series);
        for (std::size_t i = 0; i < count; ++i) total.add(values[i] * weight(area_normal(corners_of(mesh, first + i))));
      }
      parts[batch] = total.value();
    });
    CompensatedSum total;
    for (const double part : parts) total.add(part);
    if (!std::isfinite(total.value())) throw InputError("the integral is too large for a double");
    return total.value();
  }

 private:
  struct Monomial {
    double weight;
    std::array<std::size_t, 3> lower;  ///< This monomial over x, y and z, or the zero entry past the end.
  };

  static Powers lowered(Powers powers, std::size_t axis) {
    --powers[axis];
    return powers;
  }

  /// a! b! c! / (a + b + c + 2)!
  static double unit_factor(const Powers& powers) {
    double factor = 0.5;
    int divisor = 2;
    for (const int power : powers) {
      for (int k = 1; k <= power; ++k) factor = factor * k / ++divisor;
    }
    return factor;
  }

  Lanes over_unit_triangles(const Mesh& mesh, std::size_t first, std::size_t count, std::vector<Lanes>& series) const {
    std::ranges::fill(series, Lanes{});
    series[0].fill(1);
    for (std::size_t k = 0; k < 3; ++k) {
      std::array<Lanes, 3> p{};
      for (std::size_t i = 0; i < count; ++i) {
        const Vec3 corner = mesh.vertices[mesh.triangles[first + i][k]] - about_;
        for (std::size_t axis = 0; axis < 3; ++axis) p[axis][i] = corner[axis];
      }
      for (std::size_t m = 1; m < monomials_.size(); ++m) {
        const auto [x, y, z] = monomials_[m].lower;
        Lanes next = series[m];
        for (std::size_t i = 0; i < kLanes; ++i)
          next[i] += p[0][i] * series[x][i] + p[1][i] * series[y][i] + p[2][i] * series[z][i];
        series[m] = next;
      }
    }
    Lanes values{};
    for (std::size_t m = 0; m < monomials_.size(); ++m) {
      for (std::size_t i = 0; i < kLanes; ++i) values[i] += monomials_[m].weight * series[m][i];
    }
    return values;
  }

  Vec3 about_;
  std::vector<Monomial> monomials_;
};

/// Along an axis where the body is near zero, expanding about zero keeps the polynomial short and its terms from
/// cancelling. Where it is far, a point of the body keeps opposite faces from cancelling.
Vec3 expansion_point(const Mesh& mesh) {
  Box box;
  for (const Triangle& triangle : mesh.triangles) box.include(bounds_of(corners_of(mesh, triangle)));
  Vec3 point = box.centre();
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (std::abs(point[axis]) < box.size()[axis]) point[axis] = 0;
  }
  return point;
}

/// Triangles that tile the polygon. Signed fans would reach outside it, where high powers may be huge.
Mesh tiled(std::span<const Vec3> outline, std::span<const std::vector<Vec3>> holes) {
  Mesh mesh;
  const auto add_ring = [&](std::span<const Vec3> ring) {
    if (ring.size() > 1 && ring.front() == ring.back()) ring = ring.first(ring.size() - 1);
    if (ring.size() < 3) throw InputError("a polygon's outline and holes need three points each");
    Loop loop;
    for (const Vec3& point : ring) {
      loop.push_back(static_cast<std::uint32_t>(mesh.vertices.size()));
      mesh.vertices.push_back(point);
    }
    return loop;
  };
  const Loop outer = add_ring(outline);
  std::vector<Loop> inner;
  for (const std::vector<Vec3>& hole : holes) {
    Loop& loop = inner.emplace_back(add_ring(hole));
    if (dot(loop_normal(mesh.vertices, loop), loop_normal(mesh.vertices, outer)) > 0) std::ranges::reverse(loop);
  }
  check_vertices(mesh.vertices);
  triangulate(mesh.vertices, join_holes(mesh.vertices, outer, inner), mesh.triangles);
  return mesh;
}

}  // namespace

double integrate(const Polynomial& polynomial, const Mesh& mesh, Measure measure) {
  check_mesh(mesh);
  const TriangleIntegrator integrator(polynomial, expansion_point(mesh), measure);
  if (measure == Measure::kSolid) return integrator.sum(mesh, [](const Vec3& normal) { return normal.x; });
  return integrator.sum(mesh, [](const Vec3& normal) { return length(normal); });
}

double integrate(const Polynomial& polynomial, std::span<const Vec3> outline,
                 std::span<const std::vector<Vec3>> holes) {
  const Mesh mesh = tiled(outline, holes);
  Vec3 up;
  for (const Triangle& triangle : mesh.triangles) up += area_normal(corners_of(mesh, triangle));
  if (up == Vec3{}) return 0;
  up = up / length(up);
  return TriangleIntegrator(polynomial, expansion_point(mesh), Measure::kSurface).sum(mesh, [&](const Vec3& normal) {
    return dot(normal, up);
  });
}

}  // namespace eulerbsp
