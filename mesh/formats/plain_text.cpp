#include "mesh/formats/plain_text.hpp"

#include <fast_float/fast_float.h>

#include <charconv>

#include "base/parallel.hpp"
#include "geometry/numbers/limits.hpp"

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

/// `read_line(line, mesh)` adds to the mesh of one slice, whose vertex numbers are those of the whole.
template <class ReadLine>
std::optional<std::vector<Mesh>> read_slices(std::string_view text, const ReadLine& read_line) {
  constexpr std::size_t kSliceBytes = 1 << 16;
  const auto start_of = [&](std::size_t slice) {
    return slice == 0 ? 0 : std::min(text.find('\n', slice * kSliceBytes), text.size());
  };
  std::vector<Mesh> slices(text.size() / kSliceBytes + 1);
  // Without this, a file with other line endings would be searched to its end for every slice.
  if (text.substr(0, kSliceBytes).find('\n') == std::string_view::npos) return std::nullopt;
  std::atomic<bool> is_plain = true;
  parallel_for_each(slices.size(), [&](std::size_t i) {
    if (!is_plain) return;
    Mesh own;
    for (std::string_view rest = text.substr(0, start_of(i + 1)).substr(start_of(i)); !rest.empty() && is_plain;) {
      PlainLine line(rest);
      if (!line.is_over() && !read_line(line, own)) is_plain = false;
    }
    slices[i] = std::move(own);
  });
  return is_plain ? std::optional(std::move(slices)) : std::nullopt;
}

std::optional<Mesh> joined_slices(std::vector<Mesh> slices) {
  std::vector<std::array<std::size_t, 2>> starts{{0, 0}};
  for (const Mesh& slice : slices)
    starts.push_back({starts.back()[0] + slice.vertices.size(), starts.back()[1] + slice.triangles.size()});
  const std::size_t vertices = starts.back()[0];
  const std::size_t triangles = starts.back()[1];
  if (triangles == 0 || triangles > kMostTriangles || vertices > kMostVertices) return std::nullopt;
  Mesh mesh;
  resize_in_parallel(mesh.vertices, vertices);
  resize_in_parallel(mesh.triangles, triangles);
  std::atomic<bool> dangles = false;
  parallel_for_each(slices.size(), [&](std::size_t i) {
    const Mesh slice = std::move(slices[i]);
    std::ranges::copy(slice.vertices, mesh.vertices.data() + starts[i][0]);
    std::ranges::copy(slice.triangles, mesh.triangles.data() + starts[i][1]);
    if (std::ranges::any_of(slice.triangles, [&](const Triangle& t) { return std::ranges::max(t) >= vertices; }))
      dangles = true;
  });
  return dangles ? std::nullopt : std::optional(std::move(mesh));
}

bool read_obj_line(PlainLine& line, Mesh& mesh) {
  if (line.word("v")) return line.point(mesh.vertices.emplace_back()) && line.is_over();
  if (line.word("f")) {
    // Vertex 0 wraps to a number that no mesh has.
    for (std::uint32_t& vertex : mesh.triangles.emplace_back()) {
      if (!line.natural(vertex, true)) return false;
      --vertex;
    }
    return line.is_over();
  }
  constexpr std::array<std::string_view, 7> kIgnored{"vn", "vt", "g", "o", "s", "usemtl", "mtllib"};
  return (line.is_comment() || std::ranges::any_of(kIgnored, [&](std::string_view word) { return line.word(word); })) &&
         line.can_be_skipped();
}

/// A triangle has four words and a vertex three, so neither needs its line's number.
bool read_off_line(PlainLine& line, Mesh& mesh) {
  Triangle t{};
  if (PlainLine face = line; face.word("3") && face.natural(t[0]) && face.natural(t[1]) && face.natural(t[2])) {
    mesh.triangles.push_back(t);
    return face.is_over();
  }
  return mesh.triangles.empty() && line.point(mesh.vertices.emplace_back()) && line.is_over();
}

}  // namespace

std::optional<Mesh> read_plain_obj(std::string_view text) {
  std::optional<std::vector<Mesh>> slices = read_slices(text, read_obj_line);
  return slices ? joined_slices(std::move(*slices)) : std::nullopt;
}

std::optional<Mesh> read_plain_off(std::string_view text) {
  PlainLine keyword(text);
  PlainLine counts(text);
  std::uint32_t vertices = 0;
  std::uint32_t faces = 0;
  std::uint32_t edges = 0;
  if (!(keyword.word("OFF") && keyword.is_over() && counts.natural(vertices) && counts.natural(faces) &&
        counts.natural(edges) && counts.is_over()))
    return std::nullopt;
  std::optional<std::vector<Mesh>> slices = read_slices(text, read_off_line);
  if (!slices) return std::nullopt;
  bool has_faces = false;
  for (const Mesh& slice : *slices) {
    if (has_faces && !slice.vertices.empty()) return std::nullopt;
    has_faces |= !slice.triangles.empty();
  }
  std::optional<Mesh> mesh = joined_slices(std::move(*slices));
  if (mesh && (mesh->vertices.size() != vertices || mesh->triangles.size() != faces)) return std::nullopt;
  return mesh;
}

}  // namespace eulerbsp
