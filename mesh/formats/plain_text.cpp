#include "mesh/formats/plain_text.hpp"

#include <fast_float/fast_float.h>

#include <charconv>

#include "base/ordered_graph.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/limits.hpp"
#include "mesh/formats/mesh_collector.hpp"
#include "mesh/formats/text_parts.hpp"

namespace eulerbsp {
namespace {

/// Each of its functions takes the next word, or returns false.
class PlainLine {
 public:
  /// Takes the line off the front of `text`.
  explicit PlainLine(std::string_view& text) : at_(text.data()), end_(at_ + std::min(text.find('\n'), text.size())) {
    text.remove_prefix(std::min(static_cast<std::size_t>(end_ - at_) + 1, text.size()));
    while (end_ != at_ && (is_blank(end_[-1]) || end_[-1] == '\r')) --end_;
    while (at_ != end_ && is_blank(*at_)) ++at_;
  }

  [[nodiscard]] bool is_over() const { return at_ == end_; }
  /// Whether it is printable ASCII that does not go on in the next line.
  [[nodiscard]] bool can_be_skipped() const {
    return std::all_of(at_, end_, [](char c) { return (c >= ' ' && c <= '~' && c != '\\') || c == '\t'; });
  }
  [[nodiscard]] bool is_comment() const { return at_ != end_ && *at_ == '#'; }
  [[nodiscard]] std::string_view rest() const { return {at_, end_}; }

  bool word(std::string_view expected) {
    return std::string_view(at_, end_).starts_with(expected) && end_word(at_ + expected.size());
  }
  bool point(Vec3& p) { return real(p.x) && real(p.y) && real(p.z) && in_range(p); }
  /// With `slashes`, a texture's and a normal's number may follow.
  bool natural(std::uint32_t& value, bool slashes = false) {
    auto [end, error] = std::from_chars(at_, end_, value);
    while (slashes && end != end_ && *end >= '/' && *end <= '9') ++end;
    return error == std::errc() && end_word(end);
  }

 private:
  static bool is_blank(char c) { return c == ' ' || c == '\t'; }
  bool real(double& value) {
    const auto [end, error] = fast_float::from_chars(at_, end_, value);
    return error == std::errc() && end_word(end);
  }
  bool end_word(const char* end) {
    if (end != end_ && !is_blank(*end)) return false;
    for (at_ = end; at_ != end_ && is_blank(*at_);) ++at_;
    return true;
  }

  const char* at_;
  const char* end_;
};

/// What one slice of the text holds. Its vertex numbers are those of the whole.
struct Slice : Mesh {
  /// A statement about parts, with the number of the slice's triangles before it.
  struct Statement {
    std::string_view keyword;
    std::string_view words;
    std::size_t triangles;
  };
  std::vector<Statement> statements;
  /// Of each face, once one has more than three. `triangles` then has a fan for each.
  std::vector<std::uint32_t> corners;
  std::size_t line_in_facet = 0;

  bool take_statement(PlainLine& line, std::string_view keyword) {
    if (!line.word(keyword)) return false;
    statements.push_back({keyword, line.rest(), triangles.size()});
    return true;
  }
};

/// A slice ends with a line that has `last_word`, or with any line if that is empty.
template <class ReadLine>
std::optional<std::vector<Slice>> read_slices(std::string_view text, std::string_view last_word,
                                              const ReadLine& read_line, bool welds = false) {
  constexpr std::size_t kSliceBytes = 1 << 16;
  const auto start_of = [&](std::size_t slice) {
    return slice == 0 ? 0 : std::min(text.find('\n', text.find(last_word, slice * kSliceBytes)), text.size());
  };
  std::atomic<bool> is_plain = true;
  const auto parse = [&](std::size_t i) {
    Slice own;
    // Without this, a file with other line endings would be searched to its end for every slice.
    const std::string_view near = text.substr(i * kSliceBytes, kSliceBytes);
    if (near.size() == kSliceBytes && near.find('\n', near.find(last_word)) == std::string_view::npos) is_plain = false;
    if (!is_plain) return own;
    for (std::string_view rest = text.substr(0, start_of(i + 1)).substr(start_of(i)); !rest.empty() && is_plain;) {
      PlainLine line(rest);
      if (!line.is_over() && !read_line(line, own)) is_plain = false;
    }
    if (own.line_in_facet != 0) is_plain = false;
    if (welds && is_plain) weld(own);
    return own;
  };
  std::vector<Slice> slices;
  slices.reserve(text.size() / kSliceBytes + 1);
  flow_in_order("parse", text.size() / kSliceBytes + 1, {}, parse,
                [&](Slice slice) { slices.push_back(std::move(slice)); });
  return is_plain ? std::optional(std::move(slices)) : std::nullopt;
}

/// Calls `visit` with each statement, and the number of all the triangles before it. Returns the number of all.
template <class Visit>
std::size_t for_each_statement(std::span<const Slice> slices, const Visit& visit) {
  std::size_t before = 0;
  for (const Slice& slice : slices) {
    for (const Slice::Statement& statement : slice.statements) visit(statement, before + statement.triangles);
    before += slice.triangles.size();
  }
  return before;
}

std::optional<Mesh> joined_slices(std::vector<Slice> slices, bool counts_within_slices = false) {
  std::vector<std::array<std::size_t, 2>> starts{{0, 0}};
  for (const Slice& slice : slices)
    starts.push_back({starts.back()[0] + slice.vertices.size(), starts.back()[1] + slice.triangles.size()});
  const std::size_t vertices = starts.back()[0];
  const std::size_t triangles = starts.back()[1];
  if (triangles == 0 || triangles > kMostTriangles || vertices > kMostVertices) return std::nullopt;
  Mesh mesh;
  parallel_for_each(2, [&](std::size_t task) {
    task == 0 ? resize_in_parallel(mesh.vertices, vertices) : resize_in_parallel(mesh.triangles, triangles);
  });
  std::atomic<bool> dangles = false;
  parallel_for_each(slices.size(), [&](std::size_t i) {
    Slice slice = std::move(slices[i]);
    const auto first = static_cast<std::uint32_t>(counts_within_slices ? starts[i][0] : 0);
    for (Triangle& t : slice.triangles) t = {first + t[0], first + t[1], first + t[2]};
    std::ranges::copy(slice.vertices, mesh.vertices.data() + starts[i][0]);
    std::ranges::copy(slice.triangles, mesh.triangles.data() + starts[i][1]);
    if (std::ranges::any_of(slice.triangles, [&](const Triangle& t) { return std::ranges::max(t) >= vertices; }))
      dangles = true;
  });
  return dangles ? std::nullopt : std::optional(std::move(mesh));
}

bool read_obj_face(PlainLine& line, Slice& slice) {
  Triangle fan{};
  std::uint32_t corners = 0;
  for (; !line.is_over(); ++corners) {
    fan[1] = corners > 2 ? fan[2] : fan[1];
    std::uint32_t& vertex = fan[std::min(corners, 2U)];
    if (!line.natural(vertex, true)) return false;
    // Vertex 0 wraps to a number that no mesh has.
    --vertex;
    if (corners >= 2) slice.triangles.push_back(fan);
  }
  if (corners > 3 && slice.corners.empty()) slice.corners.assign(slice.triangles.size() + 2 - corners, 3);
  if (corners > 3 || !slice.corners.empty()) slice.corners.push_back(corners);
  return corners >= 3;
}

bool read_obj_line(PlainLine& line, Slice& slice) {
  if (line.word("v")) return line.point(slice.vertices.emplace_back()) && line.is_over();
  if (line.word("f")) return read_obj_face(line, slice);
  constexpr std::array<std::string_view, 4> kAboutParts{"g", "o", "usemtl", "mtllib"};
  if (std::ranges::any_of(kAboutParts, [&](std::string_view word) { return slice.take_statement(line, word); }))
    return line.can_be_skipped() && line.rest().find('#') == std::string_view::npos;
  return (line.is_comment() || line.word("vn") || line.word("vt") || line.word("s")) && line.can_be_skipped();
}

/// A fan is right only for some polygons, and that takes their vertices, which may be in any slice.
Mesh with_polygons(Mesh fans, std::span<const std::uint32_t> corners) {
  MeshCollector collector(std::move(fans.vertices));
  std::vector<std::uint32_t> polygon;
  auto next = fans.triangles.begin();
  for (const std::uint32_t count : corners) {
    polygon.assign(next->begin(), next->end());
    for (++next; polygon.size() < count; ++next) polygon.push_back((*next)[2]);
    collector.add_polygon(polygon);
  }
  return std::move(collector).finish();
}

bool read_stl_line(PlainLine& line, Slice& slice) {
  constexpr std::size_t kLines = 7;
  const std::size_t place = slice.line_in_facet;
  if (place == 0 && (slice.take_statement(line, "solid") || slice.take_statement(line, "endsolid")))
    return line.can_be_skipped() && lower_case(line.rest()).find("facet") == std::string::npos;
  slice.line_in_facet = (place + 1) % kLines;
  if (place == 0) {
    // The full reader looks for these two among the words of a normal.
    const auto may_be_keyword = [](char c) { return lower(c) == 'u' || lower(c) == 'v'; };
    return line.word("facet") && line.word("normal") && line.can_be_skipped() &&
           std::ranges::none_of(line.rest(), may_be_keyword);
  }
  if (place == 1) return line.word("outer") && line.word("loop") && line.is_over();
  if (place < 5) return line.word("vertex") && line.point(slice.vertices.emplace_back()) && line.is_over();
  if (place == 5) return line.word("endloop") && line.is_over();
  const auto end = static_cast<std::uint32_t>(slice.vertices.size());
  slice.triangles.push_back({end - 3, end - 2, end - 1});
  return line.word("endfacet") && line.is_over();
}

std::optional<SourceFile> file_of(std::optional<Mesh> mesh, const char* format, std::shared_ptr<const PartList> parts) {
  if (!mesh) return std::nullopt;
  return SourceFile{{std::move(*mesh), format, {}, {}}, {.parts = std::move(parts)}};
}

/// A triangle has four words and a vertex three, so neither needs its line's number.
bool read_off_line(PlainLine& line, Slice& mesh) {
  Triangle t{};
  if (PlainLine face = line; face.word("3") && face.natural(t[0]) && face.natural(t[1]) && face.natural(t[2])) {
    mesh.triangles.push_back(t);
    return face.is_over();
  }
  return mesh.triangles.empty() && line.point(mesh.vertices.emplace_back()) && line.is_over();
}

}  // namespace

std::optional<SourceFile> read_plain_obj(std::string_view text, const std::filesystem::path& path) {
  std::optional<std::vector<Slice>> slices = read_slices(text, "", read_obj_line);
  if (!slices) return std::nullopt;
  TextParts parts;
  const std::size_t triangles = for_each_statement(*slices, [&](const Slice::Statement& statement, std::size_t before) {
    parts.take_obj_statement(statement.keyword, statement.words, before);
  });
  std::vector<std::uint32_t> corners;
  if (std::ranges::any_of(*slices, [](const Slice& slice) { return !slice.corners.empty(); })) {
    for (const Slice& slice : *slices) {
      corners.insert(corners.end(), slice.corners.begin(), slice.corners.end());
      if (slice.corners.empty()) corners.insert(corners.end(), slice.triangles.size(), 3);
    }
  }
  std::optional<Mesh> mesh = joined_slices(std::move(*slices));
  if (mesh && !corners.empty()) mesh = with_polygons(std::move(*mesh), corners);
  return file_of(std::move(mesh), "OBJ", std::move(parts).finish(triangles, path));
}

std::optional<SourceFile> read_plain_stl(std::string_view text, bool may_weld) {
  std::optional<std::vector<Slice>> slices = read_slices(text, "endfacet", read_stl_line, may_weld);
  if (!slices) return std::nullopt;
  TextParts parts;
  bool is_in_solid = false;
  const std::size_t triangles = for_each_statement(*slices, [&](const Slice::Statement& statement, std::size_t before) {
    is_in_solid = statement.keyword == "solid";
    if (is_in_solid) parts.begin_part(statement.words, before);
  });
  if (is_in_solid) return std::nullopt;
  return file_of(joined_slices(std::move(*slices), true), "text STL", std::move(parts).finish(triangles, {}));
}

std::optional<SourceFile> read_plain_off(std::string_view text) {
  PlainLine keyword(text);
  PlainLine counts(text);
  std::uint32_t vertices = 0;
  std::uint32_t faces = 0;
  std::uint32_t edges = 0;
  if (!(keyword.word("OFF") && keyword.is_over() && counts.natural(vertices) && counts.natural(faces) &&
        counts.natural(edges) && counts.is_over()))
    return std::nullopt;
  std::optional<std::vector<Slice>> slices = read_slices(text, "", read_off_line);
  if (!slices) return std::nullopt;
  bool has_faces = false;
  for (const Mesh& slice : *slices) {
    if (has_faces && !slice.vertices.empty()) return std::nullopt;
    has_faces |= !slice.triangles.empty();
  }
  std::optional<Mesh> mesh = joined_slices(std::move(*slices));
  if (mesh && (mesh->vertices.size() != vertices || mesh->triangles.size() != faces)) return std::nullopt;
  return file_of(std::move(mesh), "OFF", nullptr);
}

}  // namespace eulerbsp
