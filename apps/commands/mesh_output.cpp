#include "apps/commands/mesh_output.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace eulerbsp::cli {

void check_mesh_name(const std::string& output) {
  try {
    check_mesh_file_name(output);
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

Options boundary_options() {
  return {{"simplify", "D",
           "Remove slivers and gaps that are thinner than D from the mesh; 0 keeps all. The default is 5e-7 of the "
           "coordinates for STL and GLB, and 2e-15 for other formats."},
          {"sources", "",
           "Record in a PLY which input triangle each face lies in, as the properties operand and source_face."}};
}

BoundaryOptions boundary_options(const Arguments& arguments, const std::string& output, Console& console) {
  check_mesh_name(output);
  if (arguments.has("sources") && !lower_case(output).ends_with(".ply"))
    throw UsageError("--sources needs a .ply output");
  return {.simplify = arguments.number("simplify", 0, 1e40),
          .sources = arguments.has("sources"),
          .progress = console.progress_bar()};
}

void report_boundary(const SavedBoundary& saved, const std::string& output, std::vector<Json::Member> members,
                     Console& console) {
  console.warn(saved.warnings);
  members.insert(members.end(),
                 {{"output", output}, {"output_vertices", saved.vertices}, {"output_triangles", saved.triangles}});
  console.summary(std::move(members),
                  fmt::format("{}: {} vertices, {} triangles\n", output, saved.vertices, saved.triangles));
}

}  // namespace eulerbsp::cli
