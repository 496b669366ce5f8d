#include <fmt/core.h>

#include <charconv>

#include "mesh/formats/reader.hpp"
#include "mesh/formats/text_parts.hpp"
#include "mesh/formats/text_reader.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp {
namespace {

/// Statements that say nothing about the solid.
bool is_ignored(std::string_view word) {
  static constexpr std::string_view kWords[] = {
      "vn",     "vt",  "vp",    "vc",       "s",        "l",          "p",         "usemap", "maplib",
      "mg",     "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj", "ctech",  "stech",
      "cstype", "deg", "bmat",  "step",     "curv",     "curv2",      "parm",      "end"};
  return std::ranges::any_of(kWords, [&](std::string_view known) { return equals_ignoring_case(word, known); });
}

/// OBJ numbers a corner's texture point apart from its position, so each corner becomes a vertex of its own. A fault in
/// the texture points only costs the texture.
class TexturedFaces {
 public:
  void add_position(const Vec3& position) { positions_.push_back(position); }
  void add_point(std::string_view words) {
    TexturePoint& point = points_.emplace_back();
    for (double& coordinate : point) {
      const std::string_view word = take_word(words);
      std::from_chars(word.data(), word.data() + word.size(), coordinate);
    }
  }
  void add_face(std::span<const std::uint32_t> vertices, std::string_view words) {
    for (const std::uint32_t vertex : vertices) {
      const std::string_view word = take_word(words);
      std::int64_t number = 0;
      if (const std::size_t slash = word.find('/'); slash != std::string_view::npos)
        std::from_chars(word.data() + slash + 1, word.data() + word.size(), number);
      corners_.emplace_back(vertex, number < 0 ? std::ssize(points_) + number : number - 1);
    }
    sizes_.push_back(vertices.size());
  }
  void send(MeshSink& sink, Textures& textures) const {
    for (const auto& [vertex, point] : corners_) {
      sink.add_vertex(positions_[vertex]);
      if (!points_.empty()) textures.points.push_back(point < points_.size() ? points_[point] : TexturePoint{});
    }
    std::vector<std::uint32_t> face;
    std::uint32_t next = 0;
    for (const std::size_t size : sizes_) {
      face.resize(size);
      for (std::uint32_t& corner : face) corner = next++;
      sink.add_polygon(face);
    }
  }

 private:
  std::vector<Vec3> positions_;
  std::vector<TexturePoint> points_;
  std::vector<std::pair<std::uint32_t, std::size_t>> corners_;
  std::vector<std::size_t> sizes_;
};

class Obj {
 public:
  explicit Obj(const Reading& reading)
      : reading_(reading), text_(reading.input, {.hash_comments = true, .backslash_continues = true}) {}

  void read() {
    while (text_.next_line()) {
      const std::string_view word = text_.word();
      if (equals_ignoring_case(word, "v")) {
        const Vec3 position = text_.point();
        reading_.file.textures ? textured_.add_position(position) : reading_.sink.add_vertex(position);
        reading_.check_size(static_cast<std::uint64_t>(++vertices_), 0);
      } else if (equals_ignoring_case(word, "f") || equals_ignoring_case(word, "fo")) {
        read_face();
      } else if (reading_.file.textures && equals_ignoring_case(word, "vt")) {
        textured_.add_point(text_.rest_of_line());
      } else if (!word.empty() && !parts_.take_obj_statement(word, text_.rest_of_line(), triangles_) &&
                 !is_ignored(word)) {
        note_unknown(word);
      }
    }
    text_.check_commas();
    if (highest_named_ > vertices_) refuse_index(highest_named_line_, highest_named_);
    if (triangles_ == 0 && vertices_ == 0 && !unknown_.empty()) reading_.fail("it is not an OBJ mesh: " + unknown_);
    reading_.check_has_faces(static_cast<std::uint64_t>(vertices_), triangles_);
    if (unknown_lines_ > 0)
      reading_.warn(fmt::format("skipped {} lines that are not OBJ: {}", unknown_lines_, unknown_));
    reading_.note_short_faces(short_faces_);
    std::optional<Textures>& textures = reading_.file.textures;
    if (textures) textured_.send(reading_.sink, *textures);
    reading_.file.legend.parts =
        std::move(parts_).finish(triangles_, reading_.input.path(), textures ? &*textures : nullptr);
  }

 private:
  void read_face() {
    face_.clear();
    const std::string_view corners = text_.rest_of_line();
    for (std::string_view word; !(word = text_.word()).empty();) {
      const std::string_view first = word[0] == '/' ? word : word.substr(0, word.find('/'));
      const std::int64_t index = text_.integer(first, "a vertex number");
      if (index == 0) text_.fail("names vertex 0, but OBJ counts from 1");
      if (index < -vertices_) refuse_index(text_.line_number(), index);
      // A face may come before its vertices, so this is judged at the end.
      if (index > highest_named_) {
        highest_named_ = index;
        highest_named_line_ = text_.line_number();
      }
      face_.push_back(static_cast<std::uint32_t>(index > 0 ? index - 1 : vertices_ + index));
    }
    if (face_.size() < 3) {
      if (text_.line_is_unterminated()) text_.ends_early("the rest of a face");
      ++short_faces_;
      return;
    }
    triangles_ += face_.size() - 2;
    reading_.check_size(0, triangles_);
    reading_.file.textures ? textured_.add_face(face_, corners) : reading_.sink.add_polygon(face_);
  }

  void note_unknown(std::string_view word) {
    if (equals_ignoring_case(word, "surf"))
      text_.fail("holds a free-form surface; export the model as polygons, or as STEP");
    // Skipping a mangled vertex would renumber all that follow.
    const bool mangled = word.size() > 1 && std::string_view("vVfF").find(word[0]) != std::string_view::npos &&
                         std::string_view("0123456789+-.,;").find(word[1]) != std::string_view::npos;
    if (mangled)
      text_.fail(fmt::format("starts with {}; the keyword and the numbers must be separated by spaces", quote(word)));
    if (unknown_lines_++ == 0) unknown_ = fmt::format("line {} starts with {}", text_.line_number(), quote(word));
  }

  [[noreturn]] void refuse_index(std::uint64_t line, std::int64_t index) const {
    text_.fail_at(line, fmt::format("names vertex {} of {}", index, vertices_));
  }

  const Reading& reading_;
  TextReader text_;
  std::vector<std::uint32_t> face_;
  std::int64_t vertices_ = 0;
  std::uint64_t triangles_ = 0;
  std::int64_t highest_named_ = 0;
  std::uint64_t highest_named_line_ = 0;
  std::uint64_t unknown_lines_ = 0;
  std::uint64_t short_faces_ = 0;
  std::string unknown_;
  TextParts parts_;
  TexturedFaces textured_;
};

}  // namespace

void read_obj(const Reading& reading) {
  reading.file.format = "OBJ";
  Obj(reading).read();
}

}  // namespace eulerbsp
