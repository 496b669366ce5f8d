#include <fmt/core.h>

#include "mesh/formats/reader.hpp"
#include "mesh/formats/text_parts.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

/// Whether the records past the header's count are triangles that it forgot, rather than some other trailer.
bool surplus_is_triangles(const StlRecords& all, std::size_t claimed, bool whole_records) {
  constexpr std::size_t kForgetEvery = 1 << 16;
  Box box;
  std::uint64_t claimed_boundary = 0;
  std::uint64_t surplus_boundary = 0;
  bool surplus_is_near = true;
  bool surplus_has_area = false;
  for (std::size_t t = 0; t < all.count; ++t) {
    const Corners c{all.corner(t, 0), all.corner(t, 1), all.corner(t, 2)};
    (t < claimed ? claimed_boundary : surplus_boundary) += boundary_hash(c);
    for (const Vec3& corner : c) {
      if (t < claimed) box.include(corner);
      surplus_is_near &= t < claimed || sum_norm(corner - box.centre()) <= 1000 * sum_norm(box.size());
    }
    if ((t + 1) % kForgetEvery == 0) all.part(t + 1 - kForgetEvery, kForgetEvery).forget();
    surplus_has_area |= t >= claimed && area_normal(c) != Vec3{};
  }
  if (!surplus_has_area) return false;
  if (claimed_boundary + surplus_boundary == 0) return true;
  return whole_records && (claimed == 0 || (claimed_boundary != 0 && surplus_is_near));
}

class TextStl {
 public:
  explicit TextStl(const Reading& reading) : reading_(reading), text_(reading.input, {}) {}

  void read() {
    bool in_solid = false;
    for (std::string_view word; !(word = text_.word_on_any_line()).empty();) {
      const auto is = [&](std::string_view keyword) { return equals_ignoring_case(word, keyword); };
      if (is("vertex")) {
        in_facet_ = true;
        corners_.push_back({coordinate(), coordinate(), coordinate()});
      } else if (is("facet")) {
        end_facet();
        in_facet_ = true;
        skip_normal();
      } else if (is("endloop") || is("endfacet")) {
        end_facet();
      } else if (is("end") || equals_ignoring_case(word.substr(0, 8), "endsolid")) {
        end_facet();
        if (is("end") && !equals_ignoring_case(text_.word(), "solid")) continue;
        in_solid = false;
        take_name();
      } else if (equals_ignoring_case(word.substr(0, 5), "solid")) {
        in_solid = true;
        parts_.begin_part(take_name(), triangles_);
      } else if (is("color") || word[0] == '#' || word[0] == ';' || word.starts_with("//")) {
        text_.replace_rest_of_line({});
      } else if (!is("outer") && !is("loop") && !is("outerloop")) {
        if (text_.line_is_unterminated() && in_solid && text_.peek_word().empty())
          text_.ends_early("the rest of a facet");
        text_.fail(fmt::format("holds {}, which is not a word of STL", quote(word)));
      }
    }
    if (in_facet_) text_.ends_early("the rest of a facet");
    text_.check_commas();
    reading_.check_has_faces(0, triangles_);
    if (in_solid && boundary_ != 0) text_.ends_early("'endsolid', and its surface is open");
    if (in_solid) reading_.warn("the file lacks 'endsolid'; its surface is closed, so it was taken as whole");
    reading_.file.legend.parts = std::move(parts_).finish(triangles_, {});
  }

 private:
  double coordinate() {
    const std::string_view word = text_.word_on_any_line();
    if (word.empty()) text_.ends_early("the rest of a facet");
    return text_.coordinate(word);
  }

  /// Normals are often junk, and the order of the corners says the same.
  void skip_normal() {
    for (std::string_view word; !(word = text_.peek_word()).empty(); text_.word()) {
      if (equals_ignoring_case(word, "outer") || equals_ignoring_case(word, "vertex")) return;
    }
  }

  /// A name runs to the end of its line, unless the whole file is on that line.
  std::string_view take_name() {
    const std::string_view line = text_.rest_of_line();
    for (std::string_view before = text_.rest_of_line(); !before.empty(); before = text_.rest_of_line()) {
      const bool facet = equals_ignoring_case(text_.word(), "facet");
      if (facet && equals_ignoring_case(text_.peek_word(), "normal") && text_.rest_of_line().size() > 60) {
        text_.replace_rest_of_line(before);
        break;
      }
    }
    return line.substr(0, line.size() - text_.rest_of_line().size());
  }

  void end_facet() {
    if (!std::exchange(in_facet_, false)) return;
    if (corners_.size() < 3) text_.fail(fmt::format("ends a facet that has {} vertices", corners_.size()));
    triangles_ += corners_.size() - 2;
    reading_.check_size(0, triangles_);
    for (std::size_t k = 2; k < corners_.size(); ++k)
      boundary_ += boundary_hash(Corners{corners_[0], corners_[k - 1], corners_[k]});
    reading_.sink.add_facet(corners_);
    corners_.clear();
  }

  const Reading& reading_;
  TextReader text_;
  TextParts parts_;
  std::vector<Vec3> corners_;
  bool in_facet_ = false;
  std::uint64_t triangles_ = 0;
  std::uint64_t boundary_ = 0;
};

}  // namespace

void read_binary_stl(const Reading& reading) {
  reading.file.format = "binary STL";
  const std::string_view bytes = reading.input.rest();
  if (bytes.size() < StlRecords::kHeaderBytes) {
    reading.fail(
        fmt::format("the file ends early: it has {} bytes, and a binary STL's header alone has 84", bytes.size()));
  }
  const std::size_t claimed = load<std::uint32_t>(&bytes[80]);
  const std::size_t body = bytes.size() - StlRecords::kHeaderBytes;
  StlRecords records{bytes.data() + StlRecords::kHeaderBytes, body / StlRecords::kRecordBytes, &reading.input};
  if (claimed > records.count) {
    reading.fail(fmt::format(
        "the file ends early, or is no binary STL: its header claims {} triangles, and its {} bytes hold {}", claimed,
        bytes.size(), records.count));
  }
  if (claimed < records.count && surplus_is_triangles(records, claimed, body % StlRecords::kRecordBytes == 0)) {
    reading.warn(
        fmt::format("the header's triangle count is {}, but the file holds {}: read them all", claimed, records.count));
  } else {
    records.count = claimed;
  }
  reading.check_has_faces(0, records.count);
  reading.check_size(0, records.count);
  if (const std::size_t trailing = body - records.count * StlRecords::kRecordBytes; trailing > 0) {
    reading.warn(fmt::format("ignored {} trailing bytes after the last triangle", trailing));
  }
  reading.sink.add_records(records);
}

void read_text_stl(const Reading& reading) {
  reading.file.format = "text STL";
  TextStl(reading).read();
}

}  // namespace eulerbsp
