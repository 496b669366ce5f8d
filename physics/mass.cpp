#include "eulerbsp/mass.hpp"

#include <fmt/core.h>

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/formats/triangle_stream.hpp"
#include "physics/body.hpp"
#include "pipeline/graph/tensor_graph.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/reading.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void check(const MassOptions& options) {
  if (options.density && options.mass) throw InputError("give a density or a mass, not both");
  const double amount = options.density.value_or(options.mass.value_or(1));
  if (!(amount > 0) || !std::isfinite(amount)) throw InputError("a density or a mass must be a positive number");
  if (options.force_union && !options.repair) throw InputError("a union cannot be taken with repair turned off");
  if (options.thickness != 0 && (!options.repair || (options.measure == Measure::kSurface && !options.force_union)))
    throw InputError("a thickness makes a solid, so it needs repair and cannot go with measuring a surface");
  if (options.device == Device::kCuda) open_device(Device::kCuda);
}

void apply_density(MassProperties& result, const MassOptions& options) {
  const double extent = result.tensor.mass();
  if (extent == 0) {
    throw InputError(options.measure == Measure::kSurface
                         ? "it has no area"
                         : "it encloses no volume; mass_properties with the option `surface` measures it as a sheet");
  }
  result.volume = options.measure == Measure::kSolid ? extent : 0;
  if (options.mass && extent < 0)
    throw InputError("its signed volume is negative, so it cannot be given a mass; turn repair on");
  result.tensor = (options.mass ? *options.mass / extent : options.density.value_or(1)) * result.tensor;
}

/// `for_each_vertex` calls its argument with each vertex of the placed body.
template <class ForEachVertex>
void fit_box(MassProperties& result, const ForEachVertex& for_each_vertex) {
  if (!result.tensor.is_physical()) return;
  const Matrix3 axes = result.tensor.principal_frame().axes;
  const Vec3 centroid = result.tensor.centroid();
  Box box;
  for_each_vertex([&](const Vec3& vertex) { box.include(axes * (vertex - centroid)); });
  result.box = {centroid + transposed(axes) * box.centre(), 0.5 * box.size()};
}

MassProperties measure(const Body& body, const MassOptions& options) {
  const NumberedMesh& surface = *body.surface;
  const Vec3 about = reference_point(surface);
  MomentSum sum;
  on_device(options.device, BatchSource::of(surface), [&](TensorDevice& device) {
    sum = {};
    for (const Moments& batch : stream_tensors(surface, about, options.measure, device)) sum.add(batch);
  });
  SurfaceSums total{
      parallel_bounds(surface.vertices), area_of(surface), {sum.value().integrals, about, options.measure}};
  if (options.repair && options.measure == Measure::kSolid) total.refine_by_pieces(surface);
  MassProperties result{0, total.area, total.tensor, {}, body.units, body.warnings};
  apply_density(result, options);
  fit_box(result, [&](const auto& include) { std::ranges::for_each(surface.vertices, include); });
  return result;
}

MassProperties measure_streamed(std::span<const std::filesystem::path> files, const MassOptions& options) {
  MassProperties result;
  std::optional<Vec3> about;
  MomentSum sum;
  CompensatedSum area;
  const std::unique_ptr<TensorDevice> device = open_device(options.device);
  for (const std::filesystem::path& path : files) {
    InputStream input(path);
    std::uint64_t boundary = 0;
    const auto add = [&](Mesh mesh) {
      for (const Triangle& triangle : mesh.triangles) boundary += boundary_hash(corners_of(mesh, triangle));
      const NumberedMesh placed(transformed(std::move(mesh), options.placement));
      if (!about) about = reference_point(placed);
      for (const Moments& batch : stream_tensors(placed, *about, options.measure, *device)) sum.add(batch);
      area.add(area_of(placed));
    };
    SourceFile file;
    if (is_solid_file(input)) {
      const Solid solid = SolidState::load(input, {});
      file.units = solid.units();
      const Mesh& surface = *SolidState::of(solid).measured_surface();
      add(surface);
    } else {
      file = stream_triangles(input, reading_for(options), std::nullopt, add);
    }
    if (boundary != 0 && options.measure == Measure::kSolid) {
      file.warnings.emplace_back(
          "the surface is open or wound inconsistently, so its signed sum is not that of any solid");
    }
    merge_notes(files.size() == 1 ? "" : input.name(), file.units, file.warnings, result.units, result.warnings);
  }
  result.area = area.value();
  result.tensor = {sum.value().integrals, about.value_or(Vec3()), options.measure};
  return result;
}

/// Empty unless the file is a .bsp that stores its sums, and the placement keeps its shape. It reads a chunk at a time.
std::optional<MassProperties> from_stored_sums(const std::filesystem::path& path, const MassOptions& options) {
  const std::optional<double> area_ratio = uniform_area_ratio(options.placement.linear);
  if (std::error_code ignored; !area_ratio || options.measure != Measure::kSolid || !is_regular_file(path, ignored))
    return std::nullopt;
  InputStream input(path);
  if (!is_bsp(input)) return std::nullopt;
  BspFile file(input, false);
  const std::optional<StoredSums> sums = file.sums();
  if (!sums || !sums->area) return std::nullopt;
  const EulerTensor own = sums->tensor(file.header());
  MassProperties result{0,  *area_ratio * *sums->area, own.transformed(options.placement, Keep::kDensity),
                        {}, file.header().units,       {}};
  naming_file(input.name(), [&] { apply_density(result, options); });
  fit_box(result, [&](const auto& include) {
    file.read([&](const Graft& graft, std::uint64_t) {
      std::uint32_t used = 0;
      for (const Triangle& t : graft.own_triangles()) used = std::max(used, std::ranges::max(t) + 1);
      // A graft lists its vertices in the order in which its triples use them.
      for (const Vec3& vertex : std::span(graft.triples.vertices).first(used)) include(options.placement(vertex));
    });
  });
  return result;
}

/// For the ways that load a whole body.
void check_memory(std::span<const std::filesystem::path> files, const MassOptions& options) {
  if (!options.memory) return;
  std::uint64_t needed = 0;
  for (const std::filesystem::path& path : files) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored) || !is_bsp_file(path))
      throw InputError(path.string() +
                       ": a memory budget needs a .bsp file; convert the mesh first, or turn repair off");
    // The boundary takes twice as much again as the tree.
    InputStream input(path);
    needed += 3 * memory_to_load(input).value_or(*options.memory);
    if (needed > Budget(*options.memory).spare())
      throw InputError(path.string() +
                       ": it stores no sums that apply here, and computing its boundary may exceed the memory budget");
  }
}

std::string name_of(const std::filesystem::path& path) { return path == "-" ? "standard input" : path.string(); }

}  // namespace

MassProperties mass_properties(Mesh mesh, const MassOptions& options) {
  check(options);
  return measure(body_of(std::move(mesh), options), options);
}

MassProperties mass_properties(const Solid& solid, const MassOptions& options) {
  check(options);
  return measure(body_of(solid, options), options);
}

MassProperties mass_properties(std::span<const std::filesystem::path> files, const MassOptions& options) {
  check(options);
  const std::string name = files.size() == 1 ? name_of(files[0]) : "";
  if (std::optional<MassProperties> stored = files.size() == 1 ? from_stored_sums(files[0], options) : std::nullopt)
    return std::move(*stored);
  if (options.repair) {
    check_memory(files, options);
    const Body body = body_of(files, options);
    return naming_file(name, [&] { return measure(body, options); });
  }
  MassProperties result = measure_streamed(files, options);
  naming_file(name, [&] { apply_density(result, options); });
  return result;
}

Integral integrate_file(const Polynomial& polynomial, const std::filesystem::path& file, const MassOptions& options) {
  check(options);
  Body body = body_of({&file, 1}, options);
  const double value = body.surface->triangles.empty() ? 0 : integrate(polynomial, *body.surface, options.measure);
  return {value, std::move(body.units), std::move(body.warnings)};
}

MassProperties assembly_properties(std::span<const AssemblyPart> parts) {
  if (parts.empty()) throw InputError("an assembly needs a part");
  MassProperties total;
  std::vector<std::shared_ptr<const NumberedMesh>> surfaces;
  std::vector<Box> boxes;
  bool overlaps = false;
  for (const AssemblyPart& part : parts) {
    check(part.options);
    const auto* const path = std::get_if<std::filesystem::path>(&part.source);
    const std::string name = path != nullptr ? name_of(*path) : fmt::format("part {}", surfaces.size());
    if (path != nullptr) check_memory({path, 1}, part.options);
    const Body body = path != nullptr
                          ? body_of({path, 1}, part.options)
                          : naming_file(name, [&] { return body_of(std::get<Mesh>(part.source), part.options); });
    const MassProperties own = naming_file(name, [&] { return measure(body, part.options); });
    total.volume += own.volume;
    total.area += own.area;
    total.tensor += own.tensor;
    merge_notes(parts.size() == 1 ? "" : name, own.units, own.warnings, total.units, total.warnings);
    const Box box = parallel_bounds(body.surface->vertices);
    const Box core = grown(box, -1e-9 * max_norm(box.size()));
    overlaps |= std::ranges::any_of(boxes, [&](const Box& other) { return overlap(core, other); });
    boxes.push_back(core);
    surfaces.push_back(body.surface);
  }
  if (overlaps)
    total.warnings.emplace_back(
        "the parts' boxes overlap; each part has its own density, so any shared volume counts for each");
  fit_box(total, [&](const auto& include) {
    for (const auto& surface : surfaces) std::ranges::for_each(surface->vertices, include);
  });
  return total;
}

}  // namespace eulerbsp
