#include "pipeline/solid_state.hpp"

#include <oneapi/tbb/task_arena.h>

#include "bsp/file/payload.hpp"
#include "bsp/query/measure.hpp"
#include "mesh/formats/reader.hpp"
#include "mesh/parallel.hpp"
#include "mesh/repair/weld.hpp"
#include "pipeline/build.hpp"

namespace eulerbsp {

Solid SolidState::make(Recipe recipe, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->recipe_.set(std::make_unique<Recipe>(std::move(recipe)));
  return Solid(std::move(state));
}

Solid SolidState::make(LoadedTree loaded, Notes notes) {
  auto state = std::make_shared<SolidState>();
  state->notes_ = std::move(notes);
  state->cut_off_ = loaded.cut_off;
  state->is_fuzzy_ = !loaded.tree->is_complete();
  state->stored_recipe_ = std::move(loaded.recipe);
  state->tree_.set(std::move(loaded.tree));
  return Solid(std::move(state));
}

Solid SolidState::load(InputStream& input, const LoadOptions& options) {
  if (is_model(input)) {
    LoadedTree loaded = read_tree(input, options.partial);
    Notes notes{input.name(), loaded.tree->header().units, {}};
    if (loaded.cut_off) notes.warnings.emplace_back(kCutOffWarning);
    return make(std::move(loaded), std::move(notes));
  }
  Report report;
  const CleanMesh mesh = clean(read_mesh(input, {options.chord_tolerance, options.strict}), input.name(),
                               {options.strict, options.fill}, report);
  return make(Recipe{{mesh.mesh}, Formula(options.fill)}, {input.name(), report.units, report.warnings});
}

const Tree& SolidState::tree() const {
  return tree_.get([&] {
    const RefineOptions options;
    Stopwatch watch;
    Control control(options, watch);
    TreeEmitter emitter;
    // The lock is held, so this thread must not pick up a caller's task that wants the same tree.
    tbb::this_task_arena::isolate([&] { build(*recipe_.peek(), notes_.units, control, watch, emitter); });
    return emitter.release();
  });
}

const Recipe& SolidState::recipe() const {
  return recipe_.get(
      [&] { return std::make_unique<Recipe>(naming_file(notes_.name, [&] { return recipe_from_tree(); })); });
}

Recipe SolidState::recipe_from_tree() const {
  if (is_fuzzy_) throw InputError("it has FUZZY cells, so it only bounds a solid; refine it to the end for this");
  Recipe recipe;
  if (stored_recipe_) {
    recipe = *stored_recipe_;
  } else {
    Mesh surface = tree().surface();
    if (surface.triangles.size() != tree().header().triangles)
      throw InputError("it lacks the triangles that it was made from");
    weld(surface);
    recipe = {{std::make_shared<const Mesh>(std::move(surface))}, Formula(tree().header().fill)};
  }
  for (const auto& operand : recipe.operands) {
    const auto is_empty = [&](const Triangle& t) { return has_no_area(corners_of(*operand, t)); };
    if (std::ranges::any_of(operand->triangles, is_empty)) throw InputError("it holds a triangle without area");
  }
  return recipe;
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

void SolidState::write(const ByteSink& sink) const {
  const Tree& own = tree();
  BspWriter writer(sink, own.header());
  for (std::size_t i = 0; i < own.chunks(); ++i) writer.write_tree_chunk(encode_chunk(own.chunk(i)));
  const Recipe* const recipe = stored_recipe_ ? &*stored_recipe_ : recipe_.peek();
  if (recipe != nullptr && !recipe->is_plain()) writer.write_recipe(*recipe);
  writer.write_end();
}

}  // namespace eulerbsp
