#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"
#include "pipeline/export.hpp"
#include "pipeline/scene.hpp"
#include "pipeline/solid_state.hpp"
#include "pipeline/stopwatch.hpp"

namespace eulerbsp::cli {
namespace {

/// Runs an expression's graph, with the given consumer at its end.
using RunGraph = std::function<void(const Expression::Consumer&)>;

/// A mesh needs the tree only if a limit asks for a coarser solid.
void write_mesh(Solid solid, const RefineOptions& options, const std::string& output, Stopwatch& watch,
                Console& console) {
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
}

int evaluate(const Arguments& arguments, Console& console, const RunGraph& run) {
  const std::string output = output_of(arguments, console, true);
  RefineOptions options = refine_options(arguments, console);
  Stopwatch watch;
  const auto end_reading = [&] {
    watch.charge_so_far("read");
    if (options.time_limit) options.time_limit = std::max(*options.time_limit - watch.elapsed(), 0.0);
  };
  if (!names_a_model(output)) {
    check_mesh_name(output);
    run([&](const Solid& solid) {
      end_reading();
      write_mesh(solid, options, output, watch, console);
    });
    return 0;
  }
  return write_model(output, console, [&](const ByteSink& sink) {
    Report report;
    run([&](const Solid& solid) {
      end_reading();
      report = solid.stream(sink, options);
    });
    report.seconds.insert(report.seconds.begin(), watch.stages().front());
    report.seconds.back() = watch.stages().back();
    return report;
  });
}

int run_boolean(const Arguments& arguments, Console& console) {
  const std::vector<std::string>& words = arguments.operands();
  const auto operation = static_cast<Operation>(choose(words[0], "union|intersection|difference|xor", "the operation"));
  if (std::ranges::count(words, "-") > 1) throw UsageError("only one operand can be standard input");
  return evaluate(arguments, console, [&](const Expression::Consumer& consume) {
    Expression expression;
    std::vector<Expression::Term> operands;
    for (const std::string& path : std::span(words).subspan(1))
      operands.push_back(expression.add({}, Expression::reader(path, load_options(arguments))));
    const Expression::Term result = expression.add(
        std::move(operands), [&](const std::vector<Solid>& solids) { return combine(operation, solids); });
    std::move(expression).run(result, consume);
  });
}

int run_csg(const Arguments& arguments, Console& console) {
  return evaluate(arguments, console, [&](const Expression::Consumer& consume) {
    const LoadOptions options = load_options(arguments);
    InputStream input(arguments.operands()[0]);
    run_scene(input, options, consume);
  });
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
