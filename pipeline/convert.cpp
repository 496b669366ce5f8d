#include "pipeline/convert.hpp"

#include "base/io/output_file.hpp"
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
      in_memory(watch_.time("read", [&] { return read_mesh(input_, reading_for(options_)); }));
    }
    emitter_.end();
    emitter_.fill(report_);
    report_.seconds = watch_.stages();
    return std::move(report_);
  }

 private:
  void in_memory(MeshFile file) {
    const CleanMesh mesh =
        watch_.time("repair", [&] { return clean(std::move(file), input_.name(), repairing_for(options_), report_); });
    build({{mesh.mesh}, Formula(options_.fill)}, report_.units, control_, watch_, emitter_);
  }

  void within(const Budget& budget) {
    SpillFile spill;
    SpilledMesh spilled = watch_.time("read", [&] { return spill_mesh(input_, reading_for(options_), budget, spill); });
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

    const Header header{root_box(stats.bounds), stats.triangles, stats.area, options_.fill, spilled.file.units};
    std::vector<HeldCell> root;
    root.push_back(
        {0, root_state(header, Formula(options_.fill)),
         watch_.time("tensors", [&] { return spilled.fragments(spill, Frame(header.box), options_.refine.device); }),
         stats.triangles, 1});
    emitter_.begin(header);
    watch_.time("refine", [&] { refine_held_cells(std::move(root), budget, control_, emitter_); });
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
