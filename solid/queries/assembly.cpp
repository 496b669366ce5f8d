#include <fmt/core.h>

#include <map>
#include <set>

#include "base/parallel.hpp"
#include "mesh/formats/named_parts.hpp"
#include "pipeline/reading.hpp"
#include "solid/scene/scene.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void make_names_unique(std::vector<Part>& parts) {
  std::set<std::string> taken;
  for (const Part& part : parts) taken.insert(part.name);
  std::map<std::string, std::size_t> uses;
  for (Part& part : parts) {
    std::size_t& use = uses[part.name];
    if (++use == 1) continue;
    while (!taken.insert(fmt::format("{} #{}", part.name, use)).second) ++use;
    part.name = fmt::format("{} #{}", part.name, use);
  }
}

/// These formats hold float32, or decimals of about as many digits, and then place them in doubles.
bool is_of_float32(std::string_view format) {
  return format == "3MF" || format == "COLLADA" || format.starts_with("glTF") || format == "GLB";
}

Assembly parts_of_file(InputStream& input, const LoadOptions& options) {
  MeshFile file;
  std::vector<NamedMesh> meshes = read_named_parts(input, reading_for(options), file);
  Assembly assembly{std::vector<Part>(meshes.size()), file.units, file.warnings};
  Box whole;
  for (const NamedMesh& named : meshes) whole.include(bounds_of(named.mesh.vertices));
  const double chord_error = chord_error_of(file.format, whole, options);
  std::vector<std::string> faults(meshes.size());
  parallel_for_each(meshes.size(), [&](std::size_t i) {
    Part& part = assembly.parts[i];
    part.name = meshes[i].name.empty() ? fmt::format("part {}", i + 1) : meshes[i].name;
    part.float32 = is_of_float32(file.format);
    try {
      part.solid = Solid(std::move(meshes[i].mesh), repairing_for(options));
      if (chord_error > 0) part.solid = SolidState::of(part.solid).with_chord_error(chord_error);
    } catch (const InputError& error) {
      faults[i] = error.what();
    }
  });
  make_names_unique(assembly.parts);
  for (std::size_t i = 0; i < faults.size(); ++i) {
    const Part& part = assembly.parts[i];
    if (!faults[i].empty() && (options.strict || faults.size() == 1))
      throw InputError(fmt::format("{}: {}: {}", input.name(), part.name, faults[i]));
    if (!faults[i].empty()) assembly.warnings.push_back(fmt::format("{} is taken as empty: {}", part.name, faults[i]));
    merge_notes(part.name, "", part.solid.warnings(), assembly.units, assembly.warnings);
  }
  return assembly;
}

}  // namespace

Assembly load_assembly(std::span<const std::filesystem::path> files, const LoadOptions& options) {
  Assembly assembly{std::vector<Part>(files.size()), {}, {}};
  if (files.size() == 1) {
    InputStream input(files[0]);
    if (!is_bsp(input) && !is_scene(input)) return parts_of_file(input, options);
    const Solid solid = SolidState::load(input, options);
    return {{{input.name(), solid}}, solid.units(), solid.warnings()};
  }
  parallel_for_all(files.size(), [&](std::size_t i) {
    InputStream input(files[i]);
    assembly.parts[i] = {files[i].string(), SolidState::load(input, options)};
  });
  make_names_unique(assembly.parts);
  for (const Part& part : assembly.parts)
    merge_notes(part.name, part.solid.units(), part.solid.warnings(), assembly.units, assembly.warnings);
  return assembly;
}

}  // namespace eulerbsp
