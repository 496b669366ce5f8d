#include "bsp/file/graft_codec.hpp"

#include "bsp/file/mesh_codec.hpp"

namespace eulerbsp {
namespace {

/// Nearly all nodes have a face plane, start no level, and have IN or a node below and OUT or a node above. The flags
/// of those four kinds have short codes.
constexpr std::array<unsigned, 4> kUsualFlags{32 + 1, 32 + 3, 32 + 13, 32 + 15};

/// For each value of the flags, its code and the number of bits in that.
constexpr std::array<std::array<unsigned, 2>, 64> kFlagCodes = [] {
  std::array<std::array<unsigned, 2>, 64> codes{};
  for (unsigned flags = 0; flags < 64; ++flags) codes[flags] = {7 | flags << 3, 9};
  for (unsigned i = 0; i < 4; ++i) codes[kUsualFlags[i]] = {i, i < 3 ? 2U : 3U};
  return codes;
}();

unsigned take_flags(BitReader& bits) {
  const std::uint64_t code = bits.take(2);
  return code < 3 || !bits.take_flag() ? kUsualFlags[code] : static_cast<unsigned>(bits.take(6));
}

/// A node's triple is stored as its distance from the last one of its kind: the graft's own triangles, or the others.
struct TripleSeries {
  std::uint64_t last;
  ExpectedWidth width{3};
};

/// Each coordinate of a free plane's origin is an odd number times a power of two. Both are predicted from the plane
/// before. The coordinate along the normal's largest component is usually much finer than the other two.
class PlaneSeries {
 public:
  explicit PlaneSeries(const Box& root) : last_(root.centre()) {
    const int size = std::ilogb(max_norm(root.size()));
    series_[0].exponent = size - 4;
    series_[1].exponent = size - 11;
    series_[1].multiple = ExpectedWidth(8);
  }

  void put(BitWriter& bits, const FreePlane& plane) {
    const std::size_t steep = dominant_axis(plane.normal);
    const std::array slopes{plane.normal[(steep + 1) % 3], plane.normal[(steep + 2) % 3]};
    int digits = std::abs(plane.normal[steep]) == 1 ? 0 : kFloatNormal;
    for (const double slope : slopes) digits = std::max(digits, slope == 0 ? 0 : -lowest_bit(slope));
    digits = std::min(digits, kFloatNormal);
    bits.put(steep | static_cast<unsigned>(digits) << 2, 6);
    if (digits == kFloatNormal) {
      for (std::size_t k = 0; k < 3; ++k)
        bits.put(std::bit_cast<std::uint32_t>(static_cast<float>(plane.normal[k])), 32);
    } else {
      bits.put_flag(plane.normal[steep] < 0);
      for (const double slope : slopes)
        bits.put(static_cast<std::uint64_t>((slope + 1) * (1 << digits)), static_cast<unsigned>(digits) + 2);
    }
    for (std::size_t k = 0; k < 3; ++k) {
      Series& series = series_[k == steep ? 1 : 0];
      const double value = plane.origin[k];
      const int exponent = value == 0 ? series.exponent : lowest_bit(value);
      bits.put_signed(static_cast<std::uint64_t>(exponent - std::exchange(series.exponent, exponent)), series.shift);
      bits.put_signed(multiple_of(value, exponent) - multiple_of(std::exchange(last_[k], value), exponent),
                      series.multiple);
    }
  }

  FreePlane take(BitReader& bits) {
    const std::size_t steep = bits.take(2);
    const auto digits = static_cast<unsigned>(bits.take(4));
    require(steep < 3, "a plane's axis is unknown");
    Vec3 normal;
    if (digits == kFloatNormal) {
      for (std::size_t k = 0; k < 3; ++k) normal[k] = std::bit_cast<float>(static_cast<std::uint32_t>(bits.take(32)));
      check_stored_point(normal);
    } else {
      normal[steep] = bits.take_flag() ? -1 : 1;
      for (const std::size_t k : {(steep + 1) % 3, (steep + 2) % 3})
        normal[k] = static_cast<double>(bits.take(digits + 2)) / (1 << digits) - 1;
    }
    for (std::size_t k = 0; k < 3; ++k) {
      Series& series = series_[k == steep ? 1 : 0];
      const std::uint64_t shift = bits.take_signed(series.shift);
      require(shift + 1000 < 2000, "a coordinate is out of range");
      series.exponent += static_cast<int>(static_cast<std::int64_t>(shift));
      require(std::abs(series.exponent) < 500, "a coordinate is out of range");
      const std::uint64_t multiple = multiple_of(last_[k], series.exponent) + bits.take_signed(series.multiple);
      last_[k] = static_cast<double>(static_cast<std::int64_t>(multiple)) * power(series.exponent);
    }
    check_stored_point(last_);
    return {last_, normal};
  }

 private:
  /// In place of a number of binary digits: the normal is on no lattice, as in a file that was upgraded.
  static constexpr int kFloatNormal = 15;

  struct Series {
    int exponent = 0;
    ExpectedWidth shift{1};
    ExpectedWidth multiple{2};
  };

  static double power(int exponent) { return std::bit_cast<double>(static_cast<std::uint64_t>(1023 + exponent) << 52); }

  /// The exponent of the lowest bit that is set, in a normal number.
  static int lowest_bit(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    return static_cast<int>(bits >> 52 & 0x7ff) - 1075 + std::countr_zero(bits | std::uint64_t{1} << 52);
  }

  /// Rounded toward zero. One that does not fit is zero.
  static std::uint64_t multiple_of(double value, int exponent) {
    const double scaled = value * power(-exponent);
    return std::abs(scaled) < 0x1p62 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(scaled)) : 0;
  }

  Vec3 last_;
  std::array<Series, 2> series_;
};

void put_nodes(BitWriter& writer, const Graft& graft, const Box& root) {
  const std::size_t own = graft.own_faces.size();
  std::array triples{TripleSeries{0}, TripleSeries{own}};
  PlaneSeries planes(root);
  BitWriter bits = writer;
  for (const auto& [target, link] : graft.roots)
    bits.put(link.is_leaf() ? 2 * static_cast<unsigned>(link.kind()) : 1, link.is_leaf() ? 2 : 1);
  for (const Node node : graft.nodes) {
    const auto [code, count] = kFlagCodes[flags_of(node)];
    if (!node.through_points) {
      bits.put(code, count);
      planes.put(writer = bits, graft.free_planes[node.plane]);
      bits = writer;
      continue;
    }
    const auto is_borrowed = static_cast<unsigned>(node.plane >= own);
    bits.put(code | is_borrowed << count, count + 1);
    TripleSeries& series = triples[is_borrowed];
    bits.put_signed(node.plane - std::exchange(series.last, std::uint64_t{node.plane}), series.width);
  }
  writer = bits;
}

}  // namespace

std::string encode_graft(const Graft& graft, const Header& header, std::span<const Affine> placements) {
  const PlacementHints hints{placements, header.common_placements};
  // A node has its flags and one number, and a free plane has its normal and six more.
  const std::size_t most_bytes = most_bytes_for(graft.triples, hints) + graft.roots.size() + 12 * graft.nodes.size() +
                                 120 * std::min(graft.free_planes.size(), graft.nodes.size());
  return BitWriter::bytes_from(most_bytes, [&](BitWriter& bits) {
    put_mesh(bits, graft.triples, graft.own_faces, hints);
    put_nodes(bits, graft, header.box);
  });
}

void decode_graft(std::string_view bytes, const Header& header, Graft& graft) {
  BitReader bits(bytes);
  take_mesh(bits, graft.triples, graft.own_faces, header.common_placements);
  graft.nodes.clear();
  graft.free_planes.clear();
  std::array triples{TripleSeries{0}, TripleSeries{graft.own_faces.size()}};
  PlaneSeries planes(header.box);
  const auto next_node = [&] {
    require(graft.nodes.size() + 1 < kMostNodes, "it has too many nodes");
    const Node node = node_with_flags(take_flags(bits));
    if (!node.through_points) {
      graft.free_planes.push_back(planes.take(bits));
      return make_node(graft.free_planes.size() - 1, false, node.starts_level, node.child);
    }
    TripleSeries& series = triples[bits.take(1)];
    series.last += bits.take_signed(series.width);
    require(series.last < graft.triples.triangles.size(), "an index is out of range");
    return make_node(series.last, true, node.starts_level, node.child);
  };
  for (auto& [target, link] : graft.roots)
    link = bits.take_flag() ? Link::to_node(0) : Link::to_leaf(bits.take_flag() ? CellKind::kIn : CellKind::kOut);
  for (auto& [target, link] : graft.roots) {
    if (link.is_leaf()) continue;
    link = take_subtree(graft.nodes, next_node);
    require(graft.nodes[link.node()].starts_level, "its first node starts no level");
  }
  bits.finish();
}

}  // namespace eulerbsp
