#include <fmt/core.h>

#include "mesh/formats/ply_header.hpp"

namespace eulerbsp {
namespace {

class PlyText {
 public:
  explicit PlyText(TextReader& text) : text_(text) {}

  static std::size_t least_bytes(const PlyType& /*type*/) { return 1; }
  void start(const PlyElement& element, std::uint64_t /*index*/) {
    element_ = &element;
    // Taking one record's spare values for the next would shift every value after it.
    if (!text_.next_filled_line())
      text_.ends_early(fmt::format("some of its {} {} elements", element.count, quote(element.name)));
  }
  /// False if the record has values that the header does not mention.
  bool finish() { return text_.peek_word().empty(); }
  double coordinate(const PlyType& /*type*/) { return text_.coordinate(word()); }
  std::int64_t integer(const PlyType& /*type*/) { return text_.integer(word(), "a whole number"); }
  void skip(const PlyType& /*type*/) { word(); }
  bool has_more() { return text_.next_filled_line(); }
  [[noreturn]] void fail(std::string_view predicate) const { text_.fail(predicate); }

 private:
  std::string_view word() {
    const std::string_view result = text_.word_on_any_line();
    if (result.empty()) text_.ends_early(fmt::format("the rest of a {} element", quote(element_->name)));
    return result;
  }

  TextReader& text_;
  const PlyElement* element_ = nullptr;
};

class PlyBinary {
 public:
  PlyBinary(const Reading& reading, bool big_endian) : reading_(reading), big_endian_(big_endian) {}

  static std::size_t least_bytes(const PlyType& type) { return type.bytes; }
  void start(const PlyElement& element, std::uint64_t index) {
    element_ = &element;
    index_ = index;
  }
  static bool finish() { return true; }
  double coordinate(const PlyType& type) {
    const std::uint64_t bits = next(type.bytes);
    if (type.kind == PlyType::Kind::kUnsigned) return static_cast<double>(bits);
    const std::size_t unused = 64 - 8 * type.bytes;
    if (type.kind == PlyType::Kind::kSigned)
      return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
    return type.bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
  }
  std::int64_t integer(const PlyType& type) {
    const double value = coordinate(type);
    if (!(std::abs(value) < 1e15) || static_cast<double>(static_cast<std::int64_t>(value)) != value) {
      fail(fmt::format("holds {} where a count or a vertex number should be", value));
    }
    return static_cast<std::int64_t>(value);
  }
  void skip(const PlyType& type) { next(type.bytes); }
  /// Many writers end with a line break.
  bool has_more() {
    reading_.input.read(std::exchange(used_, 0));
    return reading_.input.peek(3).size() > 2;
  }
  [[noreturn]] void fail(std::string_view predicate) const {
    reading_.fail(fmt::format("{} element {} {}", quote(element_->name), index_, predicate));
  }

 private:
  std::uint64_t next(std::size_t bytes) {
    if (window_.size() - used_ < bytes) {
      reading_.input.read(std::exchange(used_, 0));
      window_ = reading_.input.peek(std::size_t{1} << 16);
      if (window_.size() < bytes) {
        reading_.fail(
            fmt::format("the file ends early, in {} element {} of {}", quote(element_->name), index_, element_->count));
      }
    }
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < bytes; ++i) {
      bits = bits << 8 | static_cast<unsigned char>(window_[used_ + (big_endian_ ? i : bytes - 1 - i)]);
    }
    used_ += bytes;
    return bits;
  }

  const Reading& reading_;
  bool big_endian_;
  std::string_view window_;
  std::size_t used_ = 0;
  const PlyElement* element_ = nullptr;
  std::uint64_t index_ = 0;
};

enum class PropertyRole : std::uint8_t { kX, kY, kZ, kPolygon, kStrips, kNone };

PropertyRole role_of(const PlyElement& element, const PlyProperty& property) {
  if (!property.count_type) {
    const bool axis =
        element.name == "vertex" && property.name.size() == 1 && property.name >= "x" && property.name <= "z";
    return axis ? static_cast<PropertyRole>(property.name[0] - 'x') : PropertyRole::kNone;
  }
  const bool only_list =
      std::ranges::count_if(element.properties, [](const auto& p) { return p.count_type.has_value(); }) == 1;
  if (property.name != "vertex_indices" && property.name != "vertex_index" && !only_list) return PropertyRole::kNone;
  return element.name == "face" ? PropertyRole::kPolygon
                                : (element.name == "tristrips" ? PropertyRole::kStrips : PropertyRole::kNone);
}

template <class Values>
class Body {
 public:
  Body(const Reading& reading, Values values) : reading_(reading), values_(std::move(values)) {}

  void read(const PlyHeader& header) {
    for (const PlyElement& element : header.elements) {
      std::size_t bytes = 0;
      for (const PlyProperty& p : element.properties) bytes += Values::least_bytes(p.count_type.value_or(p.type));
      reading_.check_claim(element.count, quote(element.name) + " elements", bytes);
      if (element.name == "vertex") vertices_ += std::min(element.count, kMostVertices + 1);
      reading_.check_size(vertices_, element.name == "face" ? element.count : 0);
    }
    for (const PlyElement& element : header.elements) read_element(element);
    reading_.check_has_faces(vertices_, triangles_);
    reading_.note_short_faces(short_faces_);
    if (long_records_ > 0)
      reading_.warn(
          fmt::format("ignored values that the header does not declare, at the end of {} lines", long_records_));
    if (values_.has_more()) reading_.warn("ignored what follows the elements that the header declares");
  }

 private:
  void read_element(const PlyElement& element) {
    std::vector<PropertyRole> roles;
    for (const PlyProperty& property : element.properties) roles.push_back(role_of(element, property));
    const bool is_vertex = element.name == "vertex";
    for (const PropertyRole axis : {PropertyRole::kX, PropertyRole::kY, PropertyRole::kZ}) {
      if (is_vertex && std::ranges::count(roles, axis) != 1)
        reading_.fail("its vertices do not have one each of x, y and z");
    }
    for (std::uint64_t index = 0; index < element.count && !roles.empty(); ++index) {
      values_.start(element, index);
      Vec3 position;
      for (std::size_t p = 0; p < roles.size(); ++p) {
        const PlyProperty& property = element.properties[p];
        if (property.count_type) {
          read_list(*property.count_type, property.type, roles[p]);
        } else if (roles[p] == PropertyRole::kNone) {
          values_.skip(property.type);
        } else {
          position[static_cast<std::size_t>(roles[p])] = values_.coordinate(property.type);
        }
      }
      if (!values_.finish()) ++long_records_;
      if (!in_range(position)) values_.fail(range_fault(position));
      if (is_vertex) reading_.sink.add_vertex(position);
    }
  }

  void read_list(const PlyType& count_type, const PlyType& type, PropertyRole role) {
    const std::int64_t count = values_.integer(count_type);
    if (count < 0) values_.fail("has a list of negative length");
    face_.clear();
    for (std::int64_t i = 0; i < count; ++i) {
      if (role == PropertyRole::kNone) {
        values_.skip(type);
        continue;
      }
      const std::int64_t index = values_.integer(type);
      if (role == PropertyRole::kStrips && (index == -1 || index == 0xffffffff)) {
        face_.clear();
        continue;
      }
      if (index < 0 || static_cast<std::uint64_t>(index) >= vertices_) {
        values_.fail(fmt::format("names vertex {} of {}, which are counted from 0", index, vertices_));
      }
      face_.push_back(static_cast<std::uint32_t>(index));
      if (role != PropertyRole::kStrips || face_.size() < 3) continue;
      if (const std::optional<Triangle> triangle = strip_triangle(face_, face_.size() - 3)) add(*triangle);
    }
    if (role == PropertyRole::kPolygon && face_.size() >= 3) add(face_);
    if (role == PropertyRole::kPolygon && face_.size() < 3) ++short_faces_;
  }

  void add(std::span<const std::uint32_t> polygon) {
    reading_.check_size(0, triangles_ += polygon.size() - 2);
    reading_.sink.add_polygon(polygon);
  }

  const Reading& reading_;
  Values values_;
  std::vector<std::uint32_t> face_;
  std::uint64_t vertices_ = 0;
  std::uint64_t triangles_ = 0;
  std::uint64_t short_faces_ = 0;
  std::uint64_t long_records_ = 0;
};

/// Where the body of a binary file starts, if this is one.
std::optional<std::size_t> binary_body_start(InputStream& input) {
  const std::string start = lower_case(input.peek(std::size_t{1} << 20));
  std::size_t mark = start.find("end_header");
  while (mark != std::string::npos && mark > 0 && start[mark - 1] != '\n' && start[mark - 1] != '\r') {
    mark = start.find("end_header", mark + 1);
  }
  const std::size_t end = start.find_first_of("\r\n", mark);
  if (end == std::string::npos || start.find("binary_") > mark) return std::nullopt;
  // The body may start with a line feed of its own, so the first line tells which ending the header uses.
  const bool only_returns =
      start.compare(start.find_first_of("\r\n"), 2, "\r\n") != 0 && start[start.find_first_of("\r\n")] == '\r';
  return end + (!only_returns && start.compare(end, 2, "\r\n") == 0 ? 2 : 1);
}

}  // namespace

void read_ply(const Reading& reading) {
  if (const std::optional<std::size_t> length = binary_body_start(reading.input)) {
    InputStream header_bytes(reading.input.peek(*length), reading.input.name());
    TextReader header_text(header_bytes, {});
    const PlyHeader header = read_ply_header(header_text);
    if (header.format != PlyHeader::Format::kText) {
      reading.file.format = "binary PLY";
      reading.input.read(*length);
      Body(reading, PlyBinary(reading, header.format == PlyHeader::Format::kBigEndian)).read(header);
      return;
    }
  }
  reading.file.format = "text PLY";
  TextReader text(reading.input, {});
  const PlyHeader header = read_ply_header(text);
  if (header.format != PlyHeader::Format::kText)
    text.fail("ends the header of a binary file that was cut off or saved as text");
  Body(reading, PlyText(text)).read(header);
  text.check_commas();
}

}  // namespace eulerbsp
