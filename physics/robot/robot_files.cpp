#include "physics/robot/robot_files.hpp"

#include <fmt/core.h>

#include <list>

#include "base/io/input_stream.hpp"
#include "base/io/output_file.hpp"
#include "base/text.hpp"
#include "mesh/formats/model_folder.hpp"
#include "mesh/formats/named_files.hpp"
#include "mesh/formats/writers.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::robot {
namespace {

namespace fs = std::filesystem;

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

std::vector<fs::path> listed_in(const char* variable) {
  std::vector<fs::path> folders;
  const char* const value = std::getenv(variable);
  for (std::string_view rest = value == nullptr ? "" : value; !rest.empty();) {
    const std::string_view entry = rest.substr(0, rest.find(':'));
    if (!entry.empty()) folders.emplace_back(entry);
    rest.remove_prefix(std::min(entry.size() + 1, rest.size()));
  }
  return folders;
}

bool is_package(const fs::path& folder, const std::string& package) {
  if (folder.filename() == package) return true;
  if (!is_file(folder / "package.xml")) return false;
  InputStream manifest(folder / "package.xml");
  const std::string_view text = manifest.rest();
  const std::size_t tag = text.find("<name>");
  if (tag == std::string_view::npos) return false;
  std::string_view name = text.substr(tag + 6, text.find('<', tag + 6) - tag - 6);
  return take_word(name) == package;
}

/// As ROS does, it looks down through a workspace, but not into other packages.
void search_workspace(const fs::path& top, const std::string& package, std::vector<fs::path>& found) {
  constexpr int kDeepest = 4;
  std::vector<fs::path> matches;
  std::error_code error;
  for (fs::recursive_directory_iterator at(top, fs::directory_options::skip_permission_denied, error), end;
       !error && at != end; at.increment(error)) {
    if (std::error_code ignored; !at->is_directory(ignored)) continue;
    if (is_package(at->path(), package)) matches.push_back(at->path());
    if (at.depth() >= kDeepest || is_file(at->path() / "package.xml") ||
        at->path().filename().native().starts_with('.'))
      at.disable_recursion_pending();
  }
  std::ranges::sort(matches);
  found.insert(found.end(), matches.begin(), matches.end());
}

/// A material library or a buffer, which must be in the mesh's own folder.
std::optional<fs::path> data_beside(const fs::path& mesh, const std::string& name) {
  const bool is_buffer = lower_case(mesh.extension().string()).starts_with(".gl");
  if (!is_buffer && !lower_case(name).ends_with(".mtl")) return std::nullopt;
  try {
    static_cast<void>(file_beside(mesh, name));
  } catch (const InputError&) {
    return std::nullopt;
  }
  return (mesh.parent_path() / name).lexically_normal();
}

}  // namespace

FileFinder::FileFinder(const fs::path& path, const Urdf& urdf, const RobotOptions& options)
    : folder_(fs::absolute(path).lexically_normal().parent_path()) {
  const XmlNode* const mujoco = urdf.xml.nodes()[0].child("mujoco");
  if (const XmlNode* const compiler = mujoco == nullptr ? nullptr : mujoco->child("compiler"))
    mujoco_folder_ = folder_ / compiler->find("meshdir").value_or(compiler->find("assetdir").value_or(""));
  for (const auto& [name, folder] : options.packages) packages_[name] = {folder};
}

const std::vector<fs::path>& FileFinder::folders_of(const std::string& package) {
  const auto [entry, is_new] = packages_.try_emplace(package);
  std::vector<fs::path>& folders = entry->second;
  if (!is_new) return folders;
  for (fs::path above = folder_;; above = above.parent_path()) {
    if (is_package(above, package)) folders.push_back(above);
    folders.push_back(above / package);
    if (above == above.parent_path()) break;
  }
  for (const fs::path& top : listed_in("ROS_PACKAGE_PATH")) {
    if (is_package(top, package)) folders.push_back(top);
    folders.push_back(top / package);
    search_workspace(top, package, folders);
  }
  for (const fs::path& prefix : listed_in("AMENT_PREFIX_PATH")) folders.push_back(prefix / "share" / package);
  // A downloaded package often has another name than its own.
  folders.insert(folders.end(), {folder_, folder_.parent_path(), folder_.parent_path().parent_path()});
  return folders;
}

fs::path FileFinder::find(std::string_view address) {
  std::vector<fs::path> candidates;
  std::string advice;
  const std::size_t scheme = address.find("://");
  const std::string_view rest = scheme == std::string_view::npos ? address : address.substr(scheme + 3);
  if (address.starts_with("package://") || address.starts_with("model://")) {
    const std::string package(rest.substr(0, rest.find('/')));
    const fs::path inner = fs::path(rest.substr(package.size())).relative_path();
    for (const fs::path& folder : folders_of(package)) candidates.push_back(folder / inner);
    // PyBullet's files leave the package out.
    candidates.push_back(folder_ / fs::path(rest).relative_path());
    advice = fmt::format("; the option `package` {}=FOLDER or ROS_PACKAGE_PATH says where the package is", package);
  } else if (scheme == std::string_view::npos || address.starts_with("file://")) {
    candidates = {folder_ / rest, folder_.parent_path() / rest};
  } else {
    throw InputError(fmt::format("{} is an address, and only files are opened", quote(address)));
  }
  if (mujoco_folder_)
    candidates.insert(candidates.end(), {*mujoco_folder_ / rest, *mujoco_folder_ / fs::path(rest).filename()});
  std::set<fs::path> tried;
  std::string places;
  for (const fs::path& candidate : candidates) {
    for (std::string spelling : {candidate.string(), percent_decoded(candidate.string())}) {
      std::ranges::replace(spelling, '\\', '/');
      if (is_file(spelling)) return fs::absolute(spelling).lexically_normal();
    }
    if (tried.insert(candidate).second) places += (places.empty() ? "" : ", ") + candidate.string();
  }
  throw InputError(fmt::format("there is no file {}; looked for {}{}", quote(address), places, advice));
}

bool is_image_name(const fs::path& path) {
  constexpr std::array<std::string_view, 11> kImages{".png",  ".jpg", ".jpeg", ".tga",  ".bmp", ".tif",
                                                     ".tiff", ".dds", ".gif",  ".webp", ".ktx2"};
  return std::ranges::count(kImages, lower_case(path.extension().string())) > 0;
}

std::optional<fs::path> picture_beside(const fs::path& mesh, std::string name) {
  std::ranges::replace(name, '\\', '/');
  if (name.starts_with("file://")) name.erase(0, 7);
  // An absolute path is one of its author's machine.
  const bool is_absolute = name.starts_with('/') || name.find(':') != std::string::npos;
  const fs::path file =
      (mesh.parent_path() / (is_absolute ? fs::path(name).filename() : fs::path(name))).lexically_normal();
  return is_image_name(file) && is_file(file) ? std::optional(file) : std::nullopt;
}

std::vector<fs::path> companions_of(const fs::path& mesh) {
  std::vector<fs::path> files{mesh};
  for (std::size_t next = 0; next < files.size(); ++next) {
    const fs::path file = files[next];
    for (const std::string& name : names_of_files_in(file)) {
      for (const std::string& spelling : {name, percent_decoded(name)}) {
        std::optional<fs::path> path = picture_beside(file, spelling);
        if (!path) path = data_beside(file, spelling);
        if (path && std::ranges::count(files, *path) == 0) files.push_back(*path);
      }
    }
  }
  return {files.begin() + 1, files.end()};
}

std::string FileNames::operator()(std::string_view name) {
  std::string stem;
  for (const char c : name.substr(0, 80))
    stem += (lower(c) >= 'a' && lower(c) <= 'z') || (c >= '0' && c <= '9') ? c : '_';
  if (stem.empty()) stem += '_';
  std::string unique = stem;
  for (int copy = 2; !taken_.insert(lower_case(unique)).second; ++copy) unique = fmt::format("{}-{}", stem, copy);
  return unique;
}

void OutputFolder::add_mesh(fs::path path, Mesh mesh) {
  std::string& text = texts.emplace_back(std::move(path), "").second;
  const OutputShape shape = shape_of(std::move(mesh));
  write_shapes([&](std::string_view part) { text += part; }, MeshFormat::kObj, {&shape, 1}, ShapeKind::kSurface);
}

void OutputFolder::write(const fs::path& folder) const {
  std::set<fs::path> spared;
  for (const fs::path& source : sources) spared.insert(fs::weakly_canonical(source));
  for (const auto& [name, source] : copies) spared.insert(fs::weakly_canonical(source));
  const auto check = [&](const fs::path& name) {
    if (spared.contains(fs::weakly_canonical(fs::absolute(folder / name))))
      throw InputError(
          fmt::format("writing {} would replace an input; choose another folder", (folder / name).string()));
  };
  for (const auto& [name, source] : copies) check(name);
  for (const auto& [name, text] : texts) check(name);

  std::list<OutputFile> outputs;
  const auto stage = [&](const fs::path& name, std::string_view bytes) {
    make_folder((folder / name).parent_path());
    outputs.emplace_back(folder / name).write(bytes);
    outputs.back().close();
  };
  for (const auto& [name, source] : copies) {
    InputStream input(source);
    stage(name, input.rest());
    input.check_unchanged();
  }
  for (const auto& [name, text] : texts) stage(name, text);
  for (OutputFile& output : outputs) output.commit();
}

}  // namespace eulerbsp::robot
