#include "bsp/file/mesh_codec.hpp"

#include <numeric>
#include <optional>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

/// How one axis's coordinates map to integers, of which the differences are stored.
class CoordinateKind {
 public:
  static constexpr unsigned kBits = 5;

  /// 0 to 22 is a decimal with that many digits after the point. 10^22 is the last power of ten that is a double.
  explicit CoordinateKind(unsigned code) : code_(code) {
    require(code <= kFloat64, "its kind of number is unknown");
    for (unsigned i = 0; i < code && code < kFloat32; ++i) scale_ *= 10;
  }

  /// Judges by a sample. Values that it misses cost eight bytes each, and are still exact.
  static CoordinateKind best_for(std::span<const Vec3> vertices, std::size_t axis) {
    constexpr std::size_t kSamples = 12;
    const std::size_t stride = vertices.size() / kSamples + 1;
    double largest = 0;
    for (std::size_t v = 0; v < vertices.size(); v += stride) largest = std::max(largest, std::abs(vertices[v][axis]));
    // More than eleven digits save little against a double, and any double has sixteen.
    CoordinateKind finest(0);
    for (; finest.code_ + 1 < kFloat32 && largest * finest.scale_ < 1e10; finest.scale_ *= 10) ++finest.code_;
    std::size_t samples = 0;
    std::size_t decimals = 0;
    std::size_t floats = 0;
    unsigned digits = 0;
    for (std::size_t v = 0; v < vertices.size(); v += stride, ++samples) {
      floats += CoordinateKind(kFloat32).integer_for(vertices[v][axis]) ? 1U : 0U;
      const std::optional<std::uint64_t> integer = finest.integer_for(vertices[v][axis]);
      if (!integer) continue;
      ++decimals;
      unsigned needed = finest.code_;
      for (auto rest = static_cast<std::int64_t>(*integer); needed > digits && rest % 10 == 0; rest /= 10) --needed;
      digits = std::max(digits, needed);
    }
    if (2 * std::max(decimals, floats) <= samples) return CoordinateKind(kFloat64);
    return CoordinateKind(decimals >= floats ? digits : kFloat32);
  }

  [[nodiscard]] unsigned code() const { return code_; }

  /// Empty if the value is not of this kind. Negative integers are in two's complement.
  [[nodiscard]] std::optional<std::uint64_t> integer_for(double value) const {
    std::int64_t size = 0;
    if (code_ == kFloat64) {
      size = std::bit_cast<std::int64_t>(std::abs(value));
    } else if (code_ == kFloat32) {
      size = std::bit_cast<std::int32_t>(static_cast<float>(std::min(std::abs(value), 1e38)));
    } else {
      // Adding this rounds to a whole number, which is then in the low bits.
      constexpr double kRounder = 0x1p52;
      size = std::bit_cast<std::int64_t>(std::min(std::abs(value) * scale_, kRounder) + kRounder) -
             std::bit_cast<std::int64_t>(kRounder);
    }
    const std::uint64_t sign = 0 - (std::bit_cast<std::uint64_t>(value) >> 63);
    const bool is_exact = value_of(static_cast<std::uint64_t>(size)) == std::abs(value);
    return is_exact ? std::optional((static_cast<std::uint64_t>(size) ^ sign) - sign) : std::nullopt;
  }

  [[nodiscard]] double value_of(std::uint64_t integer) const {
    if (code_ < kFloat32) return static_cast<double>(static_cast<std::int64_t>(integer)) / scale_;
    const bool is_negative = integer >> 63 != 0;
    const std::uint64_t size = is_negative ? 0 - integer : integer;
    const double value =
        code_ == kFloat64 ? std::bit_cast<double>(size) : std::bit_cast<float>(static_cast<std::uint32_t>(size));
    return is_negative ? -value : value;
  }

 private:
  static constexpr unsigned kFloat32 = 23;
  static constexpr unsigned kFloat64 = 24;

  unsigned code_;
  double scale_ = 1;
};

/// For each vertex, an earlier one that is near it: another corner of the triangle that first uses it. Empty if the
/// vertices are not numbered in the order of their first use.
std::optional<std::vector<std::uint32_t>> predictors_of(std::span<const Triangle> triangles) {
  std::vector<std::uint32_t> predictors(3 * triangles.size() + 1);
  std::uint32_t next = 0;
  bool is_in_order = true;
  for (const Triangle& t : triangles) {
    // Without a branch: each corner writes the entry of the next new vertex, and only that one keeps it.
    predictors[next] = t[1] < next ? t[1] : (t[2] < next ? t[2] : std::max(next, 1U) - 1);
    for (std::size_t k = 0; k < 3; ++k) {
      is_in_order &= t[k] <= next;
      next += t[k] == next ? 1U : 0U;
      predictors[next] = t[k];
    }
  }
  predictors.resize(next);
  return is_in_order ? std::optional(std::move(predictors)) : std::nullopt;
}

/// The tag of a corner that the triangle before does not have. The other three name a corner of that one.
constexpr unsigned kOtherCorner = 3;

void put_corners(BitWriter& writer, std::span<const Triangle> triangles) {
  BitWriter bits = writer;
  Triangle last{kNoIndex, kNoIndex, kNoIndex};
  std::uint32_t next = 0;
  ExpectedWidth back(3);
  for (const Triangle t : triangles) {
    for (const std::uint32_t vertex : t) {
      const auto is_at = [&](unsigned k) { return static_cast<unsigned>(vertex == last[k]) << k; };
      const auto tag = static_cast<unsigned>(std::countr_zero(is_at(0) | is_at(1) | is_at(2) | 1U << kOtherCorner));
      const auto is_other = static_cast<unsigned>(tag == kOtherCorner);
      const auto is_new = static_cast<unsigned>(vertex == next);
      bits.put(tag | is_new << 2, 2 + is_other);
      bits.put_number(next - 1 - vertex, back, is_other != is_new);
      next += is_new;
    }
    last = t;
  }
  writer = bits;
}

void take_corners(BitReader& bits, std::span<Triangle> triangles) {
  Triangle last{kNoIndex, kNoIndex, kNoIndex};
  std::uint32_t next = 0;
  ExpectedWidth back(3);
  for (Triangle& t : triangles) {
    for (std::uint32_t& vertex : t) {
      const std::uint64_t tag = bits.take(2);
      const std::uint64_t index =
          tag != kOtherCorner ? last[tag] : (bits.take_flag() ? next++ : next - 1ULL - bits.take_number(back));
      require(index < next, "an index is out of range");
      vertex = static_cast<std::uint32_t>(index);
    }
    last = t;
  }
}

void put_axis(BitWriter& writer, std::span<const Vec3> vertices, std::size_t axis,
              std::span<const std::uint32_t> predictors) {
  const CoordinateKind kind = CoordinateKind::best_for(vertices, axis);
  BitWriter bits = writer;
  bits.put(kind.code(), CoordinateKind::kBits);
  // First each vertex's own integer, in a loop whose steps do not wait for each other.
  constexpr std::uint64_t kNotOfKind = std::uint64_t{1} << 63;
  std::vector<std::uint64_t> integers(vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    integers[v] = kind.integer_for(vertices[v][axis]).value_or(kNotOfKind);
  ExpectedWidth width(20);
  for (std::size_t v = 0; v < vertices.size(); ++v) {
    if (v == 1) width = ExpectedWidth(14);
    const double value = vertices[v][axis];
    const std::uint64_t guess = v == 0 ? 0 : integers[predictors[v]];
    const bool is_new = value != (v == 0 ? 0 : vertices[predictors[v]][axis]);
    if (integers[v] == kNotOfKind) integers[v] = guess;
    bits.put_flag(!is_new);
    bits.put_signed(integers[v] - guess, width, is_new);
    if (static_cast<int>(is_new) + static_cast<int>(integers[v] == guess) == 2)
      bits.put_low(std::bit_cast<std::uint64_t>(value), 64);
  }
  writer = bits;
}

void take_axis(BitReader& bits, std::span<Vec3> vertices, std::size_t axis, std::span<const std::uint32_t> predictors) {
  const CoordinateKind kind(static_cast<unsigned>(bits.take(CoordinateKind::kBits)));
  std::vector<std::uint64_t> integers(vertices.size());
  std::array<ExpectedWidth, 2> widths{ExpectedWidth(20), ExpectedWidth(14)};
  for (std::size_t v = 0; v < vertices.size(); ++v) {
    integers[v] = integers[predictors[v]];
    if (bits.take_flag()) {
      vertices[v][axis] = v == 0 ? 0 : vertices[predictors[v]][axis];
      continue;
    }
    const std::uint64_t step = bits.take_signed(widths[v == 0 ? 0 : 1]);
    vertices[v][axis] = step == 0 ? std::bit_cast<double>(bits.take_low(64)) : kind.value_of(integers[v] += step);
  }
}

void put_ordered_mesh(BitWriter& bits, const Mesh& mesh, std::span<const std::uint32_t> predictors,
                      const PlacementHints& hints) {
  if (mesh.triangles.empty()) return;
  put_corners(bits, mesh.triangles);
  std::vector<Vec3> points(mesh.vertices.data(), mesh.vertices.data() + predictors.size());
  Placements::undo(points, hints).put(bits, predictors, hints.common);
  for (std::size_t axis = 0; axis < 3; ++axis) put_axis(bits, points, axis, predictors);
}

}  // namespace

void check_stored_point(const Vec3& point) {
  // Planes may stand a little outside the mesh's own range.
  require(sum_norm(point) <= 100 * kLargestCoordinate && flush_tiny(point) == point, "a coordinate is out of range");
}

void put_mesh(BitWriter& writer, const Mesh& mesh, std::span<const std::uint32_t> own_faces,
              const PlacementHints& hints) {
  BitWriter bits = writer;
  for (const std::size_t count : {mesh.triangles.size(), own_faces.size()}) {
    ExpectedWidth width(0);
    bits.put_number(count, width);
  }
  std::uint32_t last = FaceSource::kUnknown;
  ExpectedWidth gap(4);
  for (const std::uint32_t face : own_faces) {
    bits.put_flag(face == last + 1);
    bits.put_signed(static_cast<std::uint64_t>(static_cast<std::int32_t>(face - last)), gap, face != last + 1);
    last = face;
  }
  writer = bits;
  if (const auto predictors = predictors_of(mesh.triangles)) return put_ordered_mesh(writer, mesh, *predictors, hints);
  std::vector<std::uint32_t> all(mesh.triangles.size());
  std::iota(all.begin(), all.end(), 0);
  const Mesh ordered = extract(mesh, all);
  put_ordered_mesh(writer, ordered, predictors_of(ordered.triangles).value(), hints);
}

void take_mesh(BitReader& bits, Mesh& mesh, std::vector<std::uint32_t>& own_faces,
               std::span<const Affine> common_placements) {
  mesh.triangles.resize(bits.take_count(ExpectedWidth(0), 6));
  own_faces.resize(bits.take_count(ExpectedWidth(0), 7));
  require(own_faces.size() <= mesh.triangles.size(), "its counts do not match its length");
  std::uint32_t last = FaceSource::kUnknown;
  ExpectedWidth gap(4);
  for (std::uint32_t& face : own_faces)
    face = last += bits.take_flag() ? 1 : static_cast<std::uint32_t>(bits.take_signed(gap));
  take_corners(bits, mesh.triangles);
  const std::vector<std::uint32_t> predictors = predictors_of(mesh.triangles).value();
  mesh.vertices.resize(predictors.size());
  if (predictors.empty()) return;
  const Placements placements = Placements::take(bits, predictors, common_placements);
  for (std::size_t axis = 0; axis < 3; ++axis) take_axis(bits, mesh.vertices, axis, predictors);
  placements.apply(mesh.vertices);
  std::ranges::for_each(mesh.vertices, check_stored_point);
}

}  // namespace eulerbsp
