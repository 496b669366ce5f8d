#include "solid/shapes/svg_syntax.hpp"

#include <fmt/core.h>

#include <charconv>
#include <map>

#include "base/text.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"
#include "solid/shapes/curves.hpp"

namespace eulerbsp::svg {
namespace {

constexpr double kDegree = std::numbers::pi / 180;

void skip_separators(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n,"), text.size()));
}

double take_number(std::string_view& text) {
  skip_separators(text);
  double value = 0;
  const auto [end, error] =
      std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), text.data() + text.size(), value);
  if (error != std::errc() || !(std::abs(value) <= kLargestCoordinate))
    throw InputError(fmt::format("a number should come at {}",
                                 text.empty() ? "the end of an attribute" : quote(text.substr(0, 20))));
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return value;
}

/// One digit, which the next number may follow at once.
bool take_flag(std::string_view& text) {
  skip_separators(text);
  if (!text.starts_with('0') && !text.starts_with('1')) throw InputError("an arc's flags must be 0 or 1");
  return std::exchange(text, text.substr(1))[0] == '1';
}

struct EllipticArc {
  Vec2 radii;
  double tilt;
  bool is_large;
  bool turns_positively;
  Vec3 end;
};

/// In coordinates that make the ellipse a unit circle, the centre lies on the chord's bisector.
void append_arc(ShapeOutline& line, const EllipticArc& arc, const DrawingRequest& request) {
  const Vec3 start = lifted(line.back());
  if (start == arc.end) return;
  if (std::min(std::abs(arc.radii[0]), std::abs(arc.radii[1])) < kSmallestCoordinate)
    return line.push_back(flattened(arc.end));
  Vec3 radii{std::abs(arc.radii[0]), std::abs(arc.radii[1]), 1};
  const Vec3 untilted = rotation({0, 0, 1}, -arc.tilt)(0.5 * (arc.end - start));
  Vec3 half{untilted.x / radii.x, untilted.y / radii.y, 0};
  const double growth = std::max(length(half), 1.0);
  half = half / growth;
  radii = growth * radii;
  const double aside =
      std::sqrt(std::max(1 / dot(half, half) - 1, 0.0)) * (arc.is_large == arc.turns_positively ? -1 : 1);
  const Vec3 centre{-aside * half.y, aside * half.x, 0};
  const double first = std::atan2(-half.y - centre.y, -half.x - centre.x) / kDegree;
  const double small = 2 * std::asin(std::min(length(half), 1.0)) / kDegree;
  const double sweep = arc.is_large ? 360 - small : small;
  const double by_openscad = std::floor(sweep / 18 + 1e-9) + 4;
  const double by_request = std::ceil(request.circle_segments(std::max(radii.x, radii.y)) * sweep / 360 - 1e-9);
  const double pieces = request.rules == DrawingRules::kSpecification  ? by_request
                        : request.rules == DrawingRules::kOpenScad2021 ? by_openscad
                                                                       : std::max(by_openscad, by_request);
  const Affine place = translation(0.5 * (start + arc.end)) * rotation({0, 0, 1}, arc.tilt) * scaling(radii);
  for (unsigned i = 1; i < pieces; ++i)
    line.push_back(
        flattened(place(centre + lifted(on_circle(first + (arc.turns_positively ? 1 : -1) * sweep * i / pieces)))));
  line.push_back(flattened(arc.end));
}

}  // namespace

std::vector<double> numbers_in(std::string_view text) {
  std::vector<double> numbers;
  for (skip_separators(text); !text.empty(); skip_separators(text)) numbers.push_back(take_number(text));
  return numbers;
}

Length length_in(std::string_view text) {
  static const std::map<std::string, double> units{{"mm", 1},        {"cm", 10},        {"in", 25.4}, {"pt", 25.4 / 72},
                                                   {"pc", 25.4 / 6}, {"px", 25.4 / 96}, {"q", 0.25},  {"%", 0}};
  const double value = take_number(text);
  skip_separators(text);
  const std::string unit = lower_case(text.substr(0, text.find(' ')));
  if (unit.empty()) return {value, std::nullopt};
  if (!units.contains(unit)) throw InputError(fmt::format("the unit {} is not supported", quote(unit)));
  return {value, units.at(unit)};
}

Affine transform_in(std::string_view text) {
  Affine whole;
  for (skip_separators(text); !text.empty() && text != "none"; skip_separators(text)) {
    const std::size_t open = text.find('(');
    const std::size_t close = text.find(')');
    if (close == std::string_view::npos || open > close)
      throw InputError(fmt::format("{} is no transform", quote(text)));
    const std::string_view name = text.substr(0, text.find_first_of(" \t\n("));
    const std::vector<double> n = numbers_in(text.substr(open + 1, close - open - 1));
    if (name == "matrix" && n.size() == 6) {
      whole = whole * Affine{{{{n[0], n[2], 0}, {n[1], n[3], 0}, {0, 0, 1}}}, {n[4], n[5], 0}};
    } else if (name == "translate" && (n.size() == 1 || n.size() == 2)) {
      whole = whole * translation({n[0], n.size() == 2 ? n[1] : 0, 0});
    } else if (name == "scale" && (n.size() == 1 || n.size() == 2)) {
      whole = whole * scaling({n[0], n.back(), 1});
    } else if (name == "rotate" && (n.size() == 1 || n.size() == 3)) {
      const Vec3 pivot = n.size() == 3 ? Vec3{n[1], n[2], 0} : Vec3{};
      whole = whole * translation(pivot) * rotation({0, 0, 1}, n[0]) * translation(-pivot);
    } else if ((name == "skewX" || name == "skewY") && n.size() == 1) {
      Affine skew;
      (name == "skewX" ? skew.linear[0].y : skew.linear[1].x) = std::tan(n[0] * kDegree);
      whole = whole * skew;
    } else {
      throw InputError(fmt::format("{} is no transform", quote(text.substr(0, close + 1))));
    }
    text.remove_prefix(close + 1);
  }
  return whole;
}

std::vector<Subpath> subpaths_in(std::string_view data, const DrawingRequest& request) {
  std::vector<Subpath> paths;
  Vec3 pen;
  Vec3 control;  // The last one of the curve before.
  char command = 0;
  char previous = 0;
  double points = 0;
  for (skip_separators(data); !data.empty() && data != "none"; skip_separators(data)) {
    if (lower(data[0]) >= 'a' && lower(data[0]) <= 'z') {
      command = std::exchange(data, data.substr(1))[0];
    } else if (lower(command) == 'z') {
      throw InputError("a number follows the end of a path");
    }
    const char kind = lower(command);
    const Vec3 base = command == kind ? pen : Vec3{};
    const auto take_point = [&] { return flattened(base + Vec3{take_number(data), take_number(data), 0}); };
    if (kind == 'm') {
      paths.push_back({{take_point()}});
      // Further pairs are lines.
      command = command == 'm' ? 'l' : 'L';
    } else if (paths.empty()) {
      throw InputError("a path must start with M");
    } else if (paths.back().is_closed) {
      paths.push_back({{flattened(pen)}});
    }
    ShapeOutline& line = paths.back().points;
    const std::size_t size_before = line.size();
    const bool follows_its_like = kind == 's' ? previous == 's' || previous == 'c' : previous == 't' || previous == 'q';
    const Vec2 reflected = flattened(follows_its_like ? 2 * pen - control : pen);
    if (kind == 'l') {
      line.push_back(take_point());
    } else if (kind == 'h') {
      line.push_back({base.x + take_number(data), pen.y});
    } else if (kind == 'v') {
      line.push_back({pen.x, base.y + take_number(data)});
    } else if (kind == 'c' || kind == 's') {
      const Vec2 first = kind == 'c' ? take_point() : reflected;
      control = lifted(take_point());
      append_bezier(line, {first, flattened(control), take_point()}, request.curve_segments);
    } else if (kind == 'q' || kind == 't') {
      control = lifted(kind == 'q' ? take_point() : reflected);
      append_bezier(line, {flattened(control), take_point()}, request.curve_segments);
    } else if (kind == 'a') {
      append_arc(line,
                 {{take_number(data), take_number(data)},
                  take_number(data),
                  take_flag(data),
                  take_flag(data),
                  lifted(take_point())},
                 request);
    } else if (kind == 'z') {
      paths.back().is_closed = true;
    } else if (kind != 'm') {
      throw InputError(fmt::format("a path has no command {}", quote(std::string(1, command))));
    }
    check_triangles(points += 4 * static_cast<double>(line.size() - size_before));
    pen = lifted(kind == 'z' ? line.front() : line.back());
    previous = kind;
  }
  return paths;
}

}  // namespace eulerbsp::svg
