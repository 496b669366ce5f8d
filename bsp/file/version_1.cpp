#include "bsp/file/version_1.hpp"

#include "bsp/file/graft_codec.hpp"
#include "bsp/file/mesh_codec.hpp"

namespace eulerbsp::version_1 {
namespace {

constexpr std::size_t kPreamble = 8 + 5 * 4 + 3;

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
    check_stored_point(p);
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

}  // namespace

ChunkTable table_of(std::string_view payload) {
  require(payload.size() >= kPreamble && load<std::uint32_t>(&payload[8]) <= payload.size(), "it is too short");
  std::uint64_t fuzzy_leaves = 0;
  for (const char flags : payload.substr(payload.size() - load<std::uint32_t>(&payload[8])))
    fuzzy_leaves += static_cast<unsigned>((flags & 3) == 2) + static_cast<unsigned>((flags & 12) == 8);
  return {{load<std::uint64_t>(payload.data())}, {{1, fuzzy_leaves, 0}}};
}

void decode_graft(std::string_view payload, Graft& graft) {
  Cursor cursor(&payload[8]);
  std::array<std::uint64_t, 5> counts{};
  for (std::uint64_t& count : counts) count = cursor.next<std::uint32_t>();
  const auto [nodes, triple_nodes, vertices, triples, own] = counts;
  const unsigned root = cursor.next<std::uint8_t>();
  const unsigned coordinate_bytes = cursor.next<std::uint8_t>();
  const unsigned index_bytes = cursor.next<std::uint8_t>();
  require((coordinate_bytes == 4 || coordinate_bytes == 8) && (index_bytes == 2 || index_bytes == 4),
          "its number sizes are unknown");
  require(triple_nodes <= nodes && nodes <= kMostNodes && own <= triples &&
              payload.size() == kPreamble + 3 * vertices * coordinate_bytes +
                                    (3 * triples + triple_nodes) * index_bytes + (nodes - triple_nodes) * 36 + nodes,
          "its counts do not match its length");
  require(nodes > 0 ? root == 3 : root < 2, "its root does not match its nodes");
  graft.own_faces.assign(own, FaceSource::kUnknown);
  graft.triples.vertices.resize(vertices);
  for (Vec3& vertex : graft.triples.vertices)
    vertex = coordinate_bytes == 4 ? cursor.point<float>() : cursor.point<double>();
  graft.triples.triangles.resize(triples);
  for (Triangle& triple : graft.triples.triangles) {
    for (std::uint32_t& index : triple) index = cursor.index(index_bytes, vertices);
  }
  graft.free_planes.resize(nodes - triple_nodes);
  for (FreePlane& plane : graft.free_planes) plane = {cursor.point<double>(), cursor.point<float>()};
  const std::string_view all_flags = payload.substr(payload.size() - nodes);
  std::array<std::uint64_t, 2> planes_left{nodes - triple_nodes, triple_nodes};
  graft.nodes.clear();
  const auto next_node = [&] {
    require(graft.nodes.size() < all_flags.size(), "its nodes do not form one tree");
    const unsigned flags = static_cast<unsigned char>(all_flags[graft.nodes.size()]);
    require(flags < 64, "a node has unknown flags");
    const Node node = node_with_flags(flags);
    require(planes_left[node.through_points]-- > 0, "it has too few planes for its nodes");
    const std::size_t plane = node.through_points ? cursor.index(index_bytes, graft.triples.triangles.size())
                                                  : graft.free_planes.size() - 1 - planes_left[0];
    return make_node(plane, node.through_points, node.starts_level, node.child);
  };
  graft.roots[0].link = nodes > 0 ? take_subtree(graft.nodes, next_node) : Link::to_leaf(static_cast<CellKind>(root));
  require(graft.nodes.size() == nodes, "its nodes do not form one tree");
  require(nodes == 0 || graft.nodes[0].starts_level, "its first node starts no level");
}

NumberedMesh decode_mesh(std::string_view payload) {
  NumberedMesh mesh(Mesh{take_array<Vec3>(payload), take_array<Triangle>(payload)});
  mesh.faces.assign(mesh.triangles.size(), FaceSource::kUnknown);
  require(payload.empty(), "its counts do not match its length");
  std::ranges::for_each(mesh.vertices, check_stored_point);
  for (const Triangle& triangle : mesh.triangles)
    require(std::ranges::max(triangle) < mesh.vertices.size(), "an index is out of range");
  return mesh;
}

std::vector<FileIndex::Entry> take_index_entries(std::string_view& payload) {
  std::vector<FileIndex::Entry> entries;
  for (const auto& [offset, target, fuzzy_leaves] : take_array<std::array<std::uint64_t, 3>>(payload))
    entries.push_back({offset, 1 + entries.size(), encode_table({{target}, {{1, fuzzy_leaves, 0}}})});
  return entries;
}

}  // namespace eulerbsp::version_1
