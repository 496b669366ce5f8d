#include "bsp/file/payload.hpp"

#include "base/io/bytes.hpp"

namespace eulerbsp {
namespace {

constexpr unsigned kNodeFollows = 3;
constexpr unsigned kStartsLevel = 1U << 4;
constexpr unsigned kThroughPoints = 1U << 5;
constexpr std::size_t kChunkPreamble = 8 + 5 * 4 + 3;
constexpr std::size_t kFreePlaneBytes = 3 * 8 + 3 * 4;
/// Planes may stand a little outside the mesh's own range.
constexpr double kLargestStored = 100 * kLargestCoordinate;

/// Apart from `require`, so that the test itself is small enough to be inlined.
[[noreturn, gnu::noinline]] void reject(const char* cause) { throw InputError(cause); }

void require(bool condition, const char* cause) {
  if (!condition) reject(cause);
}

void check_point(const Vec3& p) {
  require(sum_norm(p) <= kLargestStored && flush_tiny(p) == p, "a coordinate is out of range");
}

unsigned code_of(Link link) { return link.is_leaf() ? static_cast<unsigned>(link.kind()) : kNodeFollows; }

template <class T>
char* store_point(char* at, const Vec3& p) {
  return store(store(store(at, static_cast<T>(p.x)), static_cast<T>(p.y)), static_cast<T>(p.z));
}

class Cursor {
 public:
  explicit Cursor(const char* at) : at_(at) {}

  template <class T>
  T next() {
    return load<T>(std::exchange(at_, at_ + sizeof(T)));
  }
  template <class T>
  Vec3 point() {
    const Vec3 p{next<T>(), next<T>(), next<T>()};
    check_point(p);
    return p;
  }
  std::uint32_t index(unsigned bytes, std::size_t limit) {
    const std::uint32_t value = bytes == 2 ? next<std::uint16_t>() : next<std::uint32_t>();
    require(value < limit, "an index is out of range");
    return value;
  }

 private:
  const char* at_;
};

struct Layout {
  std::uint64_t nodes;
  std::uint64_t triple_nodes;
  std::uint64_t vertices;
  std::uint64_t triples;
  unsigned coordinate_bytes;
  unsigned index_bytes;
  std::uint64_t face_numbers;

  [[nodiscard]] std::uint64_t size() const {
    return kChunkPreamble + 3 * vertices * coordinate_bytes + (3 * triples + triple_nodes) * index_bytes +
           (nodes - triple_nodes) * kFreePlaneBytes + 4 * face_numbers + nodes;
  }
};

std::vector<std::uint32_t> take_operand_starts(std::string_view& payload) {
  std::vector<std::uint32_t> starts = take_array<std::uint32_t>(payload);
  require(starts.empty() || (starts[0] == 0 && std::ranges::is_sorted(starts)), "its operands' numbers do not ascend");
  return starts;
}

void decode_nodes(const Layout& layout, Cursor indices, Cursor flags, Chunk& chunk) {
  chunk.nodes.resize(layout.nodes);
  // Nodes whose child above is still to come. A node's child below is the next node.
  std::vector<std::uint32_t> waiting(layout.nodes + 1);
  std::size_t waiting_count = 0;
  std::size_t free_planes = 0;
  for (std::size_t i = 0; i < layout.nodes; ++i) {
    const unsigned byte = flags.next<std::uint8_t>();
    const bool through_points = (byte & kThroughPoints) != 0;
    require(byte < 2 * kThroughPoints, "a node has unknown flags");
    require(through_points ? i - free_planes < layout.triple_nodes : free_planes < chunk.free_planes.size(),
            "it has too few planes for its nodes");
    const std::size_t plane = through_points ? indices.index(layout.index_bytes, layout.triples) : free_planes++;
    const unsigned below = byte & 3;
    const unsigned above = byte >> 2 & 3;
    const Link next = Link::to_node(i + 1);
    chunk.nodes[i] = make_node(plane, through_points, (byte & kStartsLevel) != 0,
                               {below == kNodeFollows ? next : Link::to_leaf(static_cast<CellKind>(below)),
                                Link::to_leaf(static_cast<CellKind>(above))});
    waiting[waiting_count] = static_cast<std::uint32_t>(i);
    waiting_count += static_cast<std::size_t>(above == kNodeFollows);
    const bool continues = below == kNodeFollows || waiting_count > 0;
    require(continues == (i + 1 < layout.nodes), "its nodes do not form one tree");
    if (below != kNodeFollows && continues) chunk.nodes[waiting[--waiting_count]].child[kAbove] = next;
  }
}

}  // namespace

std::string encode_header(const Header& header) {
  std::string bytes(2 * sizeof(Vec3), '\0');
  store_point<double>(store_point<double>(bytes.data(), header.box.low), header.box.high);
  append(bytes, header.triangles);
  append(bytes, header.area);
  append(bytes, static_cast<std::uint8_t>(header.fill));
  append_array(bytes, header.operand_starts);
  return bytes + header.units;
}

Header decode_header(std::string_view payload, std::uint32_t version) {
  constexpr std::size_t kFixed = 2 * sizeof(Vec3) + 8 + 8 + 1;
  require(payload.size() >= kFixed, "it is too short");
  Cursor cursor(payload.data());
  Header header;
  header.box = {cursor.point<double>(), cursor.point<double>()};
  header.triangles = cursor.next<std::uint64_t>();
  header.area = cursor.next<double>();
  header.fill = static_cast<FillRule>(cursor.next<std::uint8_t>());
  payload.remove_prefix(kFixed);
  if (version > 1) header.operand_starts = take_operand_starts(payload);
  header.units = payload;
  const Vec3 size = header.box.size();
  require(size.x > 0 && size.y > 0 && size.z > 0, "its box is empty");
  require(header.area >= 0 && std::isfinite(header.area), "its area is out of range");
  require(header.fill <= FillRule::kEvenOdd, "its fill rule is unknown");
  require(std::ranges::all_of(header.units, [](char c) { return c >= 'a' && c <= 'z'; }),
          "its unit is not a plain word");
  return header;
}

std::string encode_chunk(const Chunk& chunk) {
  const Mesh& triples = chunk.triples;
  const bool short_indices = std::max(triples.vertices.size(), triples.triangles.size()) <= 0x10000;
  const bool floats = std::ranges::all_of(triples.vertices, is_float32);
  const Layout layout{chunk.nodes.size(),      chunk.nodes.size() - chunk.free_planes.size(),
                      triples.vertices.size(), triples.triangles.size(),
                      floats ? 4U : 8U,        short_indices ? 2U : 4U,
                      chunk.own_faces.size()};
  std::string bytes(layout.size(), '\0');
  char* at = store(bytes.data(), chunk.target);
  for (const std::uint64_t count :
       {layout.nodes, layout.triple_nodes, layout.vertices, layout.triples, layout.face_numbers}) {
    at = store(at, static_cast<std::uint32_t>(count));
  }
  for (const unsigned byte : {code_of(chunk.root), layout.coordinate_bytes, layout.index_bytes}) {
    at = store(at, static_cast<std::uint8_t>(byte));
  }
  const auto store_index = [&](std::uint32_t index) {
    at = short_indices ? store(at, static_cast<std::uint16_t>(index)) : store(at, index);
  };
  for (const Vec3& vertex : triples.vertices)
    at = floats ? store_point<float>(at, vertex) : store_point<double>(at, vertex);
  for (const Triangle& triple : triples.triangles) std::ranges::for_each(triple, store_index);
  for (const std::uint32_t number : chunk.own_faces) at = store(at, number);
  for (const FreePlane& plane : chunk.free_planes)
    at = store_point<float>(store_point<double>(at, plane.origin), plane.normal);
  char* flags = bytes.data() + bytes.size() - chunk.nodes.size();
  for (const Node& node : chunk.nodes) {
    if (node.through_points) store_index(node.plane);
    flags = store(flags,
                  static_cast<std::uint8_t>(code_of(node.child[kBelow]) | code_of(node.child[kAbove]) << 2 |
                                            node.starts_level * kStartsLevel | node.through_points * kThroughPoints));
  }
  return bytes;
}

ChunkOutline outline_of_chunk(std::string_view payload) {
  constexpr auto kFuzzy = static_cast<unsigned>(CellKind::kFuzzy);
  std::uint64_t count = 0;
  if (payload.size() < kChunkPreamble) return {};
  for (const char node :
       payload.substr(payload.size() - std::min<std::size_t>(load<std::uint32_t>(&payload[8]), payload.size()))) {
    const auto byte = static_cast<unsigned char>(node);
    count += static_cast<unsigned>((byte & 3) == kFuzzy) + static_cast<unsigned>((byte >> 2 & 3) == kFuzzy);
  }
  return {load<std::uint64_t>(payload.data()), count, load<std::uint32_t>(&payload[24])};
}

void decode_chunk(std::string_view payload, std::uint32_t version, Chunk& chunk) {
  require(payload.size() >= kChunkPreamble, "it is too short");
  Cursor cursor(payload.data());
  chunk.target = cursor.next<std::uint64_t>();
  const auto count = [&] { return cursor.next<std::uint32_t>(); };
  Layout layout{count(), count(), count(), count(), 0, 0, 0};
  const std::uint32_t own_triangles = count();
  layout.face_numbers = version > 1 ? own_triangles : 0;
  const unsigned root = cursor.next<std::uint8_t>();
  layout.coordinate_bytes = cursor.next<std::uint8_t>();
  layout.index_bytes = cursor.next<std::uint8_t>();
  require((layout.coordinate_bytes == 4 || layout.coordinate_bytes == 8) &&
              (layout.index_bytes == 2 || layout.index_bytes == 4),
          "its number sizes are unknown");
  require(layout.triple_nodes <= layout.nodes && layout.nodes <= kMostNodes && own_triangles <= layout.triples &&
              layout.size() == payload.size(),
          "its counts do not match its length");
  require(layout.nodes > 0 ? root == kNodeFollows : root < static_cast<unsigned>(CellKind::kFuzzy),
          "its root does not match its nodes");
  chunk.root = layout.nodes > 0 ? Link::to_node(0) : Link::to_leaf(static_cast<CellKind>(root));

  chunk.triples.vertices.resize(layout.vertices);
  for (Vec3& vertex : chunk.triples.vertices) {
    vertex = layout.coordinate_bytes == 4 ? cursor.point<float>() : cursor.point<double>();
  }
  chunk.triples.triangles.resize(layout.triples);
  for (Triangle& triple : chunk.triples.triangles) {
    for (std::uint32_t& index : triple) index = cursor.index(layout.index_bytes, layout.vertices);
  }
  chunk.own_faces.resize(own_triangles);
  for (std::uint32_t& number : chunk.own_faces)
    number = version > 1 ? cursor.next<std::uint32_t>() : FaceSource::kUnknown;
  chunk.free_planes.resize(layout.nodes - layout.triple_nodes);
  for (FreePlane& plane : chunk.free_planes) plane = {cursor.point<double>(), cursor.point<float>()};
  decode_nodes(layout, cursor, Cursor(payload.data() + payload.size() - layout.nodes), chunk);
  require(chunk.nodes.empty() || chunk.nodes[0].starts_level, "its first node starts no level");
}

std::string encode_operand(const Operand& operand) {
  std::string bytes;
  append_array(bytes, operand.mesh().vertices);
  append_array(bytes, operand.mesh().triangles);
  append_array(bytes, operand.mesh().faces);
  append_array(bytes, operand.operand_starts());
  return bytes;
}

SharedOperand decode_operand(std::string_view payload, std::uint32_t version) {
  NumberedMesh mesh(Mesh{take_array<Vec3>(payload), take_array<Triangle>(payload)});
  mesh.faces =
      version > 1 ? take_array<std::uint32_t>(payload) : std::vector(mesh.triangles.size(), FaceSource::kUnknown);
  std::vector<std::uint32_t> starts = version > 1 ? take_operand_starts(payload) : std::vector<std::uint32_t>();
  require(payload.empty() && (mesh.faces.empty() || mesh.faces.size() == mesh.triangles.size()),
          "its counts do not match its length");
  std::ranges::for_each(mesh.vertices, check_point);
  for (const Triangle& triangle : mesh.triangles)
    require(std::ranges::max(triangle) < mesh.vertices.size(), "an index is out of range");
  require(mesh.erase_zero_area() == 0, "it holds a triangle without area");
  return std::make_shared<const Operand>(std::move(mesh), std::move(starts));
}

std::string encode_formula(const Formula& formula) {
  std::string bytes;
  for (const Formula::Term& term : formula.terms())
    bytes += {static_cast<char>(term.kind), static_cast<char>(term.fill)};
  return bytes;
}

Formula decode_formula(std::string_view payload) {
  require(payload.size() % 2 == 0, "its formula is malformed");
  std::vector<Formula::Term> terms;
  for (std::size_t i = 0; i < payload.size(); i += 2)
    terms.push_back({static_cast<Formula::Kind>(payload[i]), static_cast<FillRule>(payload[i + 1])});
  return Formula(std::move(terms));
}

std::string encode_index(const FileIndex& index, std::uint64_t place) {
  std::vector<double> sums;
  if (index.sums) {
    sums.assign(index.sums->moments.integrals.begin(), index.sums->moments.integrals.end());
    if (index.sums->area) sums.push_back(*index.sums->area);
  }
  std::string bytes;
  append_array(bytes, index.entries);
  append_array(bytes, sums);
  append(bytes, place);
  append<std::uint64_t>(bytes, bytes.size() + 8);
  return bytes;
}

FileIndex decode_index(std::string_view payload) {
  FileIndex index{take_array<FileIndex::Entry>(payload), {}};
  const std::vector<double> sums = take_array<double>(payload);
  require(payload.size() == 16, "its counts do not match its length");
  if (sums.empty()) return index;
  require(sums.size() >= kMomentCount && sums[0] > 0 &&
              std::ranges::all_of(sums, [](double sum) { return std::isfinite(sum); }),
          "its sums are out of range");
  StoredSums& stored = index.sums.emplace();
  std::copy_n(sums.begin(), kMomentCount, stored.moments.integrals.begin());
  if (sums.size() > kMomentCount) stored.area = sums[kMomentCount];
  return index;
}

}  // namespace eulerbsp
