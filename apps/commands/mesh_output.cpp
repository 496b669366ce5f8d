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
           "Merge away a mesh's features that are thinner than D. The default is a few roundings of the format's "
           "numbers, and 0 turns it off."},
          {"sources", "", "Give each triangle of a PLY the properties operand and source_face."}};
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
