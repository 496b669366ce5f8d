// Geomview's [ST][C][N][4][n]OFF, as text or binary.
#include <fmt/core.h>

#include "mesh/formats/reader.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

struct Variant {
  bool homogeneous = false;
  bool states_dimension = false;
  std::size_t extra_values = 0;  ///< Normals, colours and texture coordinates after each vertex.
  std::size_t keyword_length = 0;

  /// A file may also start straight with its counts.
  static Variant of(std::string_view word) {
    Variant variant;
    for (std::size_t i = 0; i + 3 <= word.size() && i <= 6; ++i) {
      if (equals_ignoring_case(word.substr(i, 3), "off")) {
        variant.keyword_length = i + 3;
        return variant;
      }
      const char c = word[i];
      const bool last = equals_ignoring_case(word.substr(i + 1, 3), "off");
      variant.homogeneous |= c == '4';
      // "nOFF" states a dimension, but "noff" is NOFF in lower case.
      const bool dimension = c == 'n' && last && word[i + 1] == 'O';
      variant.states_dimension |= dimension;
      if (c == 'C' || c == 'c') variant.extra_values += 4;
      if (c == 'T' || c == 't') variant.extra_values += 2;
      if ((c == 'N' || c == 'n') && !dimension) variant.extra_values += 3;
    }
    return {};
  }
};

class OffText {
 public:
  static constexpr std::uint64_t kLeastBytes = 2;

  explicit OffText(TextReader& text) : text_(text) {}

  std::int64_t integer(std::string_view what) { return text_.integer(word(what), what); }
  /// A face's list may go on in later lines.
  std::int64_t listed_integer(std::string_view what) {
    if (by_lines_ && text_.peek_word().empty()) {
      if (first_short_line_ == 0) first_short_line_ = text_.line_number();
      in_record_ = false;
    }
    return integer(what);
  }
  double real() { return text_.coordinate(word("some of its vertices")); }

  /// The edge count is optional. If more follows it, the file is not laid out in lines.
  void end_header() {
    text_.word();
    by_lines_ = text_.peek_word().empty();
    end_record();
  }
  void end_vertex(std::size_t extra_values) {
    for (std::size_t i = 0; i < extra_values && !by_lines_; ++i) word("some of its vertices");
    end_record();
  }
  void end_face() { end_record(); }
  bool has_more() {
    const bool more = !text_.word_on_any_line().empty();
    if (more) blame_short_line();
    return more;
  }
  [[noreturn]] void fail(std::string_view predicate) const { text_.fail(predicate); }

 private:
  /// A face that went on was more likely cut short, if the file then does not end with its last face.
  void blame_short_line() const {
    if (first_short_line_ > 0 && first_short_line_ < text_.line_number())
      text_.fail_at(first_short_line_,
                    "has fewer vertices than it counts, and the faces after it do not add up: the file may end early");
  }
  void end_record() {
    if (by_lines_) text_.replace_rest_of_line({});
    in_record_ = false;
  }
  /// Taking a short line's missing value from the next line would shift every value after it.
  std::string_view word(std::string_view what) {
    if (by_lines_ && std::exchange(in_record_, true)) return text_.word();
    const std::string_view result = text_.word_on_any_line();
    if (result.empty()) blame_short_line();
    if (result.empty()) text_.ends_early(what);
    return result;
  }

  TextReader& text_;
  bool by_lines_ = false;
  bool in_record_ = false;
  std::uint64_t first_short_line_ = 0;
};

class OffBinary {
 public:
  static constexpr std::uint64_t kLeastBytes = 4;

  explicit OffBinary(const Reading& reading) : reading_(reading) {}

  std::int64_t integer(std::string_view /*what*/) { return std::bit_cast<std::int32_t>(next()); }
  std::int64_t listed_integer(std::string_view what) { return integer(what); }
  double real() { return std::bit_cast<float>(next()); }
  void end_header() { next(); }
  void end_vertex(std::uint64_t extra_values) {
    for (std::uint64_t i = 0; i < extra_values; ++i) next();
  }
  void end_face() { end_vertex(next()); }
  bool has_more() { return reading_.input.peek(4).size() == 4; }
  [[noreturn]] void fail(std::string_view predicate) const {
    reading_.fail(fmt::format("binary value {} {}", count_, predicate));
  }

 private:
  std::uint32_t next() {
    const std::string_view bytes = reading_.input.read(4);
    if (bytes.size() < 4) reading_.fail(fmt::format("the file ends early, after {} binary values", count_));
    ++count_;
    return __builtin_bswap32(load<std::uint32_t>(bytes.data()));
  }

  const Reading& reading_;
  std::uint64_t count_ = 0;
};

template <class Values>
void read_body(const Reading& reading, const Variant& variant, Values values) {
  const auto count = [&](std::string_view what, bool is_listed = false) {
    const std::int64_t value = is_listed ? values.listed_integer(what) : values.integer(what);
    if (value < 0) values.fail(fmt::format("holds {} where {} should be", value, what));
    return static_cast<std::uint64_t>(value);
  };
  if (variant.states_dimension && count("the dimension") != 3) values.fail("gives a dimension other than 3");
  const std::uint64_t vertices = count("the number of vertices");
  const std::uint64_t faces = count("the number of faces");
  values.end_header();
  reading.check_claim(vertices, "vertices", 3 * Values::kLeastBytes);
  reading.check_claim(faces, "faces", 2 * Values::kLeastBytes);
  reading.check_size(vertices, faces);
  reading.check_has_faces(vertices, faces);

  for (std::uint64_t v = 0; v < vertices; ++v) {
    Vec3 position{values.real(), values.real(), values.real()};
    if (variant.homogeneous) position = position / values.real();
    if (!in_range(position)) values.fail(range_fault(position));
    values.end_vertex(variant.extra_values);
    reading.sink.add_vertex(position);
  }
  std::vector<std::uint32_t> face;
  std::uint64_t triangles = 0;
  std::uint64_t short_faces = 0;
  for (std::uint64_t f = 0; f < faces; ++f) {
    face.clear();
    for (std::uint64_t left = count("a face's vertex count"); left > 0; --left) {
      const std::uint64_t index = count("a vertex number", true);
      if (index >= vertices)
        values.fail(fmt::format("names vertex {} of {}, which are counted from 0", index, vertices));
      face.push_back(static_cast<std::uint32_t>(index));
    }
    values.end_face();
    if (face.size() < 3) {
      ++short_faces;
      continue;
    }
    reading.check_size(0, triangles += face.size() - 2);
    reading.sink.add_polygon(face);
  }
  reading.check_has_faces(vertices, triangles);
  reading.note_short_faces(short_faces);
  if (values.has_more()) reading.warn(fmt::format("ignored what follows the {} faces that the header declares", faces));
}

}  // namespace

void read_off(const Reading& reading) {
  reading.file.format = "OFF";
  const std::string_view start = reading.input.peek(32);
  const std::size_t line_end = start.find('\n');
  if (line_end != std::string_view::npos && start.substr(0, line_end).find("OFF BINARY") != std::string_view::npos) {
    const Variant variant = Variant::of(start);
    reading.input.read(line_end + 1);
    read_body(reading, variant, OffBinary(reading));
    return;
  }
  TextReader text(reading.input, {.hash_comments = true});
  text.next_filled_line();
  const std::string_view word = text.peek_word();
  const Variant variant = Variant::of(word);
  // Some exporters put no blank between the keyword and the counts.
  const std::string_view line = text.rest_of_line();
  text.replace_rest_of_line(line.substr(line.find(word) + variant.keyword_length));
  read_body(reading, variant, OffText(text));
  text.check_commas();
}

}  // namespace eulerbsp
