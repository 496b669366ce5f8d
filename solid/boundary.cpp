#include "solid/boundary.hpp"

#include <fmt/core.h>

#include "base/notes.hpp"
#include "bsp/query/cell_boundary.hpp"
#include "pipeline/graph/surface_graph.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

namespace {

/// From the place of a triangle among all those of a definition's operands.
class SourceFinder {
 public:
  explicit SourceFinder(const SolidState& state) : operands_(state.definition().operands) {
    for (const SharedOperand& operand : operands_) {
      ends_.push_back((ends_.empty() ? 0 : ends_.back()) +
                      static_cast<std::uint32_t>(operand->mesh().triangles.size()));
      numbers_.push_back(numbers_.back() + operand->stands_for());
    }
  }

  FaceSource operator()(std::uint32_t place) const {
    const std::uint32_t operand = OperandRanges{ends_}.of(place);
    const FaceSource own = operands_[operand]->source_of(place - (operand == 0 ? 0 : ends_[operand - 1]));
    return {numbers_[operand] + own.operand, own.face};
  }

 private:
  const std::vector<SharedOperand>& operands_;
  std::vector<std::uint32_t> ends_;
  std::vector<std::uint32_t> numbers_{0};
};

std::vector<FaceSource> sources_of(const SolidState& state, std::span<const std::uint32_t> places) {
  std::vector<FaceSource> sources(places.size());
  std::ranges::transform(places, sources.begin(), SourceFinder(state));
  return sources;
}

/// Flush faces stay apart if their sources are asked for and are different operands, or else if they look different.
std::function<std::uint32_t(std::uint32_t)> grouping_of(const SolidState& state, bool by_operand) {
  const auto& looks = state.notes().looks;
  std::vector<std::uint32_t> groups;
  for (const auto& own : looks)
    groups.push_back(!groups.empty() && own == looks[groups.back()] ? groups.back()
                                                                    : static_cast<std::uint32_t>(groups.size()));
  if (!by_operand && (groups.empty() || groups.back() == 0)) return {};
  if (by_operand) groups.clear();
  return [find = SourceFinder(state), groups = std::move(groups)](std::uint32_t place) {
    const std::uint32_t operand = find(place).operand;
    return operand < groups.size() ? groups[operand] : operand;
  };
}

std::vector<std::string> warnings_of(const RoundedSurface& surface, bool float32) {
  std::vector<std::string> warnings;
  const char* const advice = float32 ? "; OBJ, OFF, PLY and 3MF keep every digit" : "";
  if (surface.defects > 0)
    warnings.push_back(fmt::format("after rounding{}, {} triangles are flat or cross others{}",
                                   float32 ? " to float32" : "", surface.defects, advice));
  if (surface.volume_change == 0) return warnings;
  const double volume = surface.mesh.triangles.empty() ? 0 : EulerTensor::of(surface.mesh).mass();
  if (std::abs(surface.volume_change) > 1e-3 * std::abs(volume)) {
    warnings.push_back(fmt::format("merging features that are too thin changed the volume from {:.6g} to {:.6g}{}",
                                   volume - surface.volume_change, volume, advice));
  }
  return warnings;
}

/// Whether two faces look opposite ways along an axis, overlap, and are apart by no more than this.
bool has_hairline_across_an_axis(const Mesh& mesh, double width) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::array<std::vector<Box>, 2> by_facing;
    for (const Triangle& face : mesh.triangles) {
      const Corners corners = corners_of(mesh, face);
      const Box box = bounds_of(corners);
      if (box.size()[axis] == 0) by_facing[area_normal(corners)[axis] > 0 ? 1 : 0].push_back(box);
    }
    const auto height = [axis](const Box& box) { return box.low[axis]; };
    std::ranges::sort(by_facing[1], {}, height);
    for (const Box& box : by_facing[0]) {
      const auto first = std::ranges::lower_bound(by_facing[1], height(box) - width, {}, height);
      const auto end = std::ranges::upper_bound(by_facing[1], height(box) + width, {}, height);
      const auto faces_it = [&](const Box& other) {
        return height(other) != height(box) && overlap(grown(box, width), other);
      };
      if (std::any_of(first, end, faces_it)) return true;
    }
  }
  return false;
}

/// Merging within the noise moves faces. Where that would show in six digits of the volume, it is done only for a gap
/// across an axis, which is the mark of sizes that were rounded and then added up.
RoundedSurface surface_within_noise(const CsgDefinition& definition, RoundingOptions rounding,
                                    const std::function<void(double)>& progress) {
  RoundedSurface merged = surface_of(definition, rounding, progress);
  const double noise = std::exchange(rounding.noise, 0);
  if (noise == 0 || merged.volume_change == 0) return merged;
  if (!merged.mesh.triangles.empty() && std::abs(merged.volume_change) <= 5e-7 * EulerTensor::of(merged.mesh).mass())
    return merged;
  RoundedSurface plain = surface_of(definition, rounding);
  return has_hairline_across_an_axis(plain.mesh, noise) ? std::move(merged) : std::move(plain);
}

}  // namespace

BoundaryMesh scaled_boundary(const SolidState& state, const BoundaryOptions& options, double scale, bool wants_parts) {
  if (!(options.simplify.value_or(0) >= 0 && options.simplify.value_or(0) <= kLargestCoordinate))
    throw InputError("the distance to simplify by must be a finite number, and not negative");
  const std::optional<std::uint32_t> level = options.cells.level;
  const bool is_of_cells = state.is_fuzzy() || (level && *level + std::size_t{1} < state.levels().size());
  if (is_of_cells && options.sources)
    throw InputError("the boundary of a coarse level is made of cells, so its triangles have no sources");

  RoundingOptions rounding{options.float32, options.simplify};
  const bool has_sources = options.sources || (wants_parts && !is_of_cells);
  if (has_sources) rounding.group_of = grouping_of(state, options.sources);
  RoundedSurface surface;
  if (is_of_cells) {
    const Tree& tree = state.tree();
    surface.mesh =
        naming_file(state.notes().name, [&] { return cell_boundary(tree, level.value_or(~0U), options.cells.fuzzy); });
  } else {
    RoundingOptions own{options.float32 && scale == 1, options.simplify};
    own.group_of = rounding.group_of;
    if (!options.simplify) {
      own.is_from_float32 = state.notes().is_from_float32;
      own.noise = state.notes().noise;
    }
    surface = surface_within_noise(state.definition(), own, options.progress);
  }
  if (is_of_cells || scale != 1) {
    for (Vec3& vertex : surface.mesh.vertices) vertex = flush_tiny(scale * vertex);
    if (rounding.distance) *rounding.distance *= scale;
    surface = rounded_again(std::move(surface), rounding, is_of_cells);
  }
  std::vector<std::string> warnings = warnings_of(surface, options.float32);
  std::vector<FaceSource> sources = has_sources ? sources_of(state, surface.sources) : std::vector<FaceSource>();
  if (options.sources && std::ranges::count(sources, FaceSource::kUnknown, &FaceSource::face) > 0)
    warnings.emplace_back(
        "some source faces are not known: repair added them, or the model is a version 1 .bsp, which does not store "
        "their numbers");
  return {std::move(surface.mesh), std::move(sources), std::move(warnings)};
}

std::shared_ptr<const NumberedMesh> measured_boundary(const SolidState& state) {
  if (state.is_fuzzy()) return std::make_shared<const NumberedMesh>(scaled_boundary(state, {}, 1).mesh);
  const CsgDefinition& definition = state.definition();
  if (definition.is_plain() && definition.operands[0]->is_own_boundary()) return mesh_of(definition.operands[0]);
  return std::make_shared<const NumberedMesh>(surface_of(definition, {.distance = 0, .is_for_output = false}).mesh);
}

BoundaryMesh unmerged_boundary(const SolidState& state, const std::function<void(double)>& progress) {
  RoundedSurface surface = surface_of(state.definition(), {.distance = 0}, progress);
  return {std::move(surface.mesh), sources_of(state, surface.sources), {}};
}

BoundaryMesh Solid::boundary_mesh(const BoundaryOptions& options) const { return scaled_boundary(*state_, options, 1); }

Mesh Solid::boundary(const CellOptions& options) const { return boundary_mesh({options}).mesh; }

}  // namespace eulerbsp
