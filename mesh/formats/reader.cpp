#include "mesh/formats/reader.hpp"

#include <fmt/core.h>

#include "base/io/paging.hpp"

namespace eulerbsp {

Corners StlRecords::corners(std::size_t triangle) const {
  const Corners result{corner(triangle, 0), corner(triangle, 1), corner(triangle, 2)};
  if (!std::isfinite(sum_norm(result[0]) + sum_norm(result[1]) + sum_norm(result[2]))) {
    throw InputError(fmt::format("{}: triangle {}, at byte {}, holds a coordinate that is not finite", input->name(),
                                 skipped + triangle + 1, kHeaderBytes + (skipped + triangle) * kRecordBytes));
  }
  return result;
}

Colour colour_of(const std::array<double, 4>& channels) {
  Colour colour{};
  for (std::size_t k = 0; k < 4; ++k)
    colour[k] = static_cast<std::uint8_t>(std::lround(255 * std::clamp(channels[k], 0.0, 1.0)));
  return colour;
}

void Reading::fail(std::string_view cause) const { throw InputError(fmt::format("{}: {}", input.name(), cause)); }

void Reading::warn(const std::string& message) const {
  if (options.strict) fail("refused in strict mode: " + message);
  file.warnings.push_back(message);
}

void Reading::note_short_faces(std::uint64_t count) const {
  if (count > 0) warn(fmt::format("skipped {} faces of fewer than three vertices", count));
}

void Reading::check_size(std::uint64_t vertices, std::uint64_t triangles) const {
  if (triangles > kMostTriangles)
    fail(fmt::format("it has {} triangles or more, and the limit is {}", triangles, kMostTriangles));
  if (vertices > kMostVertices)
    fail(fmt::format("it has {} vertices or more, and the limit is {}", vertices, kMostVertices));
}

void Reading::check_claim(std::uint64_t items, std::string_view what, std::uint64_t least_bytes_each) const {
  const std::optional<std::uint64_t> size = input.size();
  if (size && least_bytes_each > 0 && items > *size / least_bytes_each) {
    fail(fmt::format("the file ends early: its header claims {} {}, more than its {} bytes can hold", items, what,
                     *size));
  }
}

void Reading::check_memory(std::uint64_t bytes) const {
  if (bytes > sink.memory_limit().value_or(bytes) && !PagingScope::start()) check_unpaged_memory(bytes);
}

void Reading::check_unpaged_memory(std::uint64_t bytes) const {
  if (bytes <= sink.memory_limit().value_or(bytes)) return;
  fail(fmt::format(
      "{} is unpacked in memory, and this file needs about {} MB, which does not fit the memory budget; raise "
      "the option `memory`, or save it as STL, OBJ, OFF or PLY",
      file.format, (bytes >> 20) + 1));
}

void Reading::check_has_faces(std::uint64_t vertices, std::uint64_t faces) const {
  if (faces > 0) return;
  if (vertices == 0) throw NoFacesError(input.name() + ": it holds no triangles");
  fail(fmt::format("it has {} points but no faces; a point cloud must be meshed first", vertices));
}

}  // namespace eulerbsp
