#include <numbers>

#include "solid/openscad/shapes.hpp"
#include "solid/shapes/sweeps.hpp"

namespace eulerbsp::openscad {
namespace {

/// Seen from above, of a point that turns by this angle while it moves from the axis in proportion to the scale.
double length_of_spiral(double radius, double radians, double scale) {
  if (scale == 1) return radius * radians;
  const double end = radians * std::max(scale, 1.0) / std::abs(scale - 1);
  const auto from_axis = [](double angle) { return (angle * std::hypot(1, angle) + std::asinh(angle)) / 2; };
  return radius / end * (from_axis(end) - from_axis(end - radians));
}

double slices_for(const Statement& statement, const Shape& shape, const LinearSweep& sweep) {
  if (const double given = statement.number("slices", 0); given >= 1 && std::isfinite(given)) return std::floor(given);
  const auto [wide, deep] = sweep.scale;
  double radius = 0;
  double shift = 0;
  for (const ShapeOutline& outline : shape.outlines()) {
    for (const auto& [x, y] : outline) {
      radius = std::max(radius, std::hypot(x, y));
      shift = std::max(shift, std::hypot((wide - 1) * x, (deep - 1) * y));
    }
  }
  const double count = statement.number("$fn", 0);
  const double step = std::max(statement.number("$fs", 2), 0.01);
  const double for_scale =
      shift * shift < 0x1p-20
          ? 1
          : std::max(count > 0 ? std::floor(count) : std::ceil(std::hypot(shift, sweep.travel.z) / step), 1.0);
  if (sweep.twist == 0) return for_scale;
  const double turn = std::abs(sweep.twist);
  const double by_size =
      std::hypot(length_of_spiral(radius, turn * std::numbers::pi / 180, wide == deep ? wide : 1), sweep.travel.z) /
      step;
  const double by_angle = turn / std::max(statement.number("$fa", 12), 0.01);
  const double for_twist =
      std::ceil(std::max(count > 0 ? turn / 360 * count : std::min(by_angle, by_size), turn / 120));
  return statement.is_recent && wide != deep ? std::max(for_twist, for_scale) : for_twist;
}

/// Later releases divide the edges of a warped extrusion, by `segments` or else as finely as they do a circle.
ShapeOutline segmented(const Statement& statement, const ShapeOutline& outline, const LinearSweep& sweep) {
  const double count = statement.number("segments", statement.number("$fn", 0));
  if (statement.find("segments") != nullptr || count > 0) return divided_by_count(outline, sweep, std::max(count, 0.0));
  const double by_angle = std::ceil(360 / std::max(statement.number("$fa", 12), 0.01));
  ShapeOutline by_size = divided_by_length(outline, sweep, std::max(statement.number("$fs", 2), 0.01));
  return static_cast<double>(by_size.size()) < by_angle ? by_size : divided_by_count(outline, sweep, by_angle);
}

}  // namespace

Solid linear_extrude(const Statement& statement, const Shape& shape) {
  const Vec3 along = statement.find("v") != nullptr ? statement.vector("v", 0, 0) : Vec3{0, 0, 1};
  const double height = statement.number("height", statement.find("v") != nullptr ? length(along) : 100);
  if (!are_sizes({height, along.z, length(along)})) return {};
  const Vec3 travel = height * (along / length(along));
  const Vec3 scale = statement.vector("scale", 1, 1);
  LinearSweep sweep{statement.number("center", 0) != 0 ? Vec3{} - 0.5 * travel : Vec3{},
                    travel,
                    -statement.number("twist", 0),
                    {std::max(scale.x, 0.0), std::max(scale.y, 0.0)}};
  if (!std::isfinite(sweep.twist + scale.x + scale.y)) throw InputError("its twist and its scale must be finite");
  if (!sweep.is_warped()) return extrusion(shape, sweep);
  sweep.slices = slices_for(statement, shape, sweep);
  if (!statement.is_recent) return extrusion(shape, sweep);
  ShapeOutlines finer;
  for (const ShapeOutline& outline : shape.outlines()) finer.push_back(segmented(statement, outline, sweep));
  return extrusion(ShapeState::make(std::move(finer), shape.warnings()), sweep);
}

Solid rotate_extrude(const Statement& statement, const Shape& shape) {
  double angle = statement.number("angle", 360);
  if (!(angle > -360 && angle <= 360)) angle = 360;
  if (angle == 0) return {};
  Box box = shape.bounds();
  box.include(Vec3{});
  const double steps = fragments_for(statement, box.size().x) * std::abs(angle) / 360;
  // A full turn starts on the negative x axis.
  const double start = statement.number("start", angle == 360 ? 180 : 0);
  if (!std::isfinite(start)) throw InputError("its start must be finite");
  return revolution(shape, start, angle, std::max(statement.is_recent ? std::ceil(steps) : std::floor(steps), 1.0));
}

}  // namespace eulerbsp::openscad
