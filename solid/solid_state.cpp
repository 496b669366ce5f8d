#include "solid/solid_state.hpp"

#include "base/parallel.hpp"
#include "bsp/query/cell_boundary.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/reading.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/boundary.hpp"
#include "solid/scene/scene.hpp"

namespace eulerbsp {

Solid SolidState::make(CsgDefinition definition, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->definition_.set(std::move(definition));
  return Solid(std::move(state));
}

Solid SolidState::make(Recipe::Shared recipe, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->recipe_ = std::move(recipe);
  return Solid(std::move(state));
}

Solid SolidState::make(BspFile& file, Notes notes, const CsgDefinition* definition) {
  auto state = std::make_shared<SolidState>();
  state->file_ = {file.checked_copy(), file.header(), file.version(), file.was_cut_off()};
  state->notes_ = std::move(notes);
  if (file.was_cut_off()) state->notes_.warnings.emplace_back(kCutOffWarning);
  state->notes_.legend = file.header().legend;
  state->is_fuzzy_ = !file.is_complete();
  state->stored_sums_ = file.sums();
  if (definition != nullptr) state->definition_.set(*definition);
  return Solid(std::move(state));
}

Solid SolidState::make(Mesh mesh, FillRule fill) {
  return make(CsgDefinition::of(transformed_surface(NumberedMesh(std::move(mesh)), {}), fill), {});
}

Solid SolidState::repair(SourceFile file, const std::string& name, const RepairOptions& options) {
  Repaired result = naming_file(name, [&] { return repaired(std::move(file.mesh), options, file.legend.parts.get()); });
  file.warnings.insert(file.warnings.end(), result.warnings.begin(), result.warnings.end());
  return make(CsgDefinition::of(std::move(result.mesh), options.fill, {}, std::move(result.plain)),
              {name.empty() ? Notes().name : name, std::move(file.units), std::move(file.warnings),
               std::make_shared<const std::vector<Corners>>(std::move(result.caps)), result.shells_may_overlap,
               std::move(file.legend), std::move(result.repairs)});
}

Solid SolidState::load(InputStream& input, const LoadOptions& options) {
  return is_scene(input) ? run_scene(input, options) : load_data(input, options);
}

Solid SolidState::load_data(InputStream& input, const LoadOptions& options) {
  if (!is_bsp(input)) return repair(read_mesh(input, reading_for(options)), input.name(), repairing_for(options));
  BspFile file(input, options.partial);
  return make(file, {input.name(), file.header().units});
}

template <class Read>
auto SolidState::read_file(const Read& read) const {
  InputStream input(file_->bytes, notes_.name);
  BspFile file(input, true);
  return std::invoke(read, file);
}

const Tree& SolidState::tree() const {
  return tree_.get([&] {
    if (file_) return read_file(&BspFile::tree);
    TreeEmitter emitter;
    Conversion(emitter, {}).of_definition(definition(), notes_.units);
    return emitter.release();
  });
}

const CsgDefinition& SolidState::definition() const {
  if (is_fuzzy_)
    throw InputError(
        notes_.name +
        ": it has FUZZY cells, so it only bounds a solid; this needs a complete model, converted without limits");
  return definition_.get([&] { return recipe_ ? recipe_->definition() : read_file(&BspFile::definition); });
}

Recipe::Shared SolidState::recipe() const { return recipe_ ? recipe_ : std::make_shared<const Recipe>(definition()); }

bool SolidState::is_empty() const {
  if (is_fuzzy_ || stored_sums_) return false;
  if (!file_ && tree_.peek() == nullptr) {
    const IndexedSurface* const known = surface_.peek();
    if (!(known != nullptr ? known->mesh() : *measured_surface()).triangles.empty()) return false;
  }
  // Rounding can take a whole sliver off a surface, so the last word is the tree's.
  return count_cells(tree())[static_cast<std::size_t>(CellKind::kIn)] == 0;
}

std::uint64_t SolidState::input_triangles() const {
  if (file_) return file_->header.triangles;
  return recipe()->triangles();
}

const Locator& SolidState::locator() const {
  return locator_.get([&] { return Locator(tree(), parallel_for_each); });
}

const std::vector<Level>& SolidState::levels() const {
  return levels_.get([&] {
    const Tree& own = tree();
    std::vector<Level> levels;
    for (const auto [in, fuzzy] : naming_file(notes_.name, [&] { return measure_levels(own, parallel_for_each); }))
      levels.push_back({in, fuzzy});
    return levels;
  });
}

const std::vector<std::uint32_t>& SolidState::cell_numbers() const {
  return cell_numbers_.get([&] { return CellWalk(tree()).numbers(); });
}

const IndexedSurface& SolidState::surface(const std::function<void(double)>& progress) const {
  return surface_.get([&] {
    BoundaryMesh boundary = unmerged_boundary(*this, progress);
    return IndexedSurface(std::move(boundary.mesh), std::move(boundary.sources));
  });
}

const IndexedSurface& SolidState::bounding_surface(bool with_fuzzy) const {
  if (!is_fuzzy_) return surface();
  return bounding_surfaces_[with_fuzzy ? 1 : 0].get([&] {
    const Tree& own = tree();
    return IndexedSurface(naming_file(notes_.name, [&] { return cell_boundary_pieces(own, ~0U, with_fuzzy); }), {});
  });
}

const std::shared_ptr<const NumberedMesh>& SolidState::measured_surface() const {
  return measured_surface_.get([&] { return measured_boundary(*this); });
}

const SurfaceSums& SolidState::surface_sums() const {
  return surface_sums_.get([&] { return SurfaceSums::of(*measured_surface()); });
}

std::optional<EulerTensor> SolidState::tensor_without_cells() const {
  // Beyond this, the cones of a surface would keep fewer than ten digits.
  constexpr double kMostCancellation = 1e6;
  if (stored_sums_) return stored_sums_->tensor(file_->header);
  if (file_ || !definition().is_plain()) return std::nullopt;
  const SurfaceSums& sums = surface_sums();
  return sums.area > 0 && sums.cancellation <= kMostCancellation ? std::optional(sums.tensor) : std::nullopt;
}

std::optional<Preview> SolidState::stored_preview() const {
  return file_ ? read_file(&BspFile::preview) : std::nullopt;
}

std::optional<TreeFigures> SolidState::stored_figures() const {
  return file_ ? read_file([](BspFile& file) { return file.figures(); }) : std::nullopt;
}

void SolidState::write(const ByteSink& sink) const {
  if (file_ && file_->version == kFormatVersion && !file_->was_cut_off) return sink(file_->bytes);
  if (file_) return read_file([&](BspFile& file) { file.rewrite(sink); });
  ByteEmitter emitter(sink);
  Conversion(emitter, {}).of_definition(definition(), notes_.units, notes_.legend);
}

}  // namespace eulerbsp
