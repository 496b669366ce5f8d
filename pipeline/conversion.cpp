#include "pipeline/conversion.hpp"

#include <malloc.h>

#include "base/dealing.hpp"
#include "base/for_each.hpp"
#include "bsp/refine/refine.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/device/tensor_device.hpp"
#include "pipeline/out_of_core/loads.hpp"
#include "pipeline/out_of_core/team_fragments.hpp"
#include "pipeline/reading.hpp"

namespace eulerbsp {
namespace {

/// Rank 0's file, opened by this process, if each can read its own part of it. Otherwise it is null.
std::unique_ptr<InputStream> open_on_all_ranks(InputStream* input, const Team& team) {
  const bool can_share = team.is_distributed() && input != nullptr && input->size() && can_be_read_in_parts(*input);
  const std::string path = team.all_gather(can_share ? input->path().string() : "")[0];
  if (path.empty()) return nullptr;
  // Another machine may lack the file, or have a different one by that name.
  std::unique_ptr<InputStream> own;
  std::uint64_t mark = 0;
  try {
    own = std::make_unique<InputStream>(path);
    mark = own->fingerprint();
  } catch (const Error&) {
    own.reset();
  }
  return team.any(team.all_values(mark)[0] != mark || !own) ? nullptr : std::move(own);
}

Legend legend_of_rank_0(const Legend& own, const Team& team) {
  Legend legend{team.all_values(own.up_axis)[0]};
  const std::string bytes = team.all_gather(own.parts ? encode_parts(*own.parts) : "")[0];
  if (bytes.empty()) return legend;
  PartList parts = decode_parts(bytes);
  parts.placements = team.all_items(own.parts && team.rank() == 0 ? own.parts->placements : std::vector<Affine>());
  parts.origins = team.all_items(own.parts && team.rank() == 0 ? own.parts->origins : std::vector<PartList::Origin>());
  legend.parts = std::make_shared<const PartList>(std::move(parts));
  return legend;
}

/// A header from before repair, with a guess at the area of what repair has left.
Header with_triangles(Header header, std::uint64_t triangles) {
  header.area *= std::min(1.0, static_cast<double>(triangles) / static_cast<double>(header.triangles));
  header.triangles = triangles;
  return header;
}

/// Adds a reason to stop: that the stream wants no more.
ConvertOptions ending_with(const Emitter& emitter, ConvertOptions options) {
  options.refine.cancelled = [&emitter, own = std::move(options.refine.cancelled)] {
    return emitter.is_satisfied() || (own && own());
  };
  return options;
}

}  // namespace

Conversion::Conversion(Emitter& emitter, ConvertOptions options, const Team& team)
    : emitter_(emitter),
      options_(ending_with(emitter, std::move(options))),
      team_(team),
      budget_(options_.memory),
      control_(options_.refine, watch_),
      spill_(budget_ ? SpillFile::Medium::kDisk : SpillFile::Medium::kMemory) {
  header_.fill = options_.fill;
  emitter_.set_limits(options_);
}

Report Conversion::of_file(InputStream* input) && {
  // A device that is demanded and missing should be reported before a long read.
  if (options_.refine.device == Device::kCuda) open_device(Device::kCuda);
  if (budget_) budget_->limit_threads([&] { read_and_refine(input); });
  if (!budget_) read_and_refine(input);
  return finish(nullptr);
}

Report Conversion::of_definition(const CsgDefinition& definition, const std::string& units, Legend legend) && {
  header_.legend = std::move(legend);
  report_.units = header_.units = units;
  if (definition.is_plain()) {
    header_.fill = definition.formula.terms()[0].fill;
    header_.operand_starts = definition.operands[0]->operand_starts();
  }
  if (definition.is_plain() && !team_.is_distributed()) {
    watch_.time("tensors", [&] {
      const BatchSource source = BatchSource::of(definition.operands[0]->mesh());
      announce(survey_of(source), source);
    });
    refine_mesh(mesh_of(definition.operands[0]));
    return finish(&definition);
  }

  std::vector<std::uint32_t> ends;
  const auto mesh =
      definition.is_plain()
          ? mesh_of(definition.operands[0])
          : std::make_shared<const NumberedMesh>(watch_.time("tensors", [&] { return joined(definition, ends); }));
  Routed routed = route(BatchSource::of(*mesh), parallel_bounds(mesh->vertices), {.mesh = mesh}, Team::alone(), false);
  watch_.time("refine", [&] {
    OpenCell root{0, {root_state(header_, definition.formula), std::move(routed.fragments[0]).load()}, 1};
    root.item.fragments.operands = {ends};
    if (narrow(root.item)) root.item.fragments.blocks.clear();
    std::vector<OpenCell> cells = own_share_of(std::move(root));
    emitter_.emit_apart([&] { refine_cells(std::move(cells), control_, emitter_); });
  });
  return finish(&definition);
}

std::vector<OpenCell> Conversion::own_share_of(OpenCell root) {
  const auto size_of = [](const OpenCell& cell) { return cell.item.fragments.size(); };
  const std::size_t most = std::max<std::size_t>(size_of(root) / cells_for(team_), 256);
  std::vector<OpenCell> cells;
  cells.push_back(std::move(root));
  for (std::size_t i = 0; team_.size() > 1 && i < cells.size();) {
    if (size_of(cells[i]) <= most || cells[i].item.state.progress.level >= control_.level_limit()) {
      ++i;
      continue;
    }
    OpenCell parent = std::move(cells[i]);
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(i));
    const JobCell cell = job_cell(parent.ticket, parent.item.state);
    Refinement step = eulerbsp::refine(std::move(parent.item), OneLevel{parallel_for_each});
    std::uint64_t ticket = emitter_.emit(emitter_.prepare(std::move(step.built), cell));
    for (WorkItem& half : step.children) cells.push_back({ticket++, std::move(half), parent.share / 2});
  }
  std::uint64_t mark = 0;
  for (const OpenCell& cell : cells) mark = scramble(mark + size_of(cell)) + hash_of(cell.item.state.anchor.point);
  if (team_.any(team_.all_values(mark)[0] != mark))
    throw Error("the ranks chose different planes; a Boolean needs processors with the same vector instructions");

  std::ranges::stable_sort(cells, std::greater(), size_of);
  std::vector<std::uint64_t> sizes(cells.size());
  std::ranges::transform(cells, sizes.begin(), size_of);
  const std::vector<std::size_t> owners = dealt_evenly(sizes, team_);
  std::vector<OpenCell> own;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (owners[i] == team_.rank()) own.push_back(std::move(cells[i]));
  }
  control_.begin_load({.is_one_of_several = team_.size() > 1});
  return own;
}

template <class Repair>
auto Conversion::timed_repair(std::uint64_t triangles, bool is_loaded, const Repair& repair) {
  const std::uint64_t held_bytes = is_loaded ? Budget::held_bytes(triangles) : 0;
  const auto within_budget = [&] {
    const std::optional<Budget> budget = budget_ ? budget_ : Budget::share_of(triangles, team_);
    if (!budget) return repair(Workspace{team_});
    try {
      const PagingScope paging(budget->bytes());
      return repair(Workspace{team_, budget->for_repair() - held_bytes});
    } catch (const WorkspaceExceeded& excess) {
      Budget::refuse_repair(excess, triangles);
    }
  };
  return watch_.time("repair", [&] { return naming_file(name_, within_budget); });
}

void Conversion::read_and_refine(InputStream* input) {
  const std::unique_ptr<InputStream> shared = open_on_all_ranks(input, team_);
  if (shared) input = shared.get();
  std::optional<StlFile> stl;
  if (input != nullptr) {
    name_ = input->name();
    if (budget_ || team_.is_distributed()) input->keep_off_heap();
    stl = watch_.time("read", [&] { return open_binary_stl(*input, reading_for(options_)); });
  }
  // A binary STL says how large it is. Any other file must be read to find out whether it fits a budget.
  if (!team_.is_distributed() && (!budget_ || (stl && budget_->can_hold(stl->records.count)))) {
    SourceFile file = watch_.time("read", [&] {
      if (stl) stl->file.mesh = whole_mesh(stl->records);
      return stl ? std::move(stl->file) : read_mesh(*input, reading_for(options_), true);
    });
    note_file(file);
    NumberedMesh mesh(std::move(file.mesh));
    watch_.time("read", [&] { announce(survey_of(BatchSource::of(mesh)), BatchSource::of(mesh)); });
    return convert_in_memory(std::move(mesh));
  }
  const Share share = shared ? Share{team_.rank(), team_.size()} : Share();
  BatchedMesh part = input != nullptr ? read_batches(*input, std::move(stl), share) : BatchedMesh(spill_);
  const std::vector<std::uint64_t> counts = team_.all_values(part.triangles());
  part.first_face = std::reduce(counts.data(), counts.data() + team_.rank());
  note_file(part.file);
  watch_.time("read", [&] { announce(std::exchange(part.survey, {}), part.source()); });
  if (!team_.is_distributed() && budget_->can_hold(part.triangles()))
    return convert_in_memory(watch_.time("read", [&] { return part.whole(); }));

  const RepairOutcome outcome =
      timed_repair(std::reduce(counts.begin(), counts.end()), false,
                   [&](const Workspace& workspace) { return repair_in_batches(part, workspace); });
  note_repair(outcome, {});
  Routed routed = route(part.source(), outcome.bounds, {&spill_}, team_, true);
  part.clear();
  refine(std::move(routed), true);
}

BatchedMesh Conversion::read_batches(InputStream& input, std::optional<StlFile> stl, const Share& share) {
  return watch_.time("read", [&] {
    const std::optional<std::uint64_t> memory = budget_ ? std::optional(budget_->for_repair()) : std::nullopt;
    const PagingScope paging(budget_ ? budget_->bytes() : 0);
    // A rank that reads for all of them must not hold what it reads.
    SpillFile& spill = share.count < team_.size() ? disk_ : spill_;
    return stl ? BatchedMesh(std::move(*stl), spill, share)
               : BatchedMesh(input, reading_for(options_), memory, spill, share);
  });
}

void Conversion::note_file(SourceFile& file) {
  name_ = team_.all_gather(name_)[0];
  report_.format = std::move(file.format);
  report_.units = header_.units = team_.all_gather(file.units)[0];
  report_.warnings = std::move(file.warnings);
  header_.legend = std::move(file.legend);
  if (team_.size() == 1) return;
  header_.legend = legend_of_rank_0(header_.legend, team_);
}

const std::optional<FirstLevel>& Conversion::announce(Survey survey, const BatchSource& source) {
  // Walls reach beyond the vertices that the survey has seen.
  if (options_.thickness == 0 && control_.level_limit() > 0 && !team_.any(control_.is_stopped()))
    first_ = FirstLevel::plan(std::move(survey).joined(team_), header_);
  if (!first_) return first_;
  first_->begin(emitter_);
  if (emitter_.wants_preview()) emitter_.emit_preview(preview_of(source, first_->header, team_, PreviewSize::kSketch));
  return first_;
}

void Conversion::convert_in_memory(Mesh mesh) {
  Repaired result = timed_repair(mesh.triangles.size(), true, [&](const Workspace& workspace) {
    return repaired(std::move(mesh), repairing_for(options_), header_.legend.parts.get(), workspace);
  });
  note_repair(result, result.caps);
  const auto own = std::make_shared<NumberedMesh>(std::move(result.mesh));
  result = {};
  refine_mesh(own);
  free_in_parallel(own->vertices);
  free_in_parallel(own->triangles);
}

RepairOutcome Conversion::repair_in_batches(BatchedMesh& part, const Workspace& workspace) {
  RepairLog log(header_.legend.parts.get());
  part.tidy_batches(log);
  part.level_out(team_);
  part.gather_if_scattered(workspace);
  // A part is closed by one rank, and may be most of the mesh.
  part.spill_to(disk_);
  RepairOutcome outcome =
      repair_batches(part, repairing_for(options_), header_.legend.parts.get(), std::move(log), workspace);
  part.level_out(team_);
  return outcome;
}

void Conversion::note_repair(const RepairOutcome& outcome, std::span<const Corners> caps) {
  report_.warnings.insert(report_.warnings.end(), outcome.warnings.begin(), outcome.warnings.end());
  report_.repairs = outcome.repairs;
  emitter_.note_repair(report_.warnings, caps);
  // Freed pages would otherwise stay with the threads that freed them.
  if (budget_) ::malloc_trim(0);
}

void Conversion::refine_mesh(const std::shared_ptr<const NumberedMesh>& mesh) {
  refine(route(BatchSource::of(*mesh), first_ ? Box() : parallel_bounds(mesh->vertices), {.mesh = mesh}, team_, true),
         false);
}

/// Completes the header too, and begins the stream unless a first level has.
/// `bounds` are those of the whole mesh, and are needed only without a first level. `holders` have a part of it each.
Routed Conversion::route(const BatchSource& source, const Box& bounds, const Destination& destination,
                         const Team& holders, bool is_one_mesh) {
  return watch_.time("tensors", [&] {
    header_.box = first_ ? first_->root.cell.box : root_box(bounds);
    report_.triangles = header_.triangles = holders.total(source.triangles);
    const auto emit_picture = [&](const Header& header) {
      if (is_one_mesh && emitter_.wants_preview() && header.triangles >= kSmallestPreviewed)
        emitter_.emit_preview(preview_of(source, header, holders, PreviewSize::kPicture));
    };
    std::optional<Routed> routed;
    // Once the stream has begun, the picture need not wait for the routing. They cannot share a budget or MPI, though.
    const ForEach for_each = !first_ || budget_ || holders.is_distributed() ? serial_for_each : parallel_for_each;
    for_each(2, [&](std::size_t task) {
      if (task == 0 && first_) emit_picture(with_triangles(first_->header, header_.triangles));
      if (task == 1) routed.emplace(route_top(first_, header_.box, source, destination, holders, options_.refine));
    });
    header_.area = holders.total(routed->area);
    if (!first_) {
      emitter_.begin(header_);
      emit_picture(header_);
    }
    return std::move(*routed);
  });
}

void Conversion::refine(Routed routed, bool is_on_disk) {
  std::vector<HeldCell> cells =
      watch_.time("refine", [&] { return emit_top(first_, header_, std::move(routed), control_, emitter_); });
  if (team_.is_distributed()) {
    // The progress is that of this rank's own cells.
    for (HeldCell& held : cells) held.share = 0;
    const auto should_split = [&](std::size_t size) {
      return team_.size() > 1 && size * cells_for(team_) > header_.triangles;
    };
    cells = watch_.time("refine",
                        [&] { return split_held_cells(std::move(cells), should_split, team_, control_, emitter_); });
    cells = watch_.time("exchange", [&] { return deal_out(std::move(cells), team_, spill_); });
  }
  const std::optional<Budget> budget = is_on_disk || team_.is_distributed() ? budget_ : std::nullopt;
  watch_.time("refine", [&] {
    emitter_.emit_apart([&] { refine_in_loads(std::move(cells), budget, team_, control_, emitter_); });
  });
}

Report Conversion::finish(const CsgDefinition* definition) {
  if (team_.is_distributed()) watch_.time("gather", [&] { emitter_.end(definition); });
  if (!team_.is_distributed()) emitter_.end(definition);
  const StreamTally tally = emitter_.tally();
  report_.nodes = tally.nodes;
  report_.depth = tally.depth;
  report_.bytes = tally.bytes;
  report_.complete = tally.is_complete();
  // Repair says so itself when it leaves a file no triangle.
  if (report_.complete && !tally.has_in_cell && (definition != nullptr || report_.triangles > 0))
    report_.warnings.emplace_back(kEmptyWarning);
  report_.seconds = watch_.stages();
  return std::move(report_);
}

}  // namespace eulerbsp
