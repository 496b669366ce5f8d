#include <fmt/core.h>
#include <stb_image.h>

#include <charconv>

#include "base/notes.hpp"
#include "base/text.hpp"
#include "mesh/formats/text_reader.hpp"
#include "solid/openscad/shapes.hpp"
#include "solid/shapes/shape_state.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {
namespace {

using HeightRows = std::vector<std::vector<double>>;

/// White is 100 high, and the picture's last row comes first.
HeightRows heights_in_picture(std::string_view bytes, bool inverts) {
  const auto* const data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const int size = static_cast<int>(std::min<std::size_t>(bytes.size(), std::numeric_limits<int>::max()));
  int width = 0;
  int height = 0;
  int channels = 0;
  if (stbi_info_from_memory(data, size, &width, &height, &channels) != 0) check_triangles(4.0 * width * height);
  const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(
      stbi_load_from_memory(data, size, &width, &height, &channels, 3), stbi_image_free);
  if (!pixels) throw InputError("it is a damaged PNG");
  HeightRows rows(static_cast<std::size_t>(height));
  const stbi_uc* pixel = pixels.get();
  for (std::size_t row = rows.size(); row-- > 0;) {
    for (int column = 0; column < width; ++column, pixel += 3) {
      const double brightness = 0.2126 * pixel[0] + 0.7152 * pixel[1] + 0.0722 * pixel[2];
      rows[row].push_back(100.0 / 255 * (inverts ? 1 - brightness : brightness));
    }
  }
  return rows;
}

HeightRows heights_in_table(InputStream& input) {
  HeightRows rows;
  TextReader lines(input, {});
  for (std::uint64_t number = 1; lines.next_line(); ++number) {
    std::string_view line = lines.rest_of_line();
    std::vector<double> row;
    for (std::size_t start = 0;
         (start = line.find_first_not_of(" \t")) != std::string_view::npos && line[start] != '#';) {
      const std::string_view word = line.substr(start, line.find_first_of(" \t", start) - start);
      const auto [end, error] =
          std::from_chars(word.data() + (word[0] == '+' ? 1 : 0), word.data() + word.size(), row.emplace_back());
      if (error != std::errc() || end != word.data() + word.size())
        throw InputError(fmt::format("line {}: {} is not a number", number, quote(word)));
      line.remove_prefix(start + word.size());
    }
    if (!row.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace

Solid surface(const Statement& statement, const std::filesystem::path& file) {
  InputStream input(file);
  HeightRows rows = naming_file(input.name(), [&] {
    return input.peek(4) == "\x89PNG" ? heights_in_picture(input.rest(), statement.number("invert", 0) != 0)
                                      : heights_in_table(input);
  });
  std::size_t width = 0;
  double floor = statement.is_recent ? Box::kInfinity : 0;
  for (const std::vector<double>& row : rows) {
    width = std::max(width, row.size());
    floor = std::min(floor, std::ranges::min(row) - 1);
  }
  if (rows.size() < 2 || width < 2) return {};
  check_triangles(4 * static_cast<double>(width) * static_cast<double>(rows.size()));

  const auto columns = static_cast<std::uint32_t>(width);
  const auto last_row = static_cast<std::uint32_t>(rows.size() - 1);
  const Vec3 middle{(columns - 1) / 2.0, last_row / 2.0, 0};
  const Vec3 origin = statement.number("center", 0) != 0 ? -middle : Vec3{};
  Mesh mesh;
  for (std::uint32_t row = 0; row <= last_row; ++row) {
    rows[row].resize(width);
    for (std::uint32_t column = 0; column < columns; ++column)
      mesh.vertices.push_back(origin + Vec3{1.0 * column, 1.0 * row, rows[row][column]});
  }
  const auto add_vertex = [&](const Vec3& point) {
    mesh.vertices.push_back(point);
    return static_cast<std::uint32_t>(mesh.vertices.size() - 1);
  };
  const std::uint32_t hub = add_vertex(origin + middle + Vec3{0, 0, floor});
  const auto foot_of = [&](std::uint32_t top) {
    return add_vertex({mesh.vertices[top].x, mesh.vertices[top].y, floor});
  };
  for (std::uint32_t first = 0; first < last_row * columns; ++first) {
    if (first % columns == columns - 1) continue;
    const std::array square{first, first + 1, first + columns + 1, first + columns};
    const std::array is_at_rim{first < columns, first % columns == columns - 2, first / columns == last_row - 1,
                               first % columns == 0};
    Vec3 mean;
    for (const std::uint32_t corner : square) mean += mesh.vertices[corner] / 4;
    const std::uint32_t centre = add_vertex(mean);
    for (std::size_t k = 0; k < 4; ++k) {
      const auto [from, to] = std::array{square[k], square[(k + 1) % 4]};
      mesh.triangles.push_back({from, to, centre});
      if (!is_at_rim[k]) continue;
      const std::array feet{foot_of(from), foot_of(to)};
      mesh.triangles.insert(mesh.triangles.end(),
                            {{to, from, feet[0]}, {to, feet[0], feet[1]}, {feet[1], feet[0], hub}});
    }
  }
  return SolidState::make(std::move(mesh), FillRule::kNonZero);
}

}  // namespace eulerbsp::openscad
