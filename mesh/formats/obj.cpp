#include <fmt/core.h>

#include "mesh/formats/reader.hpp"
#include "mesh/formats/text_parts.hpp"
#include "mesh/formats/text_reader.hpp"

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

class Obj {
 public:
  explicit Obj(const Reading& reading)
      : reading_(reading), text_(reading.input, {.hash_comments = true, .backslash_continues = true}) {}

  void read() {
    while (text_.next_line()) {
      const std::string_view word = text_.word();
      if (equals_ignoring_case(word, "v")) {
        reading_.sink.add_vertex(text_.point());
        reading_.check_size(static_cast<std::uint64_t>(++vertices_), 0);
      } else if (equals_ignoring_case(word, "f") || equals_ignoring_case(word, "fo")) {
        read_face();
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
    reading_.file.legend.parts = std::move(parts_).finish(triangles_, reading_.input.path());
  }

 private:
  void read_face() {
    face_.clear();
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
    reading_.sink.add_polygon(face_);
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
};

}  // namespace

void read_obj(const Reading& reading) {
  reading.file.format = "OBJ";
  Obj(reading).read();
}

}  // namespace eulerbsp
