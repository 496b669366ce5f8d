#include "geometry/simple_fans.hpp"

#include <atomic>

#include "base/parallel.hpp"
#include "geometry/exact/view.hpp"

namespace eulerbsp {
namespace {

// Groups of three bits, one for each axis of view.
constexpr unsigned kNotAllFront = 0;
constexpr unsigned kNotAllBack = 3;
constexpr unsigned kCrossedOnce = 6;
constexpr unsigned kCrossedTwice = 9;

std::uint64_t vertex_hash(std::uint32_t vertex) { return scramble(vertex + 1ULL); }

/// Which ways the triangle may face. A sign that rounding could have changed counts as both.
unsigned facing_bits(const Corners& c) {
  const Vec3 u = c[1] - c[0];
  const Vec3 v = c[2] - c[0];
  const std::array areas{twice_area(u.y, u.z, v.y, v.z), twice_area(u.z, u.x, v.z, v.x),
                         twice_area(u.x, u.y, v.x, v.y)};
  unsigned bits = 0;
  for (unsigned axis = 0; axis < 3; ++axis) {
    bits |= static_cast<unsigned>(areas[axis].value <= areas[axis].error) << (kNotAllFront + axis);
    bits |= static_cast<unsigned>(areas[axis].value >= -areas[axis].error) << (kNotAllBack + axis);
  }
  return bits;
}

/// Going round a vertex once, its neighbours rise past it once in any coordinate of the view.
unsigned rising_bits(const Vec3& centre, const Vec3& from, const Vec3& to) {
  const auto rises = [](double middle, double a, double b) {
    return static_cast<unsigned>(a <= middle) & static_cast<unsigned>(b > middle);
  };
  return rises(centre.y, from.y, to.y) | rises(centre.z, from.z, to.z) << 1 | rises(centre.x, from.x, to.x) << 2;
}

void add_bits(std::uint16_t& bits, unsigned more) {
  const unsigned again = bits & more & 7U << kCrossedOnce;
  bits = static_cast<std::uint16_t>(bits | more | again << (kCrossedTwice - kCrossedOnce));
}

}  // namespace

std::vector<std::uint8_t> simple_fans(const Mesh& mesh) {
  // Each slice has bits of its own for every vertex, since atomic operations would double the time.
  constexpr std::size_t kMostSlices = 8;
  const std::size_t count = mesh.triangles.size();
  std::vector<std::vector<std::uint16_t>> slices(std::min(1 + count / (4 * kBatchSize), kMostSlices));
  parallel_for_each(slices.size(), [&](std::size_t slice) {
    std::vector<std::uint16_t>& own = slices[slice];
    own.resize(mesh.vertices.size());
    for (std::size_t t = slice * count / slices.size(), end = (slice + 1) * count / slices.size(); t < end; ++t) {
      const Triangle triangle = mesh.triangles[t];
      const Corners c = corners_of(mesh, triangle);
      const unsigned facing = facing_bits(c);
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        add_bits(own[triangle[k]], facing | rising_bits(c[k], c[(k + 1) % 3], c[(k + 2) % 3]) << kCrossedOnce);
    }
  });
  std::vector<std::uint16_t>& seen = slices[0];
  for (const std::vector<std::uint16_t>& other : std::span(slices).subspan(1)) {
    for (std::size_t v = 0; v < seen.size(); ++v) add_bits(seen[v], other[v]);
  }
  std::vector<std::uint8_t> simple(seen.size());
  for (std::size_t v = 0; v < seen.size(); ++v) {
    const unsigned bits = seen[v];
    simple[v] = static_cast<std::uint8_t>(~(bits >> kNotAllFront & bits >> kNotAllBack) & bits >> kCrossedOnce &
                                          ~(bits >> kCrossedTwice) & 7);
  }
  if (is_closed_by_index(mesh)) return simple;

  // The argument needs a closed fan: each neighbour comes as often before a triangle as after one.
  std::vector<std::uint64_t> balance(seen.size());
  for (const Triangle& t : mesh.triangles) {
    for (std::size_t k = 0; k < 3; ++k) balance[t[k]] += vertex_hash(t[(k + 1) % 3]) - vertex_hash(t[(k + 2) % 3]);
  }
  for (std::size_t v = 0; v < seen.size(); ++v) {
    if (balance[v] != 0) simple[v] = 0;
  }
  return simple;
}

bool is_closed_by_index(const Mesh& mesh) {
  std::atomic<std::uint64_t> boundary = 0;
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::uint64_t own = 0;
    for (const Triangle& t : std::span(mesh.triangles).subspan(first, end - first))
      own += boundary_hash(std::array{vertex_hash(t[0]), vertex_hash(t[1]), vertex_hash(t[2])});
    boundary += own;
  });
  return boundary == 0;
}

}  // namespace eulerbsp
