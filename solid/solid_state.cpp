#include "solid/solid_state.hpp"

#include <oneapi/tbb/task_arena.h>

#include "base/parallel.hpp"
#include "bsp/file/payload.hpp"
#include "bsp/query/cell_boundary.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "mesh/formats/reader.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/boundary.hpp"

namespace eulerbsp {

Solid SolidState::make(CsgDefinition definition, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->definition_.set(std::make_unique<CsgDefinition>(std::move(definition)));
  return Solid(std::move(state));
}

Solid SolidState::make(LoadedTree loaded, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->cut_off_ = loaded.cut_off;
  state->is_fuzzy_ = !loaded.tree->is_complete();
  state->sums_ = loaded.sums;
  state->stored_definition_ = std::move(loaded.definition);
  state->tree_.set(std::move(loaded.tree));
  return Solid(std::move(state));
}

Solid SolidState::make(Mesh mesh, FillRule fill) {
  return make(CsgDefinition{{std::make_shared<const Mesh>(transformed_surface(std::move(mesh), {}))}, Formula(fill)},
              {"the solid", {}, {}});
}

Solid SolidState::load(InputStream& input, const LoadOptions& options) {
  if (is_model(input)) {
    LoadedTree loaded = read_tree(input, options.partial);
    Notes notes{input.name(), loaded.tree->header().units, {}};
    if (loaded.cut_off) notes.warnings.emplace_back(kCutOffWarning);
    return make(std::move(loaded), std::move(notes));
  }
  Report report;
  const CleanMesh mesh = clean(read_mesh(input, reading_for(options)), input.name(), repairing_for(options), report);
  return make(mesh.definition(options.fill), {input.name(), report.units, report.warnings, {}, mesh.caps});
}

Solid SolidState::open(InputStream& input, const LoadOptions& options) {
  std::optional<UndecodedTree> file = is_model(input) ? copy_undecoded(input) : std::nullopt;
  if (!file) return load(input, options);
  auto state = std::make_shared<SolidState>();
  state->notes_ = {input.name(), file->units, {}};
  state->sums_ = file->sums;
  state->undecoded_ = std::move(file);
  return Solid(std::move(state));
}

std::unique_ptr<Tree> SolidState::decode_tree() const {
  InputStream input(undecoded_->bytes, notes_.name);
  LoadedTree loaded = read_tree(input, false);
  if (!loaded.tree->is_complete()) throw InputError(notes_.name + ": its index is damaged: it hides FUZZY cells");
  stored_definition_ = std::move(loaded.definition);
  std::string().swap(undecoded_->bytes);
  return std::move(loaded.tree);
}

const Tree& SolidState::tree() const {
  return tree_.get([&] {
    if (undecoded_) return decode_tree();
    const RefineOptions options;
    Stopwatch watch;
    Control control(options, watch);
    TreeEmitter emitter;
    // The lock is held, so this thread must not pick up a caller's task that wants the same tree.
    tbb::this_task_arena::isolate([&] { build(*definition_.peek(), notes_.units, control, watch, emitter); });
    sums_ = emitter.sums();
    return emitter.release();
  });
}

const std::optional<StoredSums>& SolidState::sums() const {
  static const std::optional<StoredSums> none;
  // A node takes some ten bytes of a file.
  return undecoded_ || 12 * tree().nodes.size() >= kSmallestIndexed ? sums_ : none;
}

const CsgDefinition& SolidState::definition() const {
  return definition_.get([&] {
    const Tree& own = tree();
    return std::make_unique<CsgDefinition>(naming_file(notes_.name, [&] { return definition_from(own); }));
  });
}

CsgDefinition SolidState::definition_from(const Tree& own) const {
  if (is_fuzzy_) throw InputError("it has FUZZY cells, so it only bounds a solid; refine it to the end for this");
  CsgDefinition definition;
  if (stored_definition_) {
    definition = *stored_definition_;
  } else {
    Mesh surface = own.surface();
    if (surface.triangles.size() != own.header().triangles)
      throw InputError("it lacks the triangles that it was made from");
    weld(surface);
    definition = {{std::make_shared<const Mesh>(std::move(surface))}, Formula(own.header().fill)};
  }
  for (const auto& operand : definition.operands) {
    const auto is_empty = [&](const Triangle& t) { return has_no_area(corners_of(*operand, t)); };
    if (std::ranges::any_of(operand->triangles, is_empty)) throw InputError("it holds a triangle without area");
  }
  return definition;
}

const Locator& SolidState::locator() const {
  return locator_.get([&] { return std::make_unique<Locator>(tree(), parallel_for_each); });
}

const std::vector<Level>& SolidState::levels() const {
  return levels_.get([&] {
    auto levels = std::make_unique<std::vector<Level>>();
    for (const LevelVolumes& level :
         naming_file(notes_.name, [&] { return measure_levels(tree(), parallel_for_each); })) {
      levels->push_back({level.in, level.fuzzy});
    }
    return levels;
  });
}

const std::vector<std::uint32_t>& SolidState::cell_numbers() const {
  return cell_numbers_.get([&] { return std::make_unique<std::vector<std::uint32_t>>(CellWalk(tree()).numbers()); });
}

const IndexedSurface& SolidState::surface(const std::function<void(double)>& progress) const {
  return surface_.get([&] {
    return tbb::this_task_arena::isolate([&] {
      BoundaryMesh boundary = unmerged_boundary(*this, progress);
      return std::make_unique<IndexedSurface>(std::move(boundary.mesh), std::move(boundary.sources));
    });
  });
}

const IndexedSurface& SolidState::bounding_surface(bool with_fuzzy) const {
  if (!is_fuzzy_) return surface();
  return bounding_surfaces_[with_fuzzy ? 1 : 0].get([&] {
    return std::make_unique<IndexedSurface>(
        naming_file(notes_.name, [&] { return cell_boundary_pieces(tree(), ~0U, with_fuzzy); }),
        std::vector<FaceSource>());
  });
}

void SolidState::write(const ByteSink& sink) const {
  const Tree& own = tree();
  BspWriter writer(sink, own.header());
  for (std::size_t i = 0; i < own.chunks(); ++i) writer.write_tree_chunk(encode_chunk(own.chunk(i)));
  const CsgDefinition* const definition = stored_definition_ ? &*stored_definition_ : definition_.peek();
  if (definition != nullptr && !definition->is_plain()) writer.write_definition(*definition);
  writer.write_end(sums_);
}

}  // namespace eulerbsp
