#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"
#include "pipeline/export.hpp"
#include "pipeline/solid_state.hpp"
#include "pipeline/stopwatch.hpp"

namespace eulerbsp::cli {
namespace {

/// A .bsp is the tree as it is refined. A mesh needs the tree only if a limit asks for a coarser solid.
int evaluate(const Arguments& arguments, Console& console, const std::function<Solid()>& read) {
  const std::string output = output_of(arguments, console, true);
  if (!names_a_model(output)) check_mesh_name(output);
  RefineOptions options = refine_options(arguments, console);
  Stopwatch watch;
  const auto read_in_time = [&] {
    Solid solid = watch.time("read", read);
    if (options.time_limit) options.time_limit = std::max(*options.time_limit - watch.elapsed(), 0.0);
    return solid;
  };
  if (names_a_model(output)) {
    return write_model(output, console, [&](const ByteSink& sink) {
      Report report = read_in_time().stream(sink, options);
      report.seconds.insert(report.seconds.begin(), watch.stages().front());
      report.seconds.back() = watch.stages().back();
      return report;
    });
  }
  Solid solid = read_in_time();
  console.warn(solid.warnings());
  TreeInfo info{0, 0, 0, 0, 0, 0, true};
  for (const auto& operand : SolidState::of(solid).recipe().operands) info.triangles += operand->triangles.size();
  if (options.levels || options.tolerance || options.time_limit) {
    solid = watch.time("refine", [&] { return solid.refined(options); });
    info = solid.info();
    if (!info.complete)
      console.warn(
          {"refinement stopped early, so the mesh is the boundary of the IN cells, and lies inside the solid"});
  }
  Mesh mesh = watch.time("boundary", [&] { return solid.boundary(); });
  write_boundary(std::move(mesh), output,
                 {{"triangles", info.triangles},
                  {"nodes", info.nodes},
                  {"depth", info.depth},
                  {"complete", info.complete},
                  {"units", or_null(solid.units())},
                  {"seconds", seconds_of(watch.stages())}},
                 console);
  return 0;
}

int run_boolean(const Arguments& arguments, Console& console) {
  const std::vector<std::string>& words = arguments.operands();
  const auto operation = static_cast<Operation>(choose(words[0], "union|intersection|difference|xor", "the operation"));
  if (std::ranges::count(words, "-") > 1) throw UsageError("only one operand can be standard input");
  return evaluate(arguments, console, [&] {
    std::vector<Solid> solids;
    for (const std::string& path : std::span(words).subspan(1))
      solids.push_back(load_operand(path, load_options(arguments)));
    return combine(operation, solids);
  });
}

int run_csg(const Arguments& arguments, Console& console) {
  return evaluate(arguments, console,
                  [&] { return Solid::load_scene(arguments.operands()[0], load_options(arguments)); });
}

Options result_options() {
  return Options{{"output", "FILE",
                  "A .bsp, or - for one on standard output; or a closed mesh: .obj, .ply, .off, .stl, .glb or .vtu."}} +
         limit_options() + mesh_options();
}

}  // namespace

Command boolean_command() {
  return {"boolean",
          "union|intersection|difference|xor MODEL MODEL... -o OUT",
          "Combine solids exactly. A difference takes all the others from the first. A .bsp result can be an operand "
          "again, with no rounding.",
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
          "torus, load; translate, rotate, scale, mirror, affine; and union, intersection, difference, xor.",
          "eulerbsp csg bracket.csg -o bracket.stl",
          1,
          1,
          result_options(),
          run_csg};
}

}  // namespace eulerbsp::cli
