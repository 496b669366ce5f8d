#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"
#include "base/io/bytes.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "bsp/query/cell_walk.hpp"
#include "solid/solid_state.hpp"
#include "viewer_assets.hpp"

namespace eulerbsp::cli {
namespace {

/// Over all the levels of a page. A laptop's built-in graphics turn this many smoothly.
constexpr std::uint32_t kSmoothCells = 50'000;

/// The deepest level whose cells, with those of all the levels above, are few enough.
std::uint32_t deepest_level(const Tree& tree, std::size_t levels, std::size_t most_cells) {
  std::vector<std::uint32_t> level_of(tree.nodes.size());
  std::vector<std::size_t> cells(levels + 1);
  for (std::size_t i = 0; i < tree.nodes.size(); ++i) {
    const Node& node = tree.nodes[i];
    const std::uint32_t inner = level_of[i] + node.starts_level;
    cells[level_of[i]] += node.starts_level;
    for (const Link child : node.child) {
      if (!child.is_leaf()) level_of[child.node()] = inner;
      if (child.is_leaf() && child.kind() != CellKind::kOut) ++cells[inner];
    }
  }
  std::uint32_t level = 0;
  for (std::size_t total = cells[0]; level + 1 < levels && (total += cells[level + 1]) <= most_cells;) ++level;
  return level;
}

/// For each cell: its kind and level, then lists of points and of faces, each after its length. Points are float32,
/// and all else is 16 bits. cells.js reads this.
std::string packed_cells(const Tree& tree, std::uint32_t last_level, const Vec3& centre, double radius) {
  const CellWalk walk(tree, last_level);
  std::vector<std::string> parts(walk.parts());
  parallel_for_each(parts.size(), [&](std::size_t part) {
    const auto word = [&](std::size_t value) { append(parts[part], static_cast<std::uint16_t>(value)); };
    walk.walk(part, [&](const CellVisit& cell) {
      const Polyhedron shape = cell.shape.polyhedron();
      word(cell.kind == CellKind::kIn ? 0 : (cell.refined ? 2 : 1));
      word(cell.level);
      word(shape.vertices.size());
      for (const Vec3& vertex : shape.vertices) append(parts[part], to_floats((vertex - centre) / radius));
      word(shape.face_ends.size());
      for (std::size_t f = 0; f < shape.face_ends.size(); ++f) {
        word(shape.face(f).size());
        std::ranges::for_each(shape.face(f), word);
      }
    });
  });
  std::string bytes;
  for (const std::string& part : parts) bytes += part;
  return base64(bytes);
}

std::string figure(double value) { return fmt::format("{:.6g}", value); }
std::string figure(const Vec3& v) { return fmt::format("{:.6g}\n{:.6g}\n{:.6g}", v.x, v.y, v.z); }

/// For display only: a coordinate that rounding left just beside zero is shown as zero.
Vec3 without_noise(const Vec3& point, double size) {
  const auto shown = [&](double value) { return std::abs(value) < 1e-13 * size ? 0 : value; };
  return {shown(point.x), shown(point.y), shown(point.z)};
}

Json hull_data(const Hulls& hulls, const Vec3& centre, double radius) {
  std::vector<Json> pieces;
  for (std::size_t i = 0; i < hulls.pieces.size(); ++i) {
    std::vector<Vec3> points;
    for (const Vec3& vertex : hulls.pieces[i].vertices) points.push_back((vertex - centre) / radius);
    pieces.push_back(
        Json::object({{"points", points}, {"faces", hulls.pieces[i].triangles}, {"share", hulls.gaps[i] / hulls.gap}}));
  }
  return Json::object({{"pieces", pieces}, {"gap", fmt::format("{:.4g}", rounded_up(hulls.gap))}});
}

Json model_data(const Solid& solid, const std::string& name, const std::vector<std::string>& notes,
                std::uint32_t last_level, const std::optional<Hulls>& hulls) {
  const Tree& tree = SolidState::of(solid).tree();
  const Box& box = tree.header().box;
  const double radius = length(box.size()) / 2;
  const TreeInfo info = solid.info();
  std::vector<std::array<std::string, 2>> figures{{"Triangles", std::to_string(info.triangles)},
                                                  {"Nodes", std::to_string(info.nodes)},
                                                  {"Depth", std::to_string(info.depth)},
                                                  {"Unit", solid.units().empty() ? "not declared" : solid.units()},
                                                  {info.complete ? "Volume" : "IN volume", figure(solid.volume())}};
  Json frame;
  if (const EulerTensor tensor = solid.euler_tensor(); tensor.is_physical()) {
    const PrincipalFrame principal = tensor.principal_frame();
    figures.insert(figures.end(), {{"Centroid", figure(without_noise(tensor.centroid(), radius))},
                                   {"Principal moments at density 1", figure(principal.moments)}});
    frame = Json::object({{"centre", (tensor.centroid() - box.centre()) / radius},
                          {"axes", principal.axes},
                          {"reach", Vec3{0.15, 0.15, 0.15} + 1.2 / radius * tensor.ellipsoid_semi_axes()}});
  }
  std::vector<std::array<std::string, 2>> levels;
  for (const Level& level : solid.levels()) levels.push_back({figure(level.volume), figure(level.fuzzy_volume)});
  return Json::object({{"name", name},
                       {"notes", notes},
                       {"figures", figures},
                       {"levels", levels},
                       {"last_level", last_level},
                       {"frame", frame},
                       {"hulls", hulls ? hull_data(*hulls, box.centre(), radius) : Json()},
                       {"half_sizes", box.size() / (2 * radius)},
                       {"cells", packed_cells(tree, last_level, box.centre(), radius)}});
}

std::string page_for(const Json& model) {
  // Inside a script element only "<" can end the data, and JSON has an escape for it.
  std::string data;
  for (const char c : model.dump()) data += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  constexpr std::string_view kModel = "{{model}}";
  constexpr std::string_view kScript = "{{script}}";
  const std::size_t model_at = kViewerPage.find(kModel);
  const std::size_t script_at = kViewerPage.find(kScript);
  return fmt::format("{}{}{}{}{}", kViewerPage.substr(0, model_at), data,
                     kViewerPage.substr(model_at + kModel.size(), script_at - model_at - kModel.size()), kViewerScript,
                     kViewerPage.substr(script_at + kScript.size()));
}

int run_view(const Arguments& arguments, Console& console) {
  const std::string output = output_of(arguments, console);
  const std::uint32_t most_cells = arguments.count("max-cells", 1).value_or(kSmoothCells);
  const HullOptions limits = hull_options(arguments, console);
  const Solid solid = load_model(arguments, console);
  const std::uint64_t deepest = solid.levels().size() - 1;
  const std::uint32_t shown = deepest_level(SolidState::of(solid).tree(), deepest + 1, most_cells);
  std::vector<std::string> notes = solid.warnings();
  if (shown < deepest) {
    notes.push_back(
        fmt::format("the model is large, so the page stops at level {} of {} to stay smooth; --max-cells changes that",
                    shown, deepest));
    console.warn({notes.back()});
  }
  std::optional<Hulls> hulls;
  if (arguments.has("hulls") || arguments.has("count") || limits.max_gap || limits.max_vertices) {
    hulls = convex_hulls(solid, limits);
    console.warn(hulls->warnings);
    notes.insert(notes.end(), hulls->warnings.begin(), hulls->warnings.end());
  }
  const std::filesystem::path input = arguments.operands()[0];
  write_text(output, page_for(model_data(solid, input == "-" ? "standard input" : input.filename().string(), notes,
                                         shown, hulls)));
  console.summary({{"output", output}, {"level", shown}, {"deepest_level", deepest}},
                  fmt::format("{}: levels 0 to {}; open it in a browser\n", output, shown));
  return 0;
}

}  // namespace

Command view_command() {
  return {"view",
          "MODEL -o PAGE.html",
          "Write one self-contained web page that shows a model. It has sliders for the levels, an exploded view and a "
          "section plane.",
          "eulerbsp view part.bsp -o part.html",
          1,
          1,
          Options{{"output", "FILE", "The page to write."},
                  {"max-cells", "N",
                   "Leave out the levels that would take the page past this many cells. The default is 50000."},
                  {"hulls", "",
                   "Show the hulls that `hulls` would make, coloured by gap. Each option for hulls implies this."}} +
              hull_options() + model_options(),
          run_view};
}

}  // namespace eulerbsp::cli
