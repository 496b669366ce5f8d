#include "pipeline/convert.hpp"

#include "base/io/output_file.hpp"
#include "base/parallel.hpp"
#include "inertia/device/tensor_device.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/out_of_core/local_repair.hpp"

namespace eulerbsp {
namespace {

class Conversion {
 public:
  Conversion(InputStream& input, Emitter& emitter, const ConvertOptions& options)
      : input_(input), emitter_(emitter), options_(options), control_(options.refine, watch_) {}

  Report run() && {
    // A device that is demanded and missing should not wait for a long read to say so.
    if (options_.refine.device == Device::kCuda) open_device(Device::kCuda);
    if (options_.memory) {
      within(Budget(*options_.memory));
    } else {
      Surveyor surveyor;
      MeshFile file =
          watch_.time("read", [&] { return read_mesh(input_, reading_for(options_), surveyor.observer()); });
      announce(surveyor.batches(), file.units);
      in_memory(std::move(file));
    }
    emitter_.end();
    emitter_.fill(report_);
    report_.seconds = watch_.stages();
    return std::move(report_);
  }

 private:
  void announce(std::span<const BatchSurvey> batches, const std::string& units) {
    // Walls reach beyond the vertices.
    if (options_.thickness == 0) first_ = FirstLevel::announce(batches, options_.fill, units, control_, emitter_);
  }

  void in_memory(MeshFile file) {
    const CleanMesh mesh =
        watch_.time("repair", [&] { return clean(std::move(file), input_.name(), repairing_for(options_), report_); });
    build_mesh(mesh.mesh, options_.fill, report_.units, first_, control_, watch_, emitter_);
    free_in_parallel(mesh.mesh->vertices);
    free_in_parallel(mesh.mesh->triangles);
  }

  void within(const Budget& budget) {
    SpillFile spill;
    SpilledMesh spilled = watch_.time("read", [&] { return spill_mesh(input_, reading_for(options_), budget, spill); });
    announce(std::exchange(spilled.surveys, {}), spilled.file.units);
    const MeshStats& stats = spilled.stats;
    if (budget.can_repair(stats.triangles + stats.zero_area)) {
      in_memory(watch_.time("read", [&] { return std::move(spilled).load(spill); }));
      return;
    }
    if (!stats.is_closed()) {
      if (options_.thickness > 0 || !watch_.time("repair", [&] { return repair_locally(spilled, spill, budget); }))
        refuse_repair(input_.name(), "it is open or wound inconsistently", stats);
      if (options_.strict) naming_file(input_.name(), [&] { return warnings_from(spilled.log, stats.area, true); });
    }

    const Header header{first_ ? first_->box() : root_box(stats.bounds), stats.triangles, stats.area, options_.fill,
                        spilled.file.units};
    HeldFragments fragments =
        watch_.time("tensors", [&] { return spilled.fragments(spill, Frame(header.box), options_.refine.device); });
    watch_.time("refine", [&] {
      Team alone;
      refine_held_cells(first_cells(first_, header, std::move(fragments), alone, control_, emitter_), budget, control_,
                        emitter_);
    });
    if (const auto fault = missed_repair(emitter_.findings(), options_.fill))
      refuse_repair(input_.name(), *fault, stats);
    naming_file(input_.name(), [&] {
      report_streamed(spilled.file, stats, emitter_.findings(), repairing_for(options_), report_, spilled.log);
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
  return Conversion(input, emitter, options).run();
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
