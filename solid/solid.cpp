#include <fmt/core.h>

#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "bsp/query/stream_locator.hpp"
#include "mesh/io/output_file.hpp"
#include "mesh/parallel.hpp"
#include "pipeline/build.hpp"
#include "pipeline/export.hpp"
#include "pipeline/solid_state.hpp"

namespace eulerbsp {

Location location_of(KindSet kinds) {
  const auto has = [&](CellKind kind) { return (kinds & kind_bit(kind)) != 0; };
  if (has(CellKind::kIn) && has(CellKind::kOut)) return Location::kOn;
  if (has(CellKind::kFuzzy)) return Location::kFuzzy;
  return has(CellKind::kIn) ? Location::kIn : Location::kOut;
}

Solid::Solid() : Solid(SolidState::make(Recipe{{std::make_shared<const Mesh>()}, Formula()}, {"the solid", {}, {}})) {}

Solid::Solid(Mesh mesh, const RepairOptions& options) {
  Report report;
  const CleanMesh cleaned = clean({std::move(mesh), {}, {}, {}}, "", options, report);
  *this = SolidState::make(Recipe{{cleaned.mesh}, Formula(options.fill)}, {"the solid", {}, report.warnings});
}

Solid Solid::load(const std::filesystem::path& path, const LoadOptions& options) {
  InputStream input(path);
  return SolidState::load(input, options);
}

Solid Solid::from_bytes(std::string_view bytes, const LoadOptions& options) {
  InputStream input(bytes, "the data");
  return SolidState::load(input, options);
}

void Solid::save(const std::filesystem::path& path) const {
  if (!names_a_model(path)) return save_mesh(boundary(), path);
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
  const Recipe& recipe = state_->recipe();
  ByteEmitter emitter(sink);
  build(recipe, units(), control, watch, emitter);
  if (!recipe.is_plain()) emitter.write_recipe(recipe);
  emitter.end();
  Report report;
  emitter.fill(report);
  for (const auto& operand : recipe.operands) report.triangles += operand->triangles.size();
  report.units = units();
  report.warnings = warnings();
  report.seconds = watch.stages();
  return report;
}

Solid Solid::refined(const RefineOptions& options) const {
  Stopwatch watch;
  Control control(options, watch);
  const Recipe& recipe = state_->recipe();
  TreeEmitter emitter;
  build(recipe, units(), control, watch, emitter);
  return SolidState::make(LoadedTree{emitter.release(), recipe, false}, state_->notes());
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

EulerTensor Solid::euler_tensor() const {
  const Tree& tree = state_->tree();
  const Vec3 about = tree.header().box.centre();
  return {naming_file(state_->notes().name, [&] { return measure_moments(tree, about, parallel_for_each); }).integrals,
          about, Measure::kSolid};
}

std::vector<ConvexCell> Solid::cells(const CellOptions& options) const {
  std::vector<ConvexCell> result;
  for (Piece& piece : cell_pieces(*this, options)) {
    ConvexCell& cell = result.emplace_back(ConvexCell{std::move(piece.shape.vertices), {}, piece.fuzzy});
    for (std::size_t f = 0; f < piece.shape.face_ends.size(); ++f)
      cell.faces.emplace_back(piece.shape.face(f).begin(), piece.shape.face(f).end());
  }
  return result;
}

TreeInfo Solid::info() const {
  const Tree& tree = state_->tree();
  const auto [out, in, fuzzy] = count_cells(tree);
  return {
      tree.header().triangles, tree.nodes.size(), depth_of(tree), in, out, fuzzy, fuzzy == 0 && !state_->was_cut_off()};
}

const std::vector<std::string>& Solid::warnings() const { return state_->notes().warnings; }

const std::string& Solid::units() const { return state_->notes().units; }

StreamedLocations locate_in_stream(InputStream& input, std::span<const Vec3> points, bool partial) {
  if (points.size() > std::numeric_limits<std::uint32_t>::max())
    throw InputError("at most 2^32 - 1 points can be located in one pass");
  BspReader reader(input, partial);
  StreamLocator locator(reader.header(), points);
  reader.for_each_chunk([&](const Chunk& chunk) { locator.add(chunk, parallel_for_each); });
  std::vector<Location> locations(points.size());
  std::ranges::transform(std::move(locator).finish(), locations.begin(), location_of);
  return {std::move(locations), reader.was_cut_off()};
}

std::vector<Location> locate_in_file(const std::filesystem::path& path, std::span<const Vec3> points, bool partial) {
  InputStream input(path);
  return locate_in_stream(input, points, partial).locations;
}

}  // namespace eulerbsp
