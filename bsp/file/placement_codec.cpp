#include "bsp/file/placement_codec.hpp"

#include <cmath>
#include <optional>

namespace eulerbsp {
namespace {

/// A map that is not a common one takes up to 100 bytes, and saves about 11 on each vertex.
constexpr std::size_t kFewestVertices = 8;

class Preimages {
 public:
  explicit Preimages(const Affine& map) : map_(map) {
    const auto& [a, b, c] = map.linear;
    const double volume = dot(a, cross(b, c));
    inverse_ = transposed({cross(b, c) / volume, cross(c, a) / volume, cross(a, b) / volume});
  }

  /// A point of few digits that the map takes exactly to this vertex.
  [[nodiscard]] std::optional<Vec3> of(const Vec3& vertex) const {
    const Vec3 rough = inverse_ * (vertex - map_.translation);
    const double size = std::abs(rough.x) + std::abs(rough.y) + std::abs(rough.z);
    if (!(size > 1e-9 && size < 1e9)) return std::nullopt;
    Vec3 point;
    for (std::size_t k = 0; k < 3; ++k) point[k] = std::abs(rough[k]) < 1e-12 * size ? 0 : static_cast<float>(rough[k]);
    if (map_(point) == vertex) return point;
    double scale = 1;
    while (size * scale < 1e10) scale *= 10;
    for (std::size_t k = 0; k < 3; ++k) point[k] = static_cast<double>(std::llrint(rough[k] * scale)) / scale;
    return map_(point) == vertex ? std::optional(point) : std::nullopt;
  }

 private:
  Affine map_;
  Matrix3 inverse_;
};

/// Counted from 1. It is 0 for a map that is not among them.
std::size_t number_among(std::span<const Affine> maps, const Affine& map) {
  const auto found = std::ranges::find_if(maps, [&](const Affine& other) { return is_same_map(map, other); });
  return found == maps.end() ? 0 : 1 + static_cast<std::size_t>(found - maps.begin());
}

double& entry(Affine& map, std::size_t i) { return i < 9 ? map.linear[i / 3][i % 3] : map.translation[i - 9]; }

}  // namespace

Placements Placements::undo(std::span<Vec3> vertices, const PlacementHints& hints) {
  Placements found;
  std::vector<Affine> candidates(hints.likely.begin(), hints.likely.end());
  // Nothing says where the planes of a few steps came from, but there are few enough to try every map.
  if (candidates.empty() && vertices.size() < 100) candidates.assign(hints.common.begin(), hints.common.end());
  if (candidates.empty()) return found;
  found.choices.resize(vertices.size());
  std::vector<std::pair<std::size_t, Vec3>> matches;
  for (const Affine& map : candidates) {
    const Preimages preimages(map);
    matches.clear();
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      if (found.choices[v] != 0) continue;
      if (const std::optional<Vec3> point = preimages.of(vertices[v])) matches.emplace_back(v, *point);
    }
    if (matches.size() < (number_among(hints.common, map) > 0 ? 1 : kFewestVertices)) continue;
    found.maps.push_back(map);
    for (const auto& [v, point] : matches) {
      vertices[v] = point;
      found.choices[v] = static_cast<std::uint32_t>(found.maps.size());
    }
  }
  if (found.maps.empty()) found.choices.clear();
  return found;
}

void Placements::apply(std::span<Vec3> vertices) const {
  for (std::size_t v = 0; v < choices.size(); ++v) {
    if (choices[v] != 0) vertices[v] = maps[choices[v] - 1](vertices[v]);
  }
}

void Placements::put(BitWriter& bits, std::span<const std::uint32_t> predictors, std::span<const Affine> common) const {
  ExpectedWidth width(0);
  bits.put_number(maps.size(), width);
  for (Affine map : maps) {
    const std::size_t number = number_among(common, map);
    bits.put_number(number, width);
    for (std::size_t i = 0; i < 12 && number == 0; ++i) {
      const double value = entry(map, i);
      const bool is_short = std::abs(value) < 1e38 && static_cast<float>(value) == value;
      bits.put(value == 0 ? 0 : (value == 1 ? 1 : (is_short ? 2 : 3)), 2);
      if (value == 0 || value == 1) continue;
      if (is_short) bits.put(std::bit_cast<std::uint32_t>(static_cast<float>(value)), 32);
      if (!is_short) bits.put_low(std::bit_cast<std::uint64_t>(value), 64);
    }
  }
  for (std::size_t v = 0; v < choices.size(); ++v) {
    const bool is_same = choices[v] == (v == 0 ? 1 : choices[predictors[v]]);
    bits.put_flag(is_same);
    if (!is_same) bits.put_number(choices[v], width);
  }
}

Placements Placements::take(BitReader& bits, std::span<const std::uint32_t> predictors,
                            std::span<const Affine> common) {
  ExpectedWidth width(0);
  const std::uint64_t count = bits.take_number(width);
  require(count <= predictors.size(), "its counts do not match its length");
  Placements found{std::vector<Affine>(count), std::vector<std::uint32_t>(count > 0 ? predictors.size() : 0)};
  for (Affine& map : found.maps) {
    const std::uint64_t number = bits.take_number(width);
    require(number <= common.size(), "an index is out of range");
    if (number > 0) map = common[number - 1];
    for (std::size_t i = 0; i < 12 && number == 0; ++i) {
      const std::uint64_t form = bits.take(2);
      double& value = entry(map, i) = static_cast<double>(form);
      if (form == 2) value = std::bit_cast<float>(static_cast<std::uint32_t>(bits.take(32)));
      if (form == 3) value = std::bit_cast<double>(bits.take_low(64));
    }
  }
  for (std::size_t v = 0; v < found.choices.size(); ++v) {
    const std::uint64_t choice =
        bits.take_flag() ? (v == 0 ? 1 : found.choices[predictors[v]]) : bits.take_number(width);
    require(choice <= count, "an index is out of range");
    found.choices[v] = static_cast<std::uint32_t>(choice);
  }
  return found;
}

}  // namespace eulerbsp
