#include "apps/commands/boolean.hpp"

#include "apps/commands/budget_watch.hpp"
#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"

namespace eulerbsp::cli {
namespace {

/// A mesh needs the finished tree only if a limit asks for a coarser solid.
void write_mesh(Solid solid, const RefineOptions& options, const BoundaryOptions& boundary, const std::string& output,
                Stopwatch& watch, Console& console) {
  console.warn(solid.warnings());
  TreeInfo info{solid.input_triangles(), 0, 0, 0, 0, 0, true};
  const bool has_limit = options.levels || options.tolerance || options.time_limit;
  if (has_limit || !solid.is_complete()) {
    if (has_limit) solid = watch.time("refine", [&] { return solid.refined(options); });
    info = solid.info();
    if (!info.complete)
      console.warn(
          {"refinement stopped early, so the mesh is the boundary of the IN cells, and lies inside the solid"});
  }
  const SavedBoundary saved = watch.time("boundary", [&] { return save_boundary(solid, output, boundary); });
  report_boundary(saved, output,
                  {{"triangles", info.triangles},
                   {"nodes", info.nodes},
                   {"depth", info.depth},
                   {"complete", info.complete},
                   {"units", or_null(solid.units())},
                   {"seconds", seconds_of(watch.stages())}},
                  console);
}

using Read = std::function<Solid(const LoadOptions&)>;
using Stream = std::function<Report(const ByteSink&, const LoadOptions&, const RefineOptions&)>;

int evaluate(const Arguments& arguments, Console& console, const Read& read, const Stream& stream) {
  const std::string output = output_of(arguments, console, true);
  LoadOptions load = load_options(arguments);
  load.memory = arguments.bytes("memory");
  if (!names_a_stream(output)) {
    const BoundaryOptions boundary = boundary_options(arguments, output, console);
    RefineOptions options = refine_options(arguments, console);
    Stopwatch watch;
    const Solid solid = watch.time("read", [&] { return read(load); });
    if (options.time_limit) options.time_limit = std::max(*options.time_limit - watch.elapsed(), 0.0);
    write_mesh(solid, options, boundary, output, watch, console);
    return 0;
  }
  if (arguments.has("simplify") || arguments.has("sources"))
    throw UsageError("--simplify and --sources are for a mesh output; a .bsp is exact");
  return write_model(output, console, [&](const ByteSink& sink) {
    return watching_budget(convert_options(arguments, console), output,
                           [&](const ConvertOptions& watched) { return stream(sink, load, watched.refine); });
  });
}

int run_boolean(const Arguments& arguments, Console& console) {
  const BooleanOfFiles asked = boolean_of(arguments);
  return evaluate(arguments, console, std::bind_front(combine_files, asked.operation, asked.files),
                  std::bind_front(stream_boolean, asked.operation, asked.files));
}

int run_csg(const Arguments& arguments, Console& console) {
  const std::filesystem::path scene = arguments.operands()[0];
  return evaluate(arguments, console, std::bind_front(Solid::load_scene, scene), std::bind_front(stream_scene, scene));
}

Options result_options() {
  return Options{
             {"output", "FILE",
              "A .bsp, or - for one on standard output; or a closed mesh: .obj, .ply, .off, .stl, .glb, .3mf or .vtu."},
             {"memory", "SIZE",
              "Use at most this much memory, such as 400M or 1G. Large operands then need a .bsp output."}} +
         boundary_options() + limit_options() + model_options();
}

}  // namespace

bool names_a_stream(const std::string& output) { return output == "-" || lower_case(output).ends_with(".bsp"); }

BooleanOfFiles boolean_of(const Arguments& arguments) {
  const std::vector<std::string>& words = arguments.operands();
  const auto operation = static_cast<Operation>(choose(words[0], "union|intersection|difference|xor", "the operation"));
  if (std::ranges::count(words, "-") > 1) throw UsageError("only one operand can be standard input");
  return {operation, {words.begin() + 1, words.end()}};
}

Command boolean_command() {
  return {
      "boolean",
      "union|intersection|difference|xor MODEL MODEL... -o OUT",
      "Combine solids exactly. A difference subtracts all the other models from the first. A .bsp result can be an "
      "operand "
      "again, with no rounding. An operand may be a coarse model, a pipe or a growing file: the result grows with it.",
      "eulerbsp boolean difference block.stl drill.stl -o drilled.obj",
      2,
      kAnyNumber,
      result_options(),
      run_boolean};
}

Command csg_command() {
  return {"csg",
          "SCENE -o OUT",
          "Evaluate a scene file of solids and Booleans. A scene is some definitions and then one solid, such as: r = "
          "0.6  difference(load(\"part.stl\"), translate(1, 0, 0, sphere(r))). It has box, sphere, cylinder, cone, "
          "torus, load; translate, rotate, scale, mirror, affine; hull, minkowski, erode, offset, hollow, split, "
          "component; and union, intersection, difference, xor. OpenSCAD's "
          ".csg export is read too, and a .scad file if openscad is installed.",
          "eulerbsp csg bracket.csg -o bracket.stl",
          1,
          1,
          result_options(),
          run_csg};
}

}  // namespace eulerbsp::cli
