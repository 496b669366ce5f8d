#include <dlfcn.h>
#include <fmt/core.h>

#include "mesh/formats/scene.hpp"
#include "mesh/formats/step_plugin.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

namespace fs = std::filesystem;

/// Beside the program or the library that holds this code, and failing that where it was built or installed.
std::vector<fs::path> plugin_folders() {
  std::error_code ignored;
  std::vector<fs::path> folders{fs::read_symlink("/proc/self/exe", ignored).parent_path() /
                                EULERBSP_PLUGINS_FROM_PROGRAM};
  Dl_info self{};
  if (dladdr(reinterpret_cast<const void*>(&plugin_folders), &self) != 0 && fs::path(self.dli_fname).is_absolute()) {
    folders.push_back(fs::path(self.dli_fname).parent_path());
  }
  folders.insert(folders.end(), {EULERBSP_PLUGINS_INSTALLED, EULERBSP_PLUGINS_BUILT});
  return folders;
}

StepEntry open_plugin(const Reading& reading) {
  for (const fs::path& folder : plugin_folders()) {
    const fs::path path = folder / "eulerbsp_step.so";
    if (std::error_code ignored; !fs::exists(path, ignored)) continue;
    void* const module = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    void* const entry = module == nullptr ? nullptr : dlsym(module, kStepEntryName);
    if (entry == nullptr) reading.fail(fmt::format("it is STEP, and the STEP component did not load: {}", dlerror()));
    return reinterpret_cast<StepEntry>(entry);
  }
  reading.fail("it is STEP, and this build lacks the STEP component; build with -DEULERBSP_STEP=ON");
}

}  // namespace

void read_step(const Reading& reading) {
  reading.file.format = "STEP";
  const std::string_view bytes = reading.input.rest();
  // Open CASCADE's own size, and a typical model's; what it takes cannot be bounded from here.
  reading.check_memory((std::uint64_t{80} << 20) + 50 * bytes.size());
  const Encoding encoding = Encoding::of(bytes);
  const std::string text = encoding.narrow(bytes.substr(encoding.mark_bytes));
  if (text.rfind("END-ISO-10303-21") == std::string::npos)
    reading.fail("the file ends early: it lacks 'END-ISO-10303-21'");
  StepResult result;
  open_plugin(reading)(text, reading.options.chord_tolerance, result);
  if (!result.failure.empty()) reading.fail(result.failure);
  if (result.faulty_entities > 0)
    reading.warn(fmt::format("{} STEP entities are faulty, so geometry may be missing", result.faulty_entities));
  if (result.unmeshed_faces > 0)
    reading.warn(fmt::format("left out {} faces that could not be triangulated", result.unmeshed_faces));
  reading.file.units = result.units;
  std::vector<SceneNode> nodes(1);
  nodes[0] = {"the model", std::move(result.mesh), {}};
  flatten_scene(reading, nodes, 0);
}

}  // namespace eulerbsp
