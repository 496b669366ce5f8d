#include <fmt/core.h>

#include <list>

#include "base/io/output_file.hpp"
#include "eulerbsp/hulls.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/formats/writers.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp {

namespace {

namespace fs = std::filesystem;

std::string hull_name(std::size_t index) { return fmt::format("hull_{:03}.obj", index); }

/// All are written before any takes its name, so a full disk leaves the folder as it was.
void write_files(const fs::path& folder, const std::vector<std::pair<std::string, std::string>>& files) {
  make_folder(folder);
  std::list<OutputFile> outputs;
  for (const auto& [name, content] : files) {
    outputs.emplace_back(folder / name).write(content);
    outputs.back().close();
  }
  for (OutputFile& output : outputs) output.commit();
}

/// Hulls of an earlier run with more of them would be taken for part of this one.
std::size_t remove_stale_hulls(const fs::path& folder, std::size_t first, const fs::path& input) {
  std::size_t removed = 0;
  for (std::error_code ignored; fs::exists(folder / hull_name(first + removed), ignored); ++removed) {
    if (!fs::equivalent(folder / hull_name(first + removed), input, ignored))
      fs::remove(folder / hull_name(first + removed));
  }
  return removed;
}

}  // namespace

HullFiles save_hulls(const Hulls& hulls, const fs::path& folder, const HullFileOptions& options) {
  if (options.simulator == Simulator::kSdf) throw InputError("a model of hulls can be written as URDF or MJCF");
  HullFiles saved;
  std::vector<std::pair<std::string, std::string>> files;
  for (const Mesh& hull : hulls.pieces) {
    std::string& text = files.emplace_back(saved.hulls.emplace_back(hull_name(saved.hulls.size())), "").second;
    const OutputShape shape = shape_of(transformed(hull, options.placement));
    write_shapes([&](std::string_view part) { text += part; }, MeshFormat::kObj, {&shape, 1}, ShapeKind::kSurface);
  }
  if (options.simulator) {
    saved.model = options.simulator == Simulator::kUrdf ? "model.urdf" : "model.xml";
    files.emplace_back(saved.model, model_file(*options.simulator, options.name, options.tensor, saved.hulls));
  }
  write_files(folder, files);
  if (const std::size_t stale = remove_stale_hulls(folder, saved.hulls.size(), options.keep); stale > 0)
    saved.warnings.push_back(
        fmt::format("removed {} further hull files that an earlier run left in the folder", stale));
  return saved;
}

}  // namespace eulerbsp
