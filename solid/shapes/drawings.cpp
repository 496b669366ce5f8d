#include "solid/shapes/drawings.hpp"

#include "base/io/input_stream.hpp"
#include "base/notes.hpp"

namespace eulerbsp {

Shape read_drawing(const std::filesystem::path& path, const DrawingRequest& request) {
  InputStream input(path);
  const std::string text(input.rest());
  const Shape shape = naming_file(input.name(), [&] {
    if (text.starts_with("AutoCAD Binary DXF")) throw InputError("it is a binary DXF; save it as text");
    const std::size_t first = text.find_first_not_of(std::string_view(" \t\r\n\0\xef\xbb\xbf\xff\xfe", 10));
    if (first == std::string::npos) throw InputError("the file is empty");
    return text[first] == '<' ? read_svg(text, request) : read_dxf(text, request);
  });
  std::vector<std::string> warnings = shape.warnings();
  if (shape.is_empty())
    warnings.emplace_back(request.layer.empty() && request.id.empty() ? "it draws no area"
                                                                      : "the part that was asked for draws no area");
  for (std::string& warning : warnings) warning.insert(0, input.name() + ": ");
  return ShapeState::make(shape.outlines(), std::move(warnings));
}

Shape Shape::load(const std::filesystem::path& path, const DrawingOptions& options) {
  if (options.segments < 3 || options.segments > 100'000) throw InputError("a circle needs from 3 to 100000 segments");
  return read_drawing(path, {.layer = options.layer,
                             .id = options.id,
                             .circle_segments = [&](double) { return options.segments; },
                             .curve_segments = options.segments / 3});
}

}  // namespace eulerbsp
