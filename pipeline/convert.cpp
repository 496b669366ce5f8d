#include "pipeline/convert.hpp"

#include "base/io/output_file.hpp"
#include "base/parallel.hpp"
#include "inertia/device/tensor_device.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/out_of_core/local_repair.hpp"

namespace eulerbsp {
namespace {

/// Fragments that were routed before their mesh was whole, and the place that they expect it in.
struct EarlyRoute {
  std::shared_ptr<Mesh> mesh;
  std::optional<Routed> routed;
};

BatchSource batches_of(const StlRecords& records) {
  return {batches_for(records.count), records.count,
          [records](std::size_t batch) { return MeshBatch::all_of(loose_batch(records.batch(batch))); }};
}

class Conversion {
 public:
  Conversion(InputStream& input, Emitter& emitter, const ConvertOptions& options)
      : input_(input), emitter_(emitter), options_(options), control_(options.refine, watch_) {}

  Report run() && {
    // A device that is demanded and missing should not wait for a long read to say so.
    if (options_.refine.device == Device::kCuda) open_device(Device::kCuda);
    const std::optional<Budget> budget = options_.memory ? std::optional(Budget(*options_.memory)) : std::nullopt;
    if (budget) input_.keep_off_heap();
    std::optional<StlFile> stl = watch_.time("read", [&] { return open_binary_stl(input_, reading_for(options_)); });
    if (budget && !(stl && budget->can_repair(stl->records.count))) {
      within(*budget, std::move(stl));
    } else if (stl) {
      from_records(std::move(*stl));
    } else {
      MeshFile file = watch_.time("read", [&] { return read_mesh(input_, reading_for(options_)); });
      announce(watch_.time("read", [&] { return survey_of(BatchSource::of(file.mesh)); }), file.units);
      in_memory(std::move(file));
    }
    emitter_.end();
    emitter_.fill(report_);
    report_.seconds = watch_.stages();
    return std::move(report_);
  }

 private:
  void announce(Survey survey, const std::string& units) {
    // Walls reach beyond the vertices.
    if (options_.thickness == 0)
      first_ = FirstLevel::announce(std::move(survey), options_.fill, units, control_, emitter_);
  }

  void from_records(StlFile stl) {
    StlCollector collector(stl.records);
    EarlyRoute early;
    const auto read_all = [&] {
      announce(survey_of(batches_of(stl.records)), stl.file.units);
      if (!first_) return collector.read_all();
      early = watch_.time("tensors", [&] { return route_while_reading(stl.records, collector); });
    };
    stl.file.mesh = watch_.time("read", [&] { return collector.collect(read_all); });
    in_memory(std::move(stl.file), std::move(early));
  }

  /// The batches go from the file into the top of the tree before the mesh is whole. Few meshes need repair, and those
  /// are routed again after it.
  EarlyRoute route_while_reading(const StlRecords& records, StlCollector& collector) const {
    std::atomic<bool> needs_repair = false;
    BatchSource source = batches_of(records);
    source.read = [&](std::size_t batch) {
      Mesh part = collector.read(batch);
      // Only triangles with area can be cut.
      if (std::ranges::any_of(part.triangles, [&](const Triangle& t) { return has_no_area(corners_of(part, t)); }))
        needs_repair = true;
      return MeshBatch::all_of(needs_repair ? Mesh() : std::move(part));
    };
    const auto mesh = std::make_shared<Mesh>();
    Team alone;
    Routed routed = route_top(first_, first_->root.cell.box, source, {.mesh = mesh}, alone, options_.refine);
    return needs_repair ? EarlyRoute() : EarlyRoute{mesh, std::move(routed)};
  }

  void in_memory(MeshFile file, EarlyRoute early = {}) {
    CleanMesh mesh =
        watch_.time("repair", [&] { return clean(std::move(file), input_.name(), repairing_for(options_), report_); });
    if (early.routed && mesh.is_only_welded) {
      *early.mesh = std::move(*mesh.mesh);
      mesh.mesh = early.mesh;
    } else {
      early.routed.reset();
    }
    build_mesh(mesh.mesh, options_.fill, report_.units, first_, control_, watch_, emitter_, std::move(early.routed));
    free_in_parallel(mesh.mesh->vertices);
    free_in_parallel(mesh.mesh->triangles);
  }

  void within(const Budget& budget, std::optional<StlFile> stl) {
    SpillFile spill;
    BatchedMesh mesh = watch_.time("read", [&] {
      return stl ? BatchedMesh(std::move(*stl), spill)
                 : BatchedMesh(input_, reading_for(options_), budget.spare(), spill);
    });
    announce(std::exchange(mesh.survey, {}), mesh.file.units);
    const MeshStats& stats = mesh.stats;
    if (budget.can_repair(stats.triangles + stats.zero_area)) {
      mesh.file.mesh = watch_.time("read", [&] { return mesh.whole(); });
      return in_memory(std::move(mesh.file));
    }
    if (!stats.is_closed()) {
      if (options_.thickness > 0 || !watch_.time("repair", [&] { return repair_locally(mesh, budget); }))
        refuse_repair(input_.name(), "it is open or wound inconsistently", stats);
      if (options_.strict) naming_file(input_.name(), [&] { return warnings_from(mesh.log, stats.area, true); });
    }

    const Header header{first_ ? first_->root.cell.box : root_box(stats.bounds), stats.triangles, stats.area,
                        options_.fill, mesh.file.units};
    Routed routed = watch_.time("tensors", [&] {
      Team alone;
      return route_top(first_, header.box, mesh.with_area(), {&spill}, alone, options_.refine);
    });
    mesh.clear();
    watch_.time("refine", [&] {
      refine_held_cells(emit_top(first_, header, std::move(routed), control_, emitter_), budget, control_, emitter_);
    });
    if (const auto fault = missed_repair(emitter_.findings(), options_.fill))
      refuse_repair(input_.name(), *fault, stats);
    naming_file(input_.name(), [&] {
      report_streamed(mesh.file, stats, emitter_.findings(), repairing_for(options_), report_, mesh.log);
    });
  }

  InputStream& input_;
  Emitter& emitter_;
  const ConvertOptions& options_;
  Stopwatch watch_;
  Control control_;
  std::optional<FirstLevel> first_;
  Report report_;
};

}  // namespace

Report convert(InputStream& input, Emitter& emitter, const ConvertOptions& options) {
  return with_threads_for(options.memory, [&] { return Conversion(input, emitter, options).run(); });
}

Report convert(const std::filesystem::path& mesh, const ByteSink& sink, const ConvertOptions& options) {
  InputStream input(mesh);
  ByteEmitter emitter(sink);
  return convert(input, emitter, options);
}

Report convert(const std::filesystem::path& mesh, const std::filesystem::path& output, const ConvertOptions& options) {
  OutputFile file(output);
  const ByteSink sink = [&](std::string_view bytes) {
    file.write(bytes);
    file.publish();
  };
  Report report = convert(mesh, sink, options);
  file.commit();
  return report;
}

}  // namespace eulerbsp
