#include "apps/commands/mesh_output.hpp"

#include <fmt/core.h>

#include "mesh/exact/plane.hpp"
#include "pipeline/export.hpp"

namespace eulerbsp::cli {
namespace {

std::size_t flattened_by_float32(const Mesh& mesh) {
  return static_cast<std::size_t>(std::ranges::count_if(mesh.triangles, [&](const Triangle& triangle) {
    Corners c = corners_of(mesh, triangle);
    const Vec3 before = area_normal(c);
    for (Vec3& p : c) p = rounded_to_float32(p);
    return dot(before, area_normal(c)) <= 0;
  }));
}

}  // namespace

void check_mesh_name(const std::string& output) {
  try {
    format_of(output);
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

void write_boundary(Mesh mesh, const std::string& output, std::vector<Json::Member> members, Console& console) {
  const std::uint64_t vertices = mesh.vertices.size();
  const std::uint64_t faces = mesh.triangles.size();
  const MeshFormat format = format_of(output);
  const std::size_t flattened =
      format == MeshFormat::kStl || format == MeshFormat::kGlb ? flattened_by_float32(mesh) : 0;
  save_mesh(std::move(mesh), output);
  if (faces == 0) console.warn({"the solid is empty, so the mesh has no triangles"});
  if (flattened > 0)
    console.warn({fmt::format(
        "rounding to float32 flattened or turned {} thin triangles; OBJ, OFF and PLY keep every digit", flattened)});
  members.insert(members.end(), {{"output", output}, {"output_vertices", vertices}, {"output_triangles", faces}});
  console.summary(std::move(members), fmt::format("{}: {} vertices, {} triangles\n", output, vertices, faces));
}

}  // namespace eulerbsp::cli
