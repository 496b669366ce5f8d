#include <fmt/core.h>

#include "base/io/output_file.hpp"
#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "bsp/walk/ray_walk.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/export.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

Location location_of(KindSet kinds) {
  const auto has = [&](CellKind kind) { return (kinds & kind_bit(kind)) != 0; };
  if (has(CellKind::kIn) && has(CellKind::kOut)) return Location::kOn;
  if (has(CellKind::kFuzzy)) return Location::kFuzzy;
  return has(CellKind::kIn) ? Location::kIn : Location::kOut;
}

Solid::Solid() : Solid(SolidState::make(CsgDefinition::of({}, FillRule::kNonZero), {})) {}

Solid::Solid(Mesh mesh, const RepairOptions& options)
    : Solid(SolidState::repair({{std::move(mesh), {}, {}, {}}}, "", options)) {}

Solid Solid::load(const std::filesystem::path& path, const LoadOptions& options) {
  if (options.memory) return open(path, options);
  InputStream input(path);
  return SolidState::load(input, options);
}

Solid Solid::from_bytes(std::string_view bytes, const LoadOptions& options) {
  InputStream input(bytes, "the data");
  return SolidState::load_data(input, options);
}

void Solid::save(const std::filesystem::path& path) const {
  if (!names_a_model(path)) {
    save_boundary(*this, path);
    return;
  }
  OutputFile file(path);
  state_->write([&](std::string_view bytes) { file.write(bytes); });
  file.commit();
}

std::string Solid::to_bytes() const {
  std::string all;
  state_->write([&](std::string_view bytes) { all += bytes; });
  return all;
}

Report Solid::stream(const ByteSink& sink, const RefineOptions& options) const {
  ByteEmitter emitter(sink);
  Report report =
      Conversion(emitter, {.refine = options}).of_definition(state_->definition(), units(), state_->notes().legend);
  report.warnings.insert(report.warnings.begin(), warnings().begin(), warnings().end());
  return report;
}

Solid Solid::refined(const RefineOptions& options) const {
  std::string bytes;
  stream([&](std::string_view part) { bytes += part; }, options);
  InputStream input(bytes, state_->notes().name);
  BspFile file(input, false);
  return SolidState::make(file, state_->notes(), &state_->definition());
}

std::vector<Location> Solid::locate(std::span<const Vec3> points) const {
  std::vector<Location> locations(points.size());
  if (const auto tree = state_->tree_to_walk(SolidState::kCostOfPoint * static_cast<double>(points.size()))) {
    parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) locations[i] = location_of(kinds_at(*tree, points[i]));
    });
    return locations;
  }
  const Locator& locator = state_->locator();
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::vector<KindSet> kinds(end - first);
    locator.locate(points.subspan(first, end - first), kinds);
    std::ranges::transform(kinds, locations.data() + first, location_of);
  });
  return locations;
}

bool Solid::contains(const Vec3& point) const {
  const Location location = locate({&point, 1})[0];
  return location == Location::kIn || location == Location::kOn;
}

std::vector<Level> Solid::levels() const { return state_->levels(); }

double Solid::volume() const { return state_->edits() != nullptr ? state_->edits()->volume() : state_->whole_volume(); }

double Solid::area() const {
  const std::optional<StoredSums>& stored = state_->stored_sums();
  return stored && stored->area ? *stored->area : state_->surface_sums().area;
}

Box Solid::bounds() const {
  return state_->is_fuzzy() ? state_->bounding_surface(true).bounds() : state_->surface_sums().bounds;
}

bool Solid::is_complete() const { return !state_->is_fuzzy(); }

bool Solid::is_empty() const { return state_->is_empty(); }

EulerTensor Solid::euler_tensor() const {
  if (const std::optional<EulerTensor> tensor = state_->tensor_without_cells()) return *tensor;
  const Tree& tree = state_->tree();
  const Vec3 about = tree.header().box.centre();
  return {naming_file(state_->notes().name, [&] { return measure_moments(tree, about, parallel_for_each); }).integrals,
          about, Measure::kSolid};
}

std::vector<ConvexCell> Solid::cells(const CellOptions& options) const {
  std::vector<ConvexCell> result;
  for (OutputShape& shape : cell_shapes(*this, options)) {
    ConvexCell& cell = result.emplace_back(ConvexCell{std::move(shape.polyhedron.vertices), {}, shape.fuzzy});
    for (std::size_t f = 0; f < shape.polyhedron.face_ends.size(); ++f)
      cell.faces.emplace_back(shape.polyhedron.face(f).begin(), shape.polyhedron.face(f).end());
  }
  return result;
}

TreeInfo Solid::info() const {
  const Tree& tree = state_->tree();
  const auto [out, in, fuzzy] = count_cells(tree);
  return {
      tree.header().triangles, tree.nodes.size(), depth_of(tree), in, out, fuzzy, fuzzy == 0 && !state_->was_cut_off()};
}

std::uint64_t Solid::input_triangles() const { return state_->input_triangles(); }
const std::vector<std::string>& Solid::warnings() const { return state_->notes().warnings; }

const std::string& Solid::units() const { return state_->notes().units; }

}  // namespace eulerbsp
