// Opening a .bsp without loading it.
#include "pipeline/conversion.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/scene/scene.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {
namespace {

/// A smaller file is read whole at no cost that would be noticed, and any damage to it is then found.
constexpr std::uint64_t kWorthLeavingInFile = 1 << 20;

Solid solid_of(const StoredModel::Shared& model, const LoadOptions& options, std::vector<std::string> warnings = {}) {
  return SolidState::make(model, {model->name(), model->header().units, std::move(warnings)}, options.memory);
}

Solid converted_within_budget(InputStream& input, const LoadOptions& options) {
  // Each conversion takes the whole budget.
  static std::mutex one_at_a_time;
  const std::scoped_lock lock(one_at_a_time);
  const auto file = std::make_shared<SpillFile>();
  ByteEmitter emitter([&](std::string_view bytes) { file->write(bytes); });
  Report report =
      Conversion(emitter,
                 {options.fill, options.strict, options.chord_tolerance, options.memory, {}, options.thickness})
          .of_file(&input);
  return solid_of(StoredModel::open(std::make_unique<InputStream>(*file, input.name()), false, file), options,
                  std::move(report.warnings));
}

}  // namespace

Solid Solid::open(const std::filesystem::path& path, const LoadOptions& options) {
  auto input = std::make_unique<InputStream>(path);
  if (options.memory) static_cast<void>(Budget(*options.memory));
  if (options.memory && !is_bsp(*input))
    throw InputError(input->name() + ": a memory budget needs a .bsp; convert the mesh first");
  if (!options.memory && (!is_bsp(*input) || input->size().value_or(0) <= kWorthLeavingInFile))
    return SolidState::load(*input, options);
  const StoredModel::Shared model = StoredModel::open(std::move(input), options.partial);
  while (!model->has_ended()) model->read_more();
  return solid_of(model, options);
}

Solid open_operand(const std::filesystem::path& path, const LoadOptions& options,
                   Solid (*load)(InputStream&, const LoadOptions&)) {
  // No mesh file of this size expands to much of the smallest budget, unless it was made to.
  constexpr std::uint64_t kSmallMeshFile = 256 << 10;
  auto input = std::make_unique<InputStream>(path);
  if (!is_bsp(*input)) {
    const bool is_large =
        options.memory && input->size().value_or(~std::uint64_t{0}) > kSmallMeshFile && !is_scene(*input);
    return is_large ? converted_within_budget(*input, options) : load(*input, options);
  }
  if (!options.partial && !has_end_mark(*input) && input->may_be_growing())
    input->follow(InputStream::Patience::kWhileWritten);
  if (input->size() && *input->size() <= kWorthLeavingInFile && !options.memory) return load(*input, options);
  return solid_of(StoredModel::open(std::move(input), options.partial), options);
}

}  // namespace eulerbsp
