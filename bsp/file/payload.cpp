#include "bsp/file/payload.hpp"

#include "base/index_table.hpp"
#include "bsp/file/mesh_codec.hpp"
#include "bsp/file/version_1.hpp"

namespace eulerbsp {
namespace {

/// It stands in the place of an overlay's fill rule.
constexpr auto kOverlayFill = static_cast<FillRule>(3);

template <class T>
T take_value(std::string_view& payload) {
  require(payload.size() >= sizeof(T), "it is too short");
  return load<T>(std::exchange(payload, payload.substr(sizeof(T))).data());
}

Vec3 take_point(std::string_view& payload) {
  const auto point = take_value<Vec3>(payload);
  check_stored_point(point);
  return point;
}

std::vector<std::uint32_t> take_operand_starts(std::string_view& payload) {
  std::vector<std::uint32_t> starts = take_array<std::uint32_t>(payload);
  require(starts.empty() || (starts[0] == 0 && std::ranges::is_sorted(starts)), "its operands' numbers do not ascend");
  return starts;
}

std::string_view take_counted_bytes(std::string_view& payload) {
  const std::uint64_t size = take_varint(payload);
  require(size <= payload.size(), "it is too short");
  return std::exchange(payload, payload.substr(size)).substr(0, size);
}

std::optional<TreeFigures> take_figures(std::string_view& payload) {
  std::vector<LevelVolumes> levels = take_array<LevelVolumes>(payload);
  if (levels.empty()) return std::nullopt;
  for (const auto& [in, fuzzy] : levels)
    require(in >= 0 && fuzzy >= 0 && std::isfinite(in + fuzzy), "its sums are out of range");
  return TreeFigures{take_value<std::uint64_t>(payload), take_value<std::uint64_t>(payload),
                     take_value<std::array<std::uint64_t, 3>>(payload), std::move(levels)};
}

std::string encode_mesh(const Mesh& mesh, std::span<const std::uint32_t> faces) {
  return BitWriter::bytes_from(most_bytes_for(mesh, {}), [&](BitWriter& bits) { put_mesh(bits, mesh, faces, {}); });
}

NumberedMesh decode_mesh(std::string_view payload) {
  NumberedMesh mesh;
  BitReader bits(payload);
  take_mesh(bits, mesh, mesh.faces, {});
  bits.finish();
  return mesh;
}

}  // namespace

std::string encode_header(const Header& header) {
  std::string bytes;
  append(bytes, header.box);
  append(bytes, header.triangles);
  append(bytes, header.area);
  append(bytes, header.is_overlay ? kOverlayFill : header.fill);
  append(bytes, header.legend.up_axis);
  append_array(bytes, header.common_placements);
  append_array(bytes, header.operand_starts);
  return bytes + header.units;
}

Header decode_header(std::string_view payload, std::uint32_t version) {
  Header header{{take_point(payload), take_point(payload)},
                take_value<std::uint64_t>(payload),
                take_value<double>(payload),
                take_value<FillRule>(payload),
                {}};
  header.is_overlay = version > 1 && header.fill == kOverlayFill;
  if (header.is_overlay) header.fill = FillRule::kNonZero;
  if (version > 1) header.legend.up_axis = take_value<std::uint8_t>(payload);
  require(header.legend.up_axis < 3, "its upward axis is unknown");
  if (version > 1) header.common_placements = take_array<Affine>(payload);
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

ChunkTable::Row ChunkTable::Row::of(const Graft& graft, std::uint64_t bytes, const Box& root) {
  Row row{graft.roots.size(), 0, bytes, graft.own_faces.size()};
  for (const Node& node : graft.nodes)
    row.fuzzy_leaves += static_cast<std::uint64_t>(std::ranges::count(node.child, kFuzzyLeaf));
  if (row.triangles == 0) return row;
  std::uint32_t last_vertex = 0;
  for (const Triangle& t : graft.own_triangles()) last_vertex = std::max({last_vertex, t[0], t[1], t[2]});
  // Vertices are usually numbered by their first use. Where they are not, the box is only larger.
  const Box bounds = bounds_of(std::span(graft.triples.vertices).first(last_vertex + 1));
  for (std::size_t k = 0; k < 3; ++k) {
    // A whole step is added on each side, which covers any rounding here or in a reader.
    const auto steps = [&](double value, double margin) {
      const double share = (value - root.low[k]) / root.size()[k];
      return static_cast<std::uint16_t>(std::clamp(0xffff * share + margin, 0.0, 65535.0));
    };
    row.box[0][k] = steps(bounds.low[k], -1);
    row.box[1][k] = steps(bounds.high[k], 2);
  }
  return row;
}

Box ChunkTable::Row::triangle_box(const Box& root) const {
  Box result;
  for (std::size_t k = 0; k < 3; ++k) {
    result.low[k] = root.low[k] + root.size()[k] * box[0][k] / 0xffff;
    result.high[k] = root.low[k] + root.size()[k] * box[1][k] / 0xffff;
  }
  return result;
}

std::string encode_table(const ChunkTable& table) {
  std::string bytes;
  append_varint(bytes, table.rows.size());
  std::uint64_t last = 0;
  for (std::size_t next = 0; const auto& [roots, fuzzy_leaves, size, triangles, box] : table.rows) {
    for (const std::uint64_t value : {roots, fuzzy_leaves, size, triangles}) append_varint(bytes, value);
    if (triangles > 0) append(bytes, box);
    for (const std::size_t end = next + roots; next < end; last = table.targets[next++])
      append_varint(bytes, fold_sign(table.targets[next] - last));
  }
  return bytes;
}

ChunkTable take_table(std::string_view& payload) {
  ChunkTable table;
  std::uint64_t last = 0;
  for (std::uint64_t rows = take_varint(payload); rows > 0; --rows) {
    ChunkTable::Row row{take_varint(payload), take_varint(payload), take_varint(payload), take_varint(payload)};
    if (row.triangles > 0) row.box = take_value<decltype(row.box)>(payload);
    for (std::uint64_t i = 0; i < row.roots; ++i) table.targets.push_back(last += unfold_sign(take_varint(payload)));
    table.rows.push_back(row);
  }
  return table;
}

Mesh Preview::mesh() const {
  Mesh placed{lattice_mesh.vertices, lattice_mesh.triangles};
  for (Vec3& vertex : placed.vertices) vertex = origin + step * vertex;
  return placed;
}

std::string encode_preview(const Preview& preview) {
  std::string bytes;
  append(bytes, preview.origin);
  append(bytes, preview.step);
  return bytes + encode_mesh(preview.lattice_mesh, preview.lattice_mesh.faces);
}

Preview decode_preview(std::string_view payload) {
  Preview preview{take_point(payload), take_value<double>(payload), decode_mesh(payload)};
  for (const Vec3& vertex : preview.lattice_mesh.vertices)
    check_stored_point(flush_tiny(preview.origin + preview.step * vertex));
  return preview;
}

std::string encode_parts(const PartList& parts) {
  std::string bytes;
  append_varint(bytes, parts.names.size());
  // Names in an assembly often start alike, so each says how much of the one before it keeps. The limit on that
  // bounds the memory that a small file can ask for.
  for (std::string_view last; const std::string& name : parts.names) {
    const auto same = static_cast<std::size_t>(std::ranges::mismatch(name, last).in1 - name.begin());
    const std::size_t kept = std::min<std::size_t>(same, 255);
    append(bytes, static_cast<std::uint8_t>(kept));
    append_varint(bytes, name.size() - kept);
    bytes += name.substr(kept);
    last = name;
  }
  for (PartList::Run last{}; const PartList::Run& run : parts.runs) {
    append_varint(bytes, run.end - last.end);
    append_varint(bytes, 2 * fold_sign(std::uint64_t{run.part} - last.part) + (run.colour != last.colour ? 1 : 0));
    if (run.colour != last.colour) append(bytes, run.colour);
    last = run;
  }
  return bytes;
}

PartList decode_parts(std::string_view payload) {
  PartList parts;
  std::string name;
  for (std::uint64_t count = take_varint(payload); count > 0; --count) {
    const auto kept = take_value<std::uint8_t>(payload);
    require(kept <= name.size(), "a name keeps more than the one before it has");
    name.resize(kept);
    parts.names.push_back(name += take_counted_bytes(payload));
  }
  for (PartList::Run run{}; !payload.empty(); parts.runs.push_back(run)) {
    const std::uint64_t faces = take_varint(payload);
    const std::uint64_t change = take_varint(payload);
    const std::uint64_t part = run.part + unfold_sign(change / 2);
    require(faces > 0 && faces <= kNoIndex - run.end && part < parts.names.size(), "an index is out of range");
    run = {static_cast<std::uint32_t>(run.end + faces), static_cast<std::uint32_t>(part),
           change % 2 == 1 ? take_value<Colour>(payload) : run.colour};
  }
  return parts;
}

std::string encode_operand(const NumberedMesh& mesh, const std::vector<std::uint32_t>& operand_starts) {
  std::string bytes;
  append_array(bytes, operand_starts);
  return bytes + encode_mesh(mesh, mesh.faces);
}

SharedOperand decode_operand(std::string_view payload, std::uint32_t version) {
  std::vector<std::uint32_t> starts = version > 1 ? take_operand_starts(payload) : std::vector<std::uint32_t>();
  NumberedMesh mesh = version > 1 ? decode_mesh(payload) : version_1::decode_mesh(payload);
  require(mesh.faces.empty() || mesh.faces.size() == mesh.triangles.size(), "its counts do not match its length");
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
  append_varint(bytes, index.entries.size());
  for (std::uint64_t last = 0; const auto& [offset, chunk_place, table] : index.entries) {
    append_varint(bytes, offset - std::exchange(last, offset));
    append_varint(bytes, chunk_place);
    append_varint(bytes, table.size());
    bytes += table;
  }
  append_array(bytes, sums);
  append_array(bytes, index.figures ? index.figures->levels : std::vector<LevelVolumes>());
  if (index.figures) append(bytes, std::array{index.figures->nodes, index.figures->depth});
  if (index.figures) append(bytes, index.figures->cells);
  if (!index.figures && index.size) append(bytes, *index.size);
  append(bytes, place);
  append<std::uint64_t>(bytes, bytes.size() + 8);
  return bytes;
}

FileIndex decode_index(std::string_view payload, std::uint32_t version) {
  FileIndex index;
  if (version == 1) index.entries = version_1::take_index_entries(payload);
  for (std::uint64_t offset = 0, count = version > 1 ? take_varint(payload) : 0; count > 0; --count) {
    offset += take_varint(payload);
    const std::uint64_t place = take_varint(payload);
    index.entries.push_back({offset, place, std::string(take_counted_bytes(payload))});
  }
  const std::vector<double> sums = take_array<double>(payload);
  if (version > 1) index.figures = take_figures(payload);
  if (index.figures) index.size = {index.figures->nodes, index.figures->depth};
  if (!index.size && payload.size() == 16 + sizeof(TreeSize)) index.size = take_value<TreeSize>(payload);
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
