#include "solid/solid_state.hpp"

#include "base/parallel.hpp"
#include "bsp/query/cell_boundary.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "bsp/walk/ray_walk.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/repair/repair.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/reading.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/boundary.hpp"
#include "solid/scene/scene.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {

Solid SolidState::make(CsgDefinition definition, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->definition_.set(std::move(definition));
  return Solid(std::move(state));
}

Solid SolidState::make(Recipe::Shared recipe, Notes notes, std::unique_ptr<LocalEdits> edits, bool is_arriving) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->recipe_ = std::move(recipe);
  state->edits_ = std::move(edits);
  state->is_arriving_ = is_arriving;
  return Solid(std::move(state));
}

Solid SolidState::make(StoredModel::Shared model, Notes notes, std::optional<std::uint64_t> memory) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  if (model->was_cut_off()) state->notes_.warnings.emplace_back(kCutOffWarning);
  state->notes_.legend = model->header().legend;
  state->is_arriving_ = !model->has_ended();
  state->is_fuzzy_ = model->has_ended() && !model->is_complete();
  if (model->is_complete()) state->stored_sums_ = model->sums();
  if (memory) model->set_cache_size(state->spare_memory_.emplace(Budget(*memory).spare()) / 8);
  state->file_ = std::move(model);
  return Solid(std::move(state));
}

Solid SolidState::make(BspFile& file, Notes notes, const CsgDefinition* definition) {
  StoredModel::Shared model = StoredModel::copy_of(file, notes.name);
  Solid solid = make(std::move(model), std::move(notes));
  // Nothing else can see the state yet.
  if (definition != nullptr) const_cast<SolidState&>(of(solid)).definition_.set(*definition);
  return solid;
}

Solid SolidState::with_notes(Notes notes) const {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->is_fuzzy_ = is_fuzzy_;
  state->is_arriving_ = is_arriving_;
  state->file_ = file_;
  state->spare_memory_ = spare_memory_;
  state->stored_sums_ = stored_sums_;
  state->recipe_ = recipe_;
  if (!file_ && !recipe_) state->definition_.set(definition());
  return Solid(std::move(state));
}

Solid SolidState::with_chord_error(double error) const {
  Notes notes = notes_;
  notes.chord_error = error;
  return with_notes(std::move(notes));
}

double chord_error_of(const std::string& format, const Box& bounds, const LoadOptions& options) {
  if (format != "STEP") return 0;
  return options.chord_tolerance > 0 ? options.chord_tolerance : length(bounds.size()) / 5000;
}

Solid SolidState::make(Mesh mesh, FillRule fill, Notes notes) {
  return make(CsgDefinition::of(transformed_surface(NumberedMesh(std::move(mesh)), {}), fill), std::move(notes));
}

Solid SolidState::repair(SourceFile file, const std::string& name, const RepairOptions& options) {
  Repaired result = naming_file(name, [&] { return repaired(std::move(file.mesh), options, file.legend.parts.get()); });
  file.warnings.insert(file.warnings.end(), result.warnings.begin(), result.warnings.end());
  return make(CsgDefinition::of(std::move(result.mesh), options.fill, {}, std::move(result.plain)),
              {name.empty() ? Notes().name : name, std::move(file.units), std::move(file.warnings),
               std::make_shared<const std::vector<Corners>>(std::move(result.caps)), result.shells_may_overlap,
               std::move(file.legend), std::move(result.repairs), 0, file.format == "binary STL"});
}

Solid SolidState::load(InputStream& input, const LoadOptions& options) {
  return is_scene(input) ? settled(run_scene(input, options), options.memory) : load_data(input, options);
}

Solid SolidState::load_data(InputStream& input, const LoadOptions& options) {
  if (!is_bsp(input)) {
    SourceFile source = read_mesh(input, reading_for(options), true);
    const double chord_error = chord_error_of(source.format, parallel_bounds(source.mesh.vertices), options);
    const Solid solid = repair(std::move(source), input.name(), repairing_for(options));
    return chord_error > 0 ? of(solid).with_chord_error(chord_error) : solid;
  }
  BspFile file(input, options.partial);
  return make(file, {input.name(), file.header().units});
}

template <class Read>
auto SolidState::read_file(const Read& read) const {
  InputStream input(file_->bytes(), file_->name());
  BspFile file(input, true);
  return std::invoke(read, file);
}

bool SolidState::fits_in_memory() const {
  // Measured for a model with its tree, its boundary and the hierarchy over that, and rounded up.
  constexpr std::uint64_t kBytesPerTriangle = 600;
  return !spare_memory_ || input_triangles() <= *spare_memory_ / kBytesPerTriangle;
}

void SolidState::require_room() const {
  if (!fits_in_memory())
    throw InputError(notes_.name + ": this needs the whole model, which does not fit the memory budget");
}

void SolidState::require_complete() const {
  if (is_fuzzy_) file_->require_complete();
}

Tree tree_of(const CsgDefinition& definition, const std::string& units) {
  TreeEmitter emitter;
  Conversion(emitter, {}).of_definition(definition, units);
  return emitter.release();
}

const Tree& SolidState::tree() const {
  was_asked_ = true;
  return tree_.get([&] {
    require_room();
    return file_ ? read_file(&BspFile::tree) : tree_of(definition(), notes_.units);
  });
}

RootedTree SolidState::whole_tree() const {
  if (file_) return file_->tree();
  // Edits share the nodes, and may outlast this solid.
  return RootedTree::of({shared_from_this(), &tree()});
}

std::optional<RootedTree> SolidState::tree_to_walk(double cost) const {
  if (!file_ && !edits_) return std::nullopt;
  if (!fits_in_memory()) return any_tree();
  // Edited nodes need no decoding, and the other way is a whole Boolean.
  constexpr double kShareWhenEdited = 1.0 / 16;
  const double spent = cost_of_walks_ += file_ ? cost : kShareWhenEdited * cost;
  if (2 * spent > static_cast<double>(input_triangles())) return std::nullopt;
  return any_tree();
}

const CsgDefinition& SolidState::definition() const {
  require_complete();
  return definition_.get([&] {
    require_room();
    return recipe_ ? recipe_->definition() : file_->definition();
  });
}

std::size_t SolidState::operands() const {
  if (!notes_.looks.empty()) return notes_.looks.size();
  std::size_t count = 0;
  for (const SharedOperand& operand : definition().operands) count += operand->stands_for();
  return count;
}

Recipe::Shared SolidState::recipe() const {
  // A smaller model is converted again in a few hundredths of a second, which gives the better tree.
  constexpr std::uint64_t kWorthReusing = 20'000;
  if (recipe_) return recipe_;
  const bool reuses_tree =
      file_ && (is_fuzzy_ || is_arriving_ || !fits_in_memory() || file_->header().triangles >= kWorthReusing);
  return reuses_tree ? std::make_shared<const Recipe>(file_) : std::make_shared<const Recipe>(definition());
}

bool SolidState::is_empty() const {
  if (is_fuzzy_ || stored_sums_) return false;
  if (file_ || edits_) return !has_cell(any_tree().root, CellKind::kIn);
  if (tree_.peek() == nullptr) {
    const IndexedSurface* const known = surface_.peek();
    if (!(known != nullptr ? known->mesh() : *measured_surface()).triangles.empty()) return false;
  }
  // Rounding can take a whole sliver off a surface, so the last word is the tree's.
  return count_cells(tree())[static_cast<std::size_t>(CellKind::kIn)] == 0;
}

std::uint64_t SolidState::input_triangles() const {
  if (file_) return file_->header().triangles;
  if (recipe_) return recipe_->triangles();
  return Recipe(*definition_.peek()).triangles();
}

double SolidState::whole_volume() const {
  const std::optional<EulerTensor> tensor = tensor_without_cells();
  return tensor ? tensor->mass() : levels().back().volume;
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
  was_asked_ = true;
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
  was_asked_ = true;
  return surface_sums_.get([&] { return SurfaceSums::of(*measured_surface()); });
}

std::optional<EulerTensor> SolidState::tensor_without_cells() const {
  // Beyond this, the cones of a surface would keep fewer than ten digits.
  constexpr double kMostCancellation = 1e6;
  if (stored_sums_) return stored_sums_->tensor(file_->header());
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
  if (file_ && file_->version() == kFormatVersion && !file_->was_cut_off()) return sink(file_->bytes());
  if (file_) return read_file([&](BspFile& file) { file.rewrite(sink); });
  write_result(*this, sink, {}, std::nullopt);
}

}  // namespace eulerbsp
