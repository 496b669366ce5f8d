#include "solid/shapes/dxf_entities.hpp"

#include <fmt/core.h>

#include <charconv>

#include "base/io/input_stream.hpp"
#include "base/text.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp::dxf {
namespace {

constexpr double kDegreesInRadian = 180 / std::numbers::pi;

template <class Number>
std::optional<Number> parsed(std::string_view text) {
  Number value{};
  const auto [end, error] =
      std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

double number_in(const std::string& text) {
  const std::optional<double> value = parsed<double>(text);
  if (!value || !(std::abs(*value) <= kLargestCoordinate))
    throw InputError(fmt::format("{} is not a number within 1e40", quote(text)));
  return *value;
}

/// Appends the points after the first of centre + cos(t) major + sin(t) minor.
void append_arc(ShapeOutline& line, const Vec3& centre, const std::array<Vec3, 2>& axes, double start, double sweep,
                const DrawingRequest& request) {
  const double pieces =
      std::max(std::ceil(request.circle_segments(length(axes[0]) * request.scale) * std::abs(sweep) / 360 - 1e-9), 1.0);
  for (unsigned i = line.empty() ? 0 : 1; i <= pieces; ++i) {
    const auto [cosine, sine] = on_circle(start + sweep * i / pieces);
    line.push_back(flattened(centre + cosine * axes[0] + sine * axes[1]));
  }
}

Vec3 left_of(const Vec3& v) { return {-v.y, v.x, 0}; }

/// From 0, which it does not include, to 360.
double turn_between(double start, double end) {
  const double rest = std::fmod(end - start, 360.0);
  return rest > 1e-9 ? rest : rest + 360;
}

ShapeOutline polyline_of(const Entity& entity, const DrawingRequest& request, std::set<std::string>& warnings) {
  // A bulge is the tangent of a quarter of the angle of the arc that leaves a vertex.
  std::vector<std::pair<Vec3, double>> vertices;
  for (const auto& [code, value] : entity.groups) {
    if (code == 10) vertices.emplace_back(Vec3{number_in(value), 0, 0}, 0);
    if (code == 20 && !vertices.empty()) vertices.back().first.y = number_in(value);
    if (code == 42 && !vertices.empty()) vertices.back().second = number_in(value);
  }
  if (vertices.empty()) return {};
  if (std::fmod(entity.number(70), 2) == 1) vertices.push_back(vertices[0]);
  ShapeOutline line{flattened(vertices[0].first)};
  for (std::size_t k = 0; k + 1 < vertices.size(); ++k) {
    const auto& [from, bulge] = vertices[k];
    const Vec3 chord = vertices[k + 1].first - from;
    const bool is_arc = std::abs(bulge) > 1e-9 && chord != Vec3{};
    if (is_arc && request.rules != DrawingRules::kSpecification) {
      warnings.insert("the arcs of its polylines are taken as straight, as OpenSCAD takes them");
    } else if (is_arc) {
      const Vec3 centre = from + 0.5 * chord + (1 / bulge - bulge) / 4 * left_of(chord);
      append_arc(line, centre, {from - centre, left_of(from - centre)}, 0, 4 * std::atan(bulge) * kDegreesInRadian,
                 request);
      line.pop_back();
    }
    line.push_back(flattened(vertices[k + 1].first));
  }
  return line;
}

/// By de Boor's steps, on points that are multiplied by their weights and have those as z.
ShapeOutline spline_of(const Entity& entity, const DrawingRequest& request) {
  const auto [knots, xs, ys, weights] =
      std::array{entity.numbers(40), entity.numbers(10), entity.numbers(20), entity.numbers(41)};
  const auto degree = static_cast<std::size_t>(std::clamp(entity.number(71, 3), 1.0, 25.0));
  if (xs.size() <= degree || ys.size() != xs.size() || knots.size() != xs.size() + degree + 1 ||
      !std::ranges::is_sorted(knots))
    throw InputError("its control points and knots do not match; a spline with only fit points is not supported");
  ShapeOutline line;
  const unsigned pieces = degree == 1 ? 1 : request.curve_segments;
  for (std::size_t span = degree; span < xs.size(); ++span) {
    for (unsigned i = line.empty() ? 0 : 1; i <= pieces && knots[span] < knots[span + 1]; ++i) {
      const double t = knots[span] + (knots[span + 1] - knots[span]) * i / pieces;
      std::vector<Vec3> level;
      for (std::size_t k = span - degree; k <= span; ++k)
        level.push_back((k < weights.size() ? weights[k] : 1) * Vec3{xs[k], ys[k], 1});
      for (std::size_t width = degree; width > 0; --width) {
        for (std::size_t k = 0; k < width; ++k) {
          const double low = knots[span + 1 + k - width];
          level[k] += (t - low) / (knots[span + 1 + k] - low) * (level[k + 1] - level[k]);
        }
      }
      line.push_back(flattened(level[0] / level[0].z));
    }
  }
  return line;
}

/// Old files end with a mark of their own.
std::string value_in(std::string_view line) { return std::string(trimmed(line.substr(0, line.find('\x1a')))); }

std::vector<Entity> records_in(std::string_view text) {
  InputStream input(text, "the drawing");
  TextReader lines(input, {});
  std::vector<Entity> records;
  for (std::uint64_t line = 1; lines.next_line(); line += 2) {
    const std::string word = value_in(lines.rest_of_line());
    const std::optional<int> code = parsed<int>(word);
    if (!code)
      throw InputError(fmt::format("line {}: a group code of DXF should come here, not {}", line, quote(word)));
    if (!lines.next_line()) break;
    std::string value = value_in(lines.rest_of_line());
    if (code == 0 && value == "EOF") return records;
    if (code == 0) records.push_back({value, line});
    if (code != 0 && !records.empty()) records.back().groups.emplace_back(*code, std::move(value));
  }
  if (records.empty() || records.back().kind != "ENDSEC")
    throw InputError("the file is cut off: it ends within a section");
  return records;
}

}  // namespace

std::string Entity::text(int code) const {
  const auto found = std::ranges::find(groups, code, [](const auto& group) { return group.first; });
  return found == groups.end() ? "" : found->second;
}

double Entity::number(int code, double otherwise) const {
  return text(code).empty() ? otherwise : number_in(text(code));
}

std::vector<double> Entity::numbers(int code) const {
  std::vector<double> all;
  for (const auto& [own, value] : groups) {
    if (own == code) all.push_back(number_in(value));
  }
  return all;
}

Document parse(std::string_view text) {
  Document document;
  std::vector<Entity>* list = nullptr;
  for (Entity& record : records_in(text)) {
    if (record.kind == "SECTION" || record.kind == "ENDSEC" || record.kind == "ENDBLK") {
      list = record.text(2) == "ENTITIES" ? &document.entities : nullptr;
    } else if (record.kind == "BLOCK") {
      list = &(document.blocks[record.text(2)] = {record.point(10), {}}).entities;
    } else if (list != nullptr && record.kind == "VERTEX" && !list->empty()) {
      // One with this flag is a spline's control point, and is not on the line.
      if (std::fmod(record.number(70), 32) >= 16) continue;
      for (const int code : {10, 20, 42})
        list->back().groups.emplace_back(code, record.text(code).empty() ? "0" : record.text(code));
    } else if (list != nullptr && record.kind != "SEQEND") {
      if (record.kind == "POLYLINE")
        std::erase_if(record.groups, [](const auto& group) { return group.first == 10 || group.first == 20; });
      list->push_back(std::move(record));
    }
  }
  return document;
}

ShapeOutline line_of(const Entity& entity, const DrawingRequest& request, std::set<std::string>& warnings) {
  const std::string& kind = entity.kind;
  const bool is_by_specification = request.rules == DrawingRules::kSpecification;
  if (kind == "LINE") return {flattened(entity.point(10)), flattened(entity.point(11))};
  if (kind == "LWPOLYLINE" || (kind == "POLYLINE" && request.rules != DrawingRules::kOpenScad2021))
    return polyline_of(entity, request, warnings);
  if (kind == "SPLINE" && is_by_specification) return spline_of(entity, request);
  ShapeOutline line;
  if (kind == "CIRCLE" || kind == "ARC") {
    const Vec3 radius{entity.number(40), 0, 0};
    append_arc(line, entity.point(10), {radius, left_of(radius)}, entity.number(50),
               turn_between(entity.number(50), entity.number(51)), request);
  } else if (kind == "ELLIPSE") {
    const double start = entity.number(41) * kDegreesInRadian;
    const double sweep = turn_between(start, entity.number(42) * kDegreesInRadian);
    const double ratio = entity.number(40, 1) * (is_by_specification && entity.number(230, 1) < 0 ? -1 : 1);
    // Files round a whole turn up as well as down.
    append_arc(line, entity.point(10), {entity.point(11), ratio * left_of(entity.point(11))}, start,
               sweep < 1e-3 ? 360 : sweep, request);
  } else if (kind != "DIMENSION" && kind != "POINT" && kind != "VIEWPORT") {
    warnings.insert(fmt::format("its {} entities are left out", quote(kind)));
  }
  return line;
}

}  // namespace eulerbsp::dxf
