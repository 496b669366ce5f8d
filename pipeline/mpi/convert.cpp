// Each rank sends its part of the file down the top of the tree, which all have planned alike. They split further
// together until there are a few cells for each. The cells are then dealt out, and every rank refines its own.
#include "pipeline/mpi/convert.hpp"

#include <fmt/core.h>

#include <deque>

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/mpi/plain_shells.hpp"
#include "pipeline/mpi/rank_emitter.hpp"
#include "pipeline/mpi/rank_team.hpp"
#include "pipeline/out_of_core/local_repair.hpp"

namespace eulerbsp::mpi {
namespace {

/// More cells balance the ranks better, and cost more steps that wait for all.
constexpr std::size_t kCellsPerRank = 12;

/// Without a budget, the repair of a large mesh's defects on disk keeps to this.
constexpr std::uint64_t kRepairBudget = std::uint64_t{512} << 20;

class Conversion {
 public:
  Conversion(const World& world, const std::filesystem::path& path, const std::string& output,
             const ConvertOptions& options)
      : world_(world),
        path_(path),
        output_(world, output),
        options_(options),
        budget_(options.memory ? std::optional(Budget(*options.memory)) : std::nullopt),
        spill_(budget_ ? SpillFile::Medium::kDisk : SpillFile::Medium::kMemory),
        control_(options.refine, watch_),
        emitter_(std::in_place, world, output_, spill_) {}

  Report run() && {
    // Standard input and pipes reach rank 0 alone, and can be read only once.
    std::unique_ptr<InputStream> input = world_.rank() == 0 ? std::make_unique<InputStream>(path_) : nullptr;
    const bool can_reread = input && std::filesystem::is_regular_file(input->path());
    if (!world_.any(can_reread && (budget_ || (input->size() && can_be_read_in_parts(*input))))) {
      through_rank_zero(std::move(input));
    } else if (const std::optional<std::string> fault = try_in_parts()) {
      report_.warnings.push_back(fmt::format("{}, so rank 0 read and repaired the whole mesh", *fault));
      through_rank_zero(nullptr);
    }
    watch_.time("gather", [&] { emitter_->end(); });
    emitter_->whole().fill(report_);
    report_.seconds = watch_.stages();
    return std::move(report_);
  }

 private:
  [[nodiscard]] std::optional<std::uint64_t> spare_memory() const {
    return budget_ ? std::optional(budget_->spare()) : std::nullopt;
  }

  void announce(Survey survey, const std::string& units) {
    const RefineOptions untimed{.levels = options_.refine.levels};
    first_ = FirstLevel::announce(std::move(survey), options_.fill, units, Control(untimed, watch_), *emitter_);
  }

  [[nodiscard]] Survey survey_of_all(Survey own, std::uint64_t triangles) const {
    own.thin_for(triangles);
    return {world_.all_items(own.batches), world_.all_items(own.sample), triangles};
  }

  [[nodiscard]] MeshStats stats_of_all(const MeshStats& own) const {
    MeshStats all;
    for (const MeshStats& other : world_.all_values(own)) all += other;
    return all;
  }

  /// Rank 0 passes over the whole mesh, and loads only the faces around the defects.
  bool repair_on_disk(BatchedMesh& part, std::optional<InputStream>& again) {
    part.clear();
    part = BatchedMesh(disk_);
    bool is_repaired = false;
    if (world_.rank() == 0) {
      const Budget budget = budget_.value_or(Budget(kRepairBudget));
      InputStream& input = again.emplace(path_);
      part = BatchedMesh(input, reading_for(options_), budget.spare(), disk_);
      is_repaired = repair_locally(part, budget);
      if (is_repaired && options_.strict)
        naming_file(input.name(), [&] { return warnings_from(part.log, part.stats.area, true); });
    }
    return world_.any(is_repaired);
  }

  /// Returns why not, if the mesh needs a repair that only its whole can have.
  std::optional<std::string> try_in_parts() {
    InputStream input(path_);
    std::optional<InputStream> again;  // Repaired batches are read from it until they are routed.
    BatchedMesh part = watch_.time("read", [&] {
      return BatchedMesh(input, reading_for(options_), spare_memory(), spill_, {world_.rank(), world_.size()});
    });
    MeshStats stats = stats_of_all(part.stats);
    const std::uint64_t triangles = stats.triangles + stats.zero_area;
    const bool is_large = budget_ ? !budget_->can_repair(triangles) : triangles >= kSmallestSurveyed;
    const auto fault = [&](const std::string& cause) {
      if (budget_ && is_large) refuse_repair(input.name(), cause, stats);
      return cause;
    };
    Survey survey = survey_of_all(std::exchange(part.survey, {}), triangles);
    // The ranks' clocks differ, so they agree on whether to stop.
    if (options_.thickness == 0 && !world_.any(control_.is_stopped())) announce(std::move(survey), part.file.units);
    const bool is_open = !stats.is_closed() || stats.triangles == 0;
    if (is_open &&
        !(is_large && options_.thickness == 0 && watch_.time("repair", [&] { return repair_on_disk(part, again); })))
      return fault("it is open or wound inconsistently");
    if (is_open) stats = stats_of_all(part.stats);
    // Some faults show only at the end, and what has gone down a pipe cannot be taken back.
    const bool is_plain = output_.is_pipe() && is_large && !budget_ && !is_open && watch_.time("repair", [&] {
      return has_plain_shells(world_, part.whole_with_area(), stats.bounds);
    });
    if (!is_plain && !(budget_ && is_large)) output_.hold_back();

    const Header header{root_for(stats.bounds), stats.triangles, stats.area, options_.fill, part.file.units};
    // Routed cells are about to be dealt out, so they go straight into segments. A root has many steps before it.
    Routed routed = budget_ || is_open || first_ ? route(header, part.with_area(), {is_open ? &disk_ : &spill_})
                                                 : route(header, part.whole_with_area());
    part.clear();
    refine(header, std::move(routed));
    const WindingFindings findings = is_plain ? WindingFindings() : emitter_->whole().findings();
    if (const auto cause = missed_repair(findings, options_.fill)) {
      std::string reason = fault(*cause);
      output_.start_again();
      emitter_.emplace(world_, output_, spill_);
      control_.keep_of_spare(0);
      if (first_) announce(std::move(first_->survey), part.file.units);
      return reason;
    }
    naming_file(input.name(),
                [&] { report_streamed(part.file, stats, findings, repairing_for(options_), report_, part.log); });
    return std::nullopt;
  }

  void through_rank_zero(std::unique_ptr<InputStream> input) {
    struct Outline {
      Box bounds;
      std::uint64_t triangles;
      double area;
    };
    Mesh mesh;
    if (world_.rank() == 0) {
      if (!input) input = std::make_unique<InputStream>(path_);
      MeshFile file = watch_.time("read", [&] { return read_whole(*input); });
      const auto repair = [&] { return clean(std::move(file), input->name(), repairing_for(options_), report_); };
      mesh = std::move(*watch_.time("repair", repair).mesh);
    }
    const double area = mesh.triangles.empty() ? 0 : EulerTensor::of(mesh, Measure::kSurface).mass();
    const Outline whole = world_.all_values(Outline{parallel_bounds(mesh.vertices), mesh.triangles.size(), area})[0];
    const Header header{root_for(whole.bounds), whole.triangles, whole.area, options_.fill, report_.units};
    refine(header, route(header, std::exchange(mesh, {})));
  }

  MeshFile read_whole(InputStream& input) {
    if (!budget_) return read_mesh(input, reading_for(options_));
    BatchedMesh all(input, reading_for(options_), budget_->spare(), spill_);
    if (!budget_->can_repair(all.stats.triangles + all.stats.zero_area))
      refuse_repair(input.name(), "it comes from a pipe to one rank", all.stats);
    all.file.mesh = all.whole();
    return std::move(all.file);
  }

  [[nodiscard]] Box root_for(const Box& bounds) const { return first_ ? first_->root.cell.box : root_box(bounds); }

  Routed route(const Header& header, const BatchSource& source, const Destination& destination) {
    RankTeam team(world_);
    return watch_.time("tensors",
                       [&] { return route_top(first_, header.box, source, destination, team, options_.refine); });
  }
  Routed route(const Header& header, Mesh own) {
    const auto mesh = std::make_shared<const Mesh>(std::move(own));
    return route(header, BatchSource::of(*mesh), {.mesh = mesh});
  }

  /// Splits any cells that are still too large with the other ranks, and returns the cells that are left.
  std::vector<HeldCell> split_together(const Header& header, Routed routed) {
    RankTeam team(world_);
    std::deque<HeldCell> waiting;
    std::ranges::move(emit_top(first_, header, std::move(routed), control_, *emitter_), std::back_inserter(waiting));
    std::vector<HeldCell> cells;
    // Progress is that of this rank's own cells.
    for (HeldCell& held : waiting) held.share = 0;
    for (; !waiting.empty(); waiting.pop_front()) {
      HeldCell& held = waiting.front();
      const bool is_large = world_.size() > 1 && held.size * kCellsPerRank * world_.size() > header.triangles;
      if (held.state.progress.level >= control_.level_limit() || world_.any(control_.is_stopped())) continue;
      std::optional<std::vector<HeldCell>> halves =
          is_large ? split_held_cell(held, team, control_, *emitter_) : std::nullopt;
      if (halves) {
        std::ranges::move(*halves, std::back_inserter(waiting));
      } else {
        cells.push_back(std::move(held));
      }
    }
    return cells;
  }

  void refine(const Header& header, Routed routed) {
    std::vector<HeldCell> cells = watch_.time("refine", [&] { return split_together(header, std::move(routed)); });
    const std::size_t in_all = fragments_in(cells);
    cells = watch_.time("exchange", [&] { return deal_out(std::move(cells), world_, spill_); });
    control_.keep_of_spare(static_cast<double>(fragments_in(cells)) / std::max(static_cast<double>(in_all), 1.0));
    watch_.time("refine", [&] {
      emitter_->write_own_chunks([&] {
        for (HeldCell& held : cells) {
          if (budget_ && budget_->is_too_large(held.size, options_.refine)) held.fragments.summarise();
        }
        refine_held_cells(std::move(cells), budget_, control_, *emitter_);
      });
    });
  }

  const World& world_;
  const std::filesystem::path& path_;
  SharedOutput output_;
  const ConvertOptions& options_;
  std::optional<Budget> budget_;
  SpillFile spill_;
  SpillFile disk_;
  Stopwatch watch_;
  Control control_;
  std::optional<RankEmitter> emitter_;
  std::optional<FirstLevel> first_;
  Report report_;
};

}  // namespace

Report convert(const World& world, const std::filesystem::path& mesh, const std::string& output,
               const ConvertOptions& options) {
  return with_threads_for(options.memory, [&] { return Conversion(world, mesh, output, options).run(); });
}

}  // namespace eulerbsp::mpi
