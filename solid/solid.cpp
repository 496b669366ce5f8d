#include <fmt/core.h>

#include "base/io/output_file.hpp"
#include "base/parallel.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/export.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

Location location_of(KindSet kinds) {
  const auto has = [&](CellKind kind) { return (kinds & kind_bit(kind)) != 0; };
  if (has(CellKind::kIn) && has(CellKind::kOut)) return Location::kOn;
  if (has(CellKind::kFuzzy)) return Location::kFuzzy;
  return has(CellKind::kIn) ? Location::kIn : Location::kOut;
}

Solid::Solid()
    : Solid(SolidState::make(CsgDefinition{{std::make_shared<const Mesh>()}, Formula()}, {"the solid", {}, {}})) {}

Solid::Solid(Mesh mesh, const RepairOptions& options) {
  Report report;
  const CleanMesh cleaned = clean({std::move(mesh), {}, {}, {}}, "", options, report);
  *this = SolidState::make(cleaned.definition(options.fill), {"the solid", {}, report.warnings});
}

Solid Solid::load(const std::filesystem::path& path, const LoadOptions& options) {
  InputStream input(path);
  return SolidState::open(input, options);
}

Solid Solid::from_bytes(std::string_view bytes, const LoadOptions& options) {
  InputStream input(bytes, "the data");
  return SolidState::open(input, options);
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
  Stopwatch watch;
  Control control(options, watch);
  const CsgDefinition& definition = state_->definition();
  ByteEmitter emitter(sink);
  build(definition, units(), control, watch, emitter);
  if (!definition.is_plain()) emitter.write_definition(definition);
  emitter.end();
  Report report;
  emitter.fill(report);
  report.triangles = input_triangles();
  report.units = units();
  report.warnings = warnings();
  report.seconds = watch.stages();
  return report;
}

Solid Solid::refined(const RefineOptions& options) const {
  Stopwatch watch;
  Control control(options, watch);
  const CsgDefinition& definition = state_->definition();
  TreeEmitter emitter;
  build(definition, units(), control, watch, emitter);
  return SolidState::make(LoadedTree{emitter.release(), definition, false, emitter.sums()}, state_->notes());
}

std::vector<Location> Solid::locate(std::span<const Vec3> points) const {
  const Locator& locator = state_->locator();
  std::vector<Location> locations(points.size());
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

double Solid::volume() const {
  return state_->sums() ? state_->sums()->moments.mass() : state_->levels().back().volume;
}

EulerTensor Solid::euler_tensor() const {
  const Vec3 about = state_->root_box().centre();
  if (const std::optional<StoredSums>& sums = state_->sums()) return {sums->moments.integrals, about, Measure::kSolid};
  const Tree& tree = state_->tree();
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

std::uint64_t Solid::input_triangles() const {
  if (state_->is_fuzzy()) return state_->tree().header().triangles;
  std::uint64_t count = 0;
  for (const auto& operand : state_->definition().operands) count += operand->triangles.size();
  return count;
}

const std::vector<std::string>& Solid::warnings() const { return state_->notes().warnings; }

const std::string& Solid::units() const { return state_->notes().units; }

}  // namespace eulerbsp
