#include "solid/openscad/shapes.hpp"
#include "solid/shapes/clipping.hpp"
#include "solid/shapes/drawings.hpp"
#include "solid/shapes/text.hpp"

namespace eulerbsp::openscad {

Shape square(const Statement& statement) {
  const Vec3 size = statement.vector("size", 1, 1);
  if (!are_sizes({size.x, size.y})) return {};
  const Shape rectangle = Shape::rectangle(size.x, size.y);
  return statement.number("center", 0) != 0 ? rectangle.translated(flattened(-0.5 * size)) : rectangle;
}

Shape circle(const Statement& statement) {
  const double radius = statement.number("r", 1);
  return are_sizes({radius}) ? Shape::circle(radius, fragments_for(statement, radius)) : Shape();
}

Shape polygon(const Statement& statement) {
  const std::vector<Vec3> points = points_of(statement);
  ShapeOutlines outlines;
  const Value* const paths = statement.find("paths");
  for (const Value& path : paths == nullptr ? std::span<const Value>() : paths->as_list("paths")) {
    ShapeOutline& outline = outlines.emplace_back();
    for (const std::uint32_t index : loop_of(path, "paths", points.size())) outline.push_back(flattened(points[index]));
  }
  if (outlines.empty()) std::ranges::transform(points, std::back_inserter(outlines.emplace_back()), flattened);
  outlines = regularised(outlines, FillRule::kEvenOdd, true);
  return ShapeState::make(statement.is_recent ? outlines : without_idle_points(outlines, kLatticeNoise));
}

Shape text(const Statement& statement) {
  const double size = statement.number("size", 10);
  if (!are_sizes({size})) return {};
  // An alignment that it does not know is the default.
  const auto one_of = [&](std::string_view argument, std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, statement.text(argument)) > 0 ? statement.text(argument)
                                                                   : std::string(*names.begin());
  };
  const TextOptions options{size,
                            statement.text("font"),
                            one_of("halign", {"left", "center", "right"}),
                            one_of("valign", {"baseline", "bottom", "center", "top"}),
                            statement.number("spacing", 1),
                            std::max(fragments_for(statement, size) / 8 + 1, 2U),
                            statement.text("direction"),
                            statement.text("language"),
                            statement.text("script")};
  // Release 2021.01 divides its advances by 1,024 where it divides its outlines by 1,000.
  return shaped_text(statement.text("text"), options, statement.is_recent ? 1 : 1000.0 / 1024);
}

Shape drawing(const Statement& statement, const std::filesystem::path& file) {
  const bool is_extruded = statement.name != "import";
  const double scale = statement.name == "linear_extrude" ? 1 : statement.number("scale", 1);
  const double dpi = statement.number("dpi", 72);
  const bool is_recent = statement.is_recent;
  const Shape shape = read_drawing(
      file, {is_recent ? DrawingRules::kOpenScad : DrawingRules::kOpenScad2021, statement.text("layer"),
             statement.text("id"), [&](double radius) { return fragments_for(statement, radius); },
             static_cast<unsigned>(is_recent ? std::clamp(statement.number("$fn", 0), 20.0, 1e5) : 20),
             are_sizes({dpi}) ? dpi : 72, flattened(statement.vector("origin", 0, 0)), are_sizes({scale}) ? scale : 1});
  const bool is_centred = !is_extruded && statement.number("center", 0) != 0 && !shape.is_empty();
  return is_centred ? shape.translated(flattened(-shape.bounds().centre())) : shape;
}

Shape offset(const Statement& statement, const Shape& shape) {
  const bool is_round = statement.find("r") != nullptr;
  const double distance = is_round ? statement.number("r", 1) : statement.number("delta", 1);
  const CornerStyle corners = is_round
                                  ? CornerStyle::kRound
                                  : (statement.number("chamfer", 0) != 0 ? CornerStyle::kChamfer : CornerStyle::kMitre);
  const double segments = fragments_for(statement, std::abs(distance));
  return ShapeState::make(offset_outlines(shape.outlines(), {distance, corners, segments, kLatticeNoise}),
                          shape.warnings());
}

Shape projection(const Statement& statement, const Solid& solid) {
  if (statement.number("cut", 0) == 0) return Shape::projection(solid);
  // A face in the plane counts, from either side.
  return Shape::slice(solid, 0) | Shape::slice(solid.mirrored({0, 0, 1}), 0);
}

}  // namespace eulerbsp::openscad
