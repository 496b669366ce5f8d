// Each rank reads its part of the file. All split the top of the tree together, until there are a few cells for
// each. The cells are then dealt out, and every rank refines its own with the ordinary flow graph.
#include "pipeline/mpi/convert.hpp"

#include <fmt/core.h>

#include <deque>

#include "geometry/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/mpi/chunk_spool.hpp"
#include "pipeline/mpi/rank_team.hpp"

namespace eulerbsp::mpi {
namespace {

/// More cells balance the ranks better, and cost more steps that wait for all.
constexpr std::size_t kCellsPerRank = 12;

class Conversion {
 public:
  Conversion(const World& world, const std::filesystem::path& path, const ConvertOptions& options)
      : world_(world),
        path_(path),
        options_(options),
        budget_(options.memory ? std::optional(Budget(*options.memory)) : std::nullopt),
        spill_(budget_ ? SpillFile::Medium::kDisk : SpillFile::Medium::kMemory) {}

  Report run(const ByteSink& sink) && {
    // Standard input and pipes reach rank 0 alone, and can be read only once.
    std::unique_ptr<InputStream> input = world_.rank() == 0 ? std::make_unique<InputStream>(path_) : nullptr;
    const bool can_reread = input && std::filesystem::is_regular_file(input->path());
    std::optional<ChunkSpool> spool;
    if (world_.any(can_reread && (budget_ || (input->size() && is_binary_stl(*input))))) {
      input.reset();
      if (const std::optional<std::string> fault = try_in_parts(spool.emplace(spill_))) {
        report_.warnings.push_back(fmt::format("{}, so rank 0 read and repaired the whole mesh", *fault));
        spool.reset();
      }
    }
    if (!spool) through_rank_zero(std::move(input), spool.emplace(spill_));
    watch_.time("gather", [&] { spool->gather(world_, sink, report_); });
    report_.seconds = watch_.stages();
    return std::move(report_);
  }

 private:
  /// Returns why not, if the mesh needs a repair that only its whole can have.
  std::optional<std::string> try_in_parts(ChunkSpool& spool) {
    InputStream input(path_);
    const Share share{world_.rank(), world_.size()};
    SpilledMesh part;
    watch_.time("read", [&] {
      if (budget_) {
        part = spill_mesh(input, reading_for(options_), *budget_, spill_, share);
        return;
      }
      Mesh own;
      own.triangles.reserve(input.size().value_or(0) / StlRecords::kRecordBytes / share.count + 1);
      own.vertices.reserve(own.triangles.capacity());
      part.file = stream_triangles(
          input, reading_for(options_), std::nullopt,
          [&](Mesh batch) {
            part.stats.take(batch);
            append_mesh(own, batch);
          },
          share);
      part.file.mesh = std::move(own);
    });
    MeshStats stats;
    for (const MeshStats& other : world_.all_values(part.stats)) stats += other;
    const auto fault = [&](const std::string& cause) {
      if (budget_ && !budget_->can_repair(stats.triangles + stats.zero_area)) refuse_repair(input.name(), cause, stats);
      return cause;
    };
    if (!stats.is_closed() || stats.triangles == 0) return fault("it is open or wound inconsistently");

    const Header header{root_box(stats.bounds), stats.triangles, stats.area, options_.fill, part.file.units};
    refine(header,
           budget_ ? watch_.time("tensors",
                                 [&] { return part.fragments(spill_, Frame(header.box), options_.refine.device); })
                   : resident(std::make_shared<const Mesh>(std::move(part.file.mesh)), header),
           spool);
    WindingFindings findings;
    for (const WindingFindings& other : world_.all_values(spool.findings())) findings |= other;
    if (const auto cause = missed_repair(findings, options_.fill)) return fault(*cause);
    naming_file(input.name(), [&] { report_streamed(part.file, stats, findings, repairing_for(options_), report_); });
    return std::nullopt;
  }

  void through_rank_zero(std::unique_ptr<InputStream> input, ChunkSpool& spool) {
    struct Outline {
      Box bounds;
      std::uint64_t triangles;
      double area;
    };
    auto mesh = std::make_shared<const Mesh>();
    if (world_.rank() == 0) {
      if (!input) input = std::make_unique<InputStream>(path_);
      MeshFile file = watch_.time("read", [&] { return read_whole(*input); });
      mesh =
          watch_.time("repair", [&] { return clean(std::move(file), input->name(), repairing_for(options_), report_); })
              .mesh;
    }
    const double area = mesh->triangles.empty() ? 0 : EulerTensor::of(*mesh, Measure::kSurface).mass();
    const Outline whole = world_.all_values(Outline{parallel_bounds(mesh->vertices), mesh->triangles.size(), area})[0];
    const Header header{root_box(whole.bounds), whole.triangles, whole.area, options_.fill, report_.units};
    refine(header, resident(std::move(mesh), header), spool);
  }

  MeshFile read_whole(InputStream& input) {
    if (!budget_) return read_mesh(input, reading_for(options_));
    SpilledMesh whole = spill_mesh(input, reading_for(options_), *budget_, spill_);
    if (!budget_->can_repair(whole.stats.triangles + whole.stats.zero_area))
      refuse_repair(input.name(), "it comes from a pipe to one rank", whole.stats);
    return std::move(whole).load(spill_);
  }

  HeldFragments resident(std::shared_ptr<const Mesh> mesh, Header header) {
    return HeldFragments(
        watch_.time("tensors", [&] { return root_fragments(std::move(mesh), header, options_.refine.device); }));
  }

  void refine(const Header& header, HeldFragments fragments, ChunkSpool& spool) {
    Control control(options_.refine, watch_);
    spool.begin(header);
    std::deque<HeldCell> waiting;
    waiting.push_back({0, root_state(header, Formula(options_.fill)), std::move(fragments), header.triangles, 0});
    std::vector<HeldCell> cells;
    watch_.time("refine", [&] {
      RankTeam team(world_);
      for (; !waiting.empty(); waiting.pop_front()) {
        HeldCell& held = waiting.front();
        const bool is_large = world_.size() > 1 && held.size * kCellsPerRank * world_.size() > header.triangles;
        if (held.state.progress.level >= control.level_limit() || world_.any(control.is_stopped())) continue;
        std::optional<std::vector<HeldCell>> halves =
            is_large ? split_held_cell(held, team, control, spool) : std::nullopt;
        if (halves) {
          std::ranges::move(*halves, std::back_inserter(waiting));
        } else {
          cells.push_back(std::move(held));
        }
      }
      spool.end_shared_part();
    });
    cells = watch_.time("exchange", [&] { return deal_out(std::move(cells), world_, spill_); });
    watch_.time("refine", [&] {
      for (HeldCell& held : cells) {
        if (budget_ && !budget_->can_refine(held.size, options_.refine)) held.fragments.summarise();
      }
      refine_held_cells(std::move(cells), budget_, control, spool);
    });
  }

  const World& world_;
  const std::filesystem::path& path_;
  const ConvertOptions& options_;
  std::optional<Budget> budget_;
  SpillFile spill_;
  Stopwatch watch_;
  Report report_;
};

}  // namespace

Report convert(const World& world, const std::filesystem::path& mesh, const ByteSink& sink,
               const ConvertOptions& options) {
  return Conversion(world, mesh, options).run(sink);
}

}  // namespace eulerbsp::mpi
