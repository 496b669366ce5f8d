#include "apps/commands/mesh_output.hpp"

#include <fmt/core.h>

namespace eulerbsp::cli {

void check_mesh_name(const std::string& output) {
  try {
    check_mesh_file_name(output);
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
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
