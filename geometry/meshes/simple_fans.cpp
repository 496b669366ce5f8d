#include "geometry/meshes/simple_fans.hpp"

#include <atomic>

#include "base/parallel.hpp"

namespace eulerbsp {
namespace {

/// Going round a vertex once, its neighbours rise past it once in any coordinate of the view.
constexpr unsigned kRisesTwice = FanBits::kRises + 3;

void add_bits(std::uint16_t& bits, std::uint16_t more) {
  const unsigned again = bits & more & 7U << FanBits::kRises;
  bits = static_cast<std::uint16_t>(bits | more | again << (kRisesTwice - FanBits::kRises));
}

/// Its sign changes with the direction.
std::uint64_t edge_hash(std::uint32_t from, std::uint32_t to) {
  const std::uint64_t hash = scramble(std::uint64_t{std::min(from, to)} << 32 | std::max(from, to));
  return hash * (static_cast<std::uint64_t>(from < to) - static_cast<std::uint64_t>(from > to));
}

RoughMeasures add_triangles(const Mesh& mesh, std::span<const Triangle> triangles, std::span<std::uint16_t> seen) {
  constexpr std::size_t kAtOnce = 1024;
  std::array<std::uint64_t, kAtOnce + kColumnStep> words;
  RoughMeasures total;
  for (std::size_t first = 0; first < triangles.size(); first += kAtOnce) {
    const std::span part = triangles.subspan(first, std::min(kAtOnce, triangles.size() - first));
    total += find_fan_bits(mesh.vertices, part, mesh.vertices[0], words.data());
    for (std::size_t t = 0; t < part.size(); ++t) {
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        add_bits(seen[part[t][k]], static_cast<std::uint16_t>(words[t] >> k * FanBits::kWidth));
    }
  }
  return total;
}

}  // namespace

Fans fans_of_closed(const Mesh& mesh) {
  // Each slice has bits of its own for every vertex, since atomic operations would double the time.
  constexpr std::size_t kMostSlices = 16;
  const std::size_t count = mesh.triangles.size();
  std::vector<std::vector<std::uint16_t>> slices(std::min(1 + count / kBatchSize, kMostSlices));
  std::vector<RoughMeasures> measures(slices.size());
  parallel_for_each(slices.size(), [&](std::size_t slice) {
    const std::size_t first = slice * count / slices.size();
    slices[slice].resize(mesh.vertices.size());
    measures[slice] = add_triangles(
        mesh, std::span(mesh.triangles).subspan(first, (slice + 1) * count / slices.size() - first), slices[slice]);
  });
  Fans fans{std::vector<std::uint8_t>(mesh.vertices.size()), {}};
  for (const RoughMeasures& part : measures) fans.measures += part;
  parallel_batches(mesh.vertices.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::uint16_t* const seen = slices[0].data();
    for (const std::vector<std::uint16_t>& other : std::span(slices).subspan(1)) {
      for (std::size_t v = first; v < end; ++v) add_bits(seen[v], other[v]);
    }
    std::transform(seen + first, seen + end, fans.are_simple.data() + first, [](unsigned bits) {
      const unsigned folds = bits >> FanBits::kMayFaceBack & bits >> FanBits::kMayFaceFront;
      return static_cast<std::uint8_t>(~folds & bits >> FanBits::kRises & ~(bits >> kRisesTwice) & 7);
    });
  });
  return fans;
}

std::vector<std::uint8_t> simple_fans(const Mesh& mesh) {
  std::vector<std::uint8_t> simple = fans_of_closed(mesh).are_simple;
  if (is_closed_by_index(mesh)) return simple;

  // The argument needs a closed fan: each neighbour comes as often before a triangle as after one.
  std::vector<std::uint64_t> balance(simple.size());
  for (const Triangle& t : mesh.triangles) {
    for (std::size_t k = 0; k < 3; ++k)
      balance[t[k]] += scramble(t[(k + 1) % 3] + 1ULL) - scramble(t[(k + 2) % 3] + 1ULL);
  }
  for (std::size_t v = 0; v < simple.size(); ++v) {
    if (balance[v] != 0) simple[v] = 0;
  }
  return simple;
}

bool is_closed_by_index(const Mesh& mesh) {
  std::atomic<std::uint64_t> boundary = 0;
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::uint64_t own = 0;
    for (const auto& [a, b, c] : std::span(mesh.triangles).subspan(first, end - first))
      own += edge_hash(a, b) + edge_hash(b, c) + edge_hash(c, a);
    boundary += own;
  });
  return boundary == 0;
}

}  // namespace eulerbsp
