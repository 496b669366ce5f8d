#include <dlfcn.h>
#include <fmt/core.h>

#include <map>

#include "mesh/formats/model_folder.hpp"
#include "mesh/formats/scene.hpp"
#include "mesh/formats/step_plugin.hpp"
#include "mesh/formats/step_tessellation.hpp"
#include "mesh/formats/text_reader.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {
namespace {

namespace fs = std::filesystem;

/// Beside the program or the library that holds this code, and failing that where it was built or installed.
/// An empty one stands for the program's run path, to which `find_package` adds the folder that it found.
std::vector<fs::path> plugin_folders() {
  std::error_code ignored;
  const fs::path programs = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  std::vector<fs::path> folders{programs / EULERBSP_PLUGINS_FROM_PROGRAM, programs};
  Dl_info self{};
  if (dladdr(reinterpret_cast<const void*>(&plugin_folders), &self) != 0 && fs::path(self.dli_fname).is_absolute()) {
    folders.push_back(fs::path(self.dli_fname).parent_path());
  }
  folders.insert(folders.end(), {fs::path(), EULERBSP_PLUGINS_INSTALLED, EULERBSP_PLUGINS_BUILT});
  return folders;
}

StepEntry open_plugin(const Reading& reading) {
  for (const fs::path& folder : plugin_folders()) {
    const fs::path path = folder / "eulerbsp_step.so";
    if (std::error_code ignored; !folder.empty() && !fs::exists(path, ignored)) continue;
    void* const module = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (module == nullptr && folder.empty()) continue;
    void* const entry = module == nullptr ? nullptr : dlsym(module, kStepEntryName);
    if (entry == nullptr) reading.fail(fmt::format("it is STEP, and the STEP component did not load: {}", dlerror()));
    return reinterpret_cast<StepEntry>(entry);
  }
  reading.fail("it is STEP, and this build lacks the STEP component; build with -DEULERBSP_STEP=ON");
}

/// Where a part is given both ways, the exact one is enough.
bool pictures_a_solid(const Mesh& mesh, const Affine& transform, std::span<const Box> solids) {
  Box box;
  for (const Vec3& vertex : mesh.vertices) box.include(transform(vertex));
  return std::ranges::any_of(solids, [&](const Box& solid) {
    return std::max(max_norm(solid.low - box.low), max_norm(solid.high - box.high)) < 0.005 * length(solid.size());
  });
}

/// A file and those that it refers to, as a scene in the first one's unit.
class StepAssembly {
 public:
  explicit StepAssembly(const Reading& reading) : reading_(reading), entry_(open_plugin(reading)) {}

  void read() && {
    std::error_code ignored;
    node_for(reading_.input.path().empty() ? fs::path() : fs::weakly_canonical(reading_.input.path(), ignored));
    add_file(0, reading_, {});
    // Reading a file can name more.
    for (std::size_t next = 1; next < files_.size(); ++next) {
      const auto [path, node] = files_[next];
      reading_.naming_file([&, &path = path, node = node] {
        InputStream input(path);
        add_file(node, {input, reading_.sink, reading_.options, reading_.file}, path.filename().string() + ": ");
      });
    }
    flatten_scene(reading_, nodes_, 0);
  }

 private:
  std::size_t node_for(const fs::path& file) {
    const auto [entry, is_new] = numbers_.try_emplace(file, nodes_.size());
    if (is_new) {
      files_.emplace_back(*entry);
      nodes_.push_back({nodes_.empty() ? "the model" : quote(file.filename().string()), {}, {}, file.stem().string()});
    }
    return entry->second;
  }

  void add_file(std::size_t node, const Reading& reading, const std::string& prefix) {
    const std::string_view bytes = reading.input.rest();
    // Open CASCADE's own size, and a typical model's; what it takes cannot be bounded from here.
    reading.check_unpaged_memory((std::uint64_t{80} << 20) + 50 * (bytes_ += bytes.size()));
    const Encoding encoding = Encoding::of(bytes);
    std::string text = encoding.narrow(bytes.substr(encoding.mark_bytes));
    reading.input.check_unchanged();
    if (text.find("ISO-10303-21") == std::string::npos && node > 0)
      reading.fail("it is a part of the model, and not STEP");
    if (text.rfind("END-ISO-10303-21") == std::string::npos)
      reading.fail("the file ends early: it lacks 'END-ISO-10303-21'");
    std::vector<TessellatedPart> parts = take_tessellated_parts(reading, text);
    const bool has_tessellated_solid = std::ranges::any_of(parts, &TessellatedPart::is_solid);
    StepResult result;
    entry_({text, reading.options.chord_tolerance, unit_, reading.options.keep_surfaces, has_tessellated_solid},
           result);
    if (!result.failure.empty()) reading.fail(result.failure);
    if (node == 0) reading.file.units = result.units;
    unit_ = result.unit;
    nodes_[node].mesh = std::move(result.mesh);
    nodes_[node].parts = std::move(result.parts);

    const bool keeps_sheets = reading.options.keep_surfaces || (result.solid_boxes.empty() && !has_tessellated_solid);
    const std::size_t first_part = nodes_.size();
    for (TessellatedPart& part : parts) nodes_.push_back({part.name, std::move(part.mesh), {}, part.name});
    std::vector<bool> is_placed(parts.size());
    for (const auto& [file, part, transform] : result.placements) {
      if (!file.empty()) {
        const std::size_t child = node_for(external_file(reading, file));
        nodes_[node].children.push_back({child, transform});
      } else if (part < parts.size()) {
        is_placed[part] = true;
        if (pictures_a_solid(nodes_[first_part + part].mesh, transform, result.solid_boxes)) continue;
        if (parts[part].is_solid || keeps_sheets) nodes_[node].children.push_back({first_part + part, transform});
        if (!parts[part].is_solid && !keeps_sheets) ++result.surface_faces;
      }
    }
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (!is_placed[i]) reading.warn(fmt::format("{}left out {}, which no product places", prefix, parts[i].name));
    }
    report(reading, result, prefix);
  }

  static fs::path external_file(const Reading& reading, std::string name) {
    std::ranges::replace(name, '\\', '/');
    try {
      return file_beside(reading.input.path(), name);
    } catch (const InputError& error) {
      reading.fail(fmt::format("its part {} was not read: {}", quote(name), error.what()));
    }
  }

  static void report(const Reading& reading, const StepResult& result, const std::string& prefix) {
    if (result.faulty_entities > 0)
      reading.warn(
          fmt::format("{}{} STEP entities are faulty, so geometry may be missing", prefix, result.faulty_entities));
    if (result.unmeshed_faces > 0)
      reading.warn(fmt::format("{}left out {} faces that could not be triangulated", prefix, result.unmeshed_faces));
    if (result.surface_faces > 0) {
      reading.warn(fmt::format("{}left out {} faces of surface bodies, which are no material{}", prefix,
                               result.surface_faces, kThicknessHint));
    }
  }

  const Reading& reading_;
  StepEntry entry_;
  std::vector<SceneNode> nodes_;
  std::map<fs::path, std::size_t> numbers_;
  std::vector<std::pair<fs::path, std::size_t>> files_;
  double unit_ = 0;
  std::uint64_t bytes_ = 0;
};

}  // namespace

void read_step(const Reading& reading) {
  reading.file.format = "STEP";
  StepAssembly(reading).read();
}

}  // namespace eulerbsp
