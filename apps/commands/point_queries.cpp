// The commands that answer for each row of a table: `distance`, `raycast` and `cells`.
#include <fmt/core.h>

#include <utility>

#include "apps/commands/commands.hpp"
#include "apps/commands/table_output.hpp"
#include "eulerbsp/queries.hpp"

namespace eulerbsp::cli {
namespace {

Table table_of(std::span<const SurfacePoint> found, const char* first_column, bool with_sources) {
  Table table{{first_column, "x", "y", "z", "nx", "ny", "nz"}, {}};
  if (with_sources) table.columns.insert(table.columns.end(), {"operand", "source_face"});
  table.values.reserve(found.size() * table.columns.size());
  for (const auto& [distance, p, n, source] : found) {
    table.values.insert(table.values.end(), {distance, p.x, p.y, p.z, n.x, n.y, n.z});
    if (!with_sources) continue;
    for (const std::uint32_t number : {source.operand, source.face})
      table.values.push_back(std::isinf(distance) || number == FaceSource::kUnknown ? -1.0 : number);
  }
  return table;
}

Table table_of(std::span<const Bounds> bounds) {
  Table table{{"lower", "upper"}, {}};
  for (const auto& [lower, upper] : bounds) table.values.insert(table.values.end(), {lower, upper});
  return table;
}

/// A query's complaints about a row start with its kind, and those about the model with the model's name.
template <class Query>
auto naming_table(const Arguments& arguments, const Query& query) {
  try {
    return query();
  } catch (const InputError& error) {
    const std::string_view cause = error.what();
    if (!cause.starts_with("point ") && cause.find(" of ray ") == std::string_view::npos) throw;
    throw InputError(
        fmt::format("{}: {}", arguments.operands()[1] == "-" ? "standard input" : arguments.operands()[1], cause));
  }
}

/// Of bounds, the upper one says what is certainly inside, and what is certainly hit.
std::size_t deciding_column(const Arguments& arguments) { return arguments.has("bounds") ? 1 : 0; }

int run_distance(const Arguments& arguments, Console& console) {
  arguments.exclude("bounds", "nearest");
  const std::string output = table_output(arguments, console);
  const std::vector<Vec3> points = read_point_file(arguments.operands()[1]);
  const Solid solid = open_model(arguments, console);
  const Table table = naming_table(arguments, [&] {
    if (arguments.has("bounds")) return table_of(distance_bounds(solid, points, console.progress_bar()));
    if (arguments.has("nearest"))
      return table_of(nearest_points(solid, points, console.progress_bar()), "distance", false);
    return Table{{"distance"}, signed_distances(solid, points, console.progress_bar())};
  });
  warn_if_empty(solid, console);
  std::uint64_t inside = 0;
  for (std::size_t i = deciding_column(arguments); i < table.values.size(); i += table.columns.size())
    inside += table.values[i] < 0 ? 1U : 0U;
  report_table(table, output, "distances", {{"points", std::uint64_t{points.size()}}, {"inside", inside}},
               fmt::format("{} points, {} inside", points.size(), inside), arguments, console);
  return 0;
}

Table with_parts(const Table& table, std::span<const SurfacePoint> hits, const Solid& solid) {
  const std::size_t width = table.columns.size();
  Table wider{table.columns, {}};
  wider.columns.emplace_back("part");
  for (std::size_t row = 0; row < hits.size(); ++row) {
    std::ranges::copy(std::span(table.values).subspan(row * width, width), std::back_inserter(wider.values));
    const auto part = std::isinf(hits[row].distance) ? std::nullopt : solid.part_of(hits[row].source.face);
    wider.values.push_back(part ? static_cast<double>(*part) : -1);
  }
  return wider;
}

int run_raycast(const Arguments& arguments, Console& console) {
  for (const char* other : {"details", "parts"}) arguments.exclude(other, "intervals");
  for (const char* other : {"details", "parts", "intervals"}) arguments.exclude("bounds", other);
  const std::string output = table_output(arguments, console);
  const std::vector<Ray> rays = read_ray_file(arguments.operands()[1]);
  const Solid solid = open_model(arguments, console);
  std::uint64_t hits = 0;
  const Table table = naming_table(arguments, [&] {
    if (arguments.has("bounds")) return table_of(ray_bounds(solid, rays, console.progress_bar()));
    if (arguments.has("details") || arguments.has("parts")) {
      const std::vector<SurfacePoint> found = ray_hits(solid, rays, console.progress_bar());
      if (arguments.has("details") &&
          std::ranges::any_of(found, [](const SurfacePoint& hit) { return hit.source.face == FaceSource::kUnknown; }))
        console.warn(
            {"some source faces are given as -1: repair added them, or the model is a version 1 .bsp, which does not "
             "store their numbers"});
      Table rows = arguments.has("details") ? table_of(found, "length", true) : Table{{"length"}, {}};
      if (!arguments.has("details"))
        std::ranges::transform(found, std::back_inserter(rows.values), &SurfacePoint::distance);
      return arguments.has("parts") ? with_parts(rows, found, solid) : rows;
    }
    if (!arguments.has("intervals")) return Table{{"length"}, ray_lengths(solid, rays, console.progress_bar())};
    Table rows{{"ray", "enters", "leaves"}, {}};
    std::uint64_t last = rays.size();
    for (const auto& [ray, enters, leaves] : ray_intervals(solid, rays, console.progress_bar())) {
      rows.values.insert(rows.values.end(), {static_cast<double>(ray), enters, leaves});
      hits += std::exchange(last, ray) != ray ? 1U : 0U;
    }
    return rows;
  });
  warn_if_empty(solid, console);
  for (std::size_t i = deciding_column(arguments); i < table.values.size() && !arguments.has("intervals");
       i += table.columns.size())
    hits += std::isinf(table.values[i]) ? 0U : 1U;
  report_table(table, output, arguments.has("intervals") ? "intervals" : "lengths",
               {{"rays", std::uint64_t{rays.size()}}, {"hits", hits}, {"parts", parts_as_json(solid.parts())}},
               fmt::format("{} rays, {} hits", rays.size(), hits), arguments, console);
  return 0;
}

int report_complex(const CellComplex& complex, Console& console) {
  std::string text = fmt::format("{} cells, {} shared faces, {} parts, {} cavities\n", complex.tensors.size(),
                                 complex.contacts.size(), complex.parts.size(), complex.cavities.size());
  const auto listed = [&](const char* kind, std::span<const EulerTensor> tensors) {
    std::vector<Json> items;
    for (const EulerTensor& tensor : tensors) {
      const Vec3 at = tensor.mass() > 0 ? tensor.centroid() : Vec3{};
      text += fmt::format("{} {}: volume {:.12g}, centroid {:.9g} {:.9g} {:.9g}\n", kind, items.size(), tensor.mass(),
                          at.x, at.y, at.z);
      items.push_back(Json::object({{"volume", tensor.mass()}, {"centroid", at}}));
    }
    return Json::list(items);
  };
  const Json parts = listed("part", complex.parts);
  const Json cavities = listed("cavity", complex.cavities);
  console.result({{"cells", std::uint64_t{complex.tensors.size()}},
                  {"contacts", std::uint64_t{complex.contacts.size()}},
                  {"parts", parts},
                  {"cavities", cavities}},
                 text);
  return 0;
}

int run_cells(const Arguments& arguments, Console& console) {
  if (arguments.operands().size() == 1) {
    if (arguments.has("output")) throw UsageError("-o needs POINTS; `export --cells` writes the cells themselves");
    const Solid solid = load_model(arguments, console);
    const CellComplex complex = cell_complex(solid, console.progress_bar());
    warn_if_empty(solid, console);
    return report_complex(complex, console);
  }
  const std::string output = table_output(arguments, console);
  const std::vector<Vec3> points = read_point_file(arguments.operands()[1]);
  const Solid solid = load_model(arguments, console);
  Table table{{"cell"}, {}, true};
  for (const std::int64_t cell :
       naming_table(arguments, [&] { return cells_at(solid, points, console.progress_bar()); }))
    table.values.push_back(static_cast<double>(cell));
  warn_if_empty(solid, console);
  report_table(table, output, "cells", {{"points", std::uint64_t{points.size()}}},
               fmt::format("{} points", points.size()), arguments, console);
  return 0;
}

constexpr std::string_view kBoundsHelp =
    "Give a lower and an upper bound, which hold for a coarse or cut-off model too.";
constexpr Option kTableOutput{"output", "FILE", "Write the rows here: as a .npy array, as .csv, or as plain text."};

}  // namespace

Command distance_command() {
  return {"distance",
          "MODEL POINTS [-o OUT.npy]",
          "Measure the signed distance from each point to the solid's boundary: negative inside, with an exact sign. "
          "POINTS is text with three numbers a line, or a .npy array of shape (n, 3).",
          "echo '0 0 5' | eulerbsp distance part.stl - --nearest",
          2,
          2,
          Options{kTableOutput, {"nearest", "", "Add six columns: the nearest point and its face's normal."}} +
              query_options(kBoundsHelp),
          run_distance};
}

Command raycast_command() {
  return {
      "raycast",
      "MODEL RAYS [-o OUT.npy]",
      "Measure the length of each ray to its first boundary point, or inf for a miss. RAYS has six numbers a row: "
      "an origin and a direction.",
      "echo '0 0 50 0 0 -1' | eulerbsp raycast part.stl - --intervals",
      2,
      2,
      Options{
          kTableOutput,
          {"details", "",
           "Add eight columns: the hit point, its normal, the operand that it is on, and the index of its triangle "
           "in that operand's file. The last two are -1 if not known."},
          {"parts", "", "Add a last column: the index of the part that was hit, or -1. --json lists the parts' names."},
          {"intervals", "",
           "Give a row for each part of a ray that is inside: the ray's number, and where it enters and leaves."}} +
          query_options(kBoundsHelp),
      run_raycast};
}

Command cells_command() {
  return {"cells",
          "MODEL [POINTS]",
          "List a solid's connected parts and its cavities. With POINTS, give the number of the cell that holds each "
          "one, or -1 outside.",
          "eulerbsp cells casting.stl",
          1,
          2,
          Options{kTableOutput} + model_options(),
          run_cells};
}

}  // namespace eulerbsp::cli
