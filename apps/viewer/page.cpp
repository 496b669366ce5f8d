#include "apps/viewer/page.hpp"

#include <fmt/core.h>

#include "apps/commands/mass_options.hpp"
#include "base/io/bytes.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "bsp/query/cell_walk.hpp"
#include "bsp/query/measure.hpp"
#include "viewer_assets.hpp"

namespace eulerbsp::cli {
namespace {

std::string packed_cells(const Tree& tree, std::uint32_t last_level) {
  const CellWalk walk(tree, last_level);
  std::vector<std::string> parts(walk.parts());
  parallel_for_each(parts.size(), [&](std::size_t part) {
    walk.walk(part, [&](const CellVisit& cell) {
      Polyhedron shape = cell.shape.polyhedron();
      for (Vec3& vertex : shape.vertices) vertex = in_unit_ball(vertex, tree.header().box);
      const ShownKind fuzzy = cell.refined ? ShownKind::kFuzzyAtItsLevel : ShownKind::kFuzzy;
      pack_cell(parts[part], cell.kind == CellKind::kIn ? ShownKind::kIn : fuzzy, cell.level, shape);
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

Json hull_data(const Hulls& hulls, const Box& box) {
  std::vector<Json> pieces;
  for (std::size_t i = 0; i < hulls.pieces.size(); ++i) {
    std::vector<Vec3> points;
    for (const Vec3& vertex : hulls.pieces[i].vertices) points.push_back(in_unit_ball(vertex, box));
    pieces.push_back(
        Json::object({{"points", points}, {"faces", hulls.pieces[i].triangles}, {"share", hulls.gaps[i] / hulls.gap}}));
  }
  return Json::object({{"pieces", pieces}, {"gap", fmt::format("{:.4g}", rounded_up(hulls.gap))}});
}

}  // namespace

void pack_cell(std::string& bytes, ShownKind kind, std::uint32_t level, const Polyhedron& shape) {
  const auto word = [&](std::size_t value) { append(bytes, static_cast<std::uint16_t>(value)); };
  word(static_cast<std::size_t>(kind));
  word(level);
  word(shape.vertices.size());
  for (const Vec3& vertex : shape.vertices) append(bytes, to_floats(vertex));
  word(shape.face_ends.size());
  for (std::size_t f = 0; f < shape.face_ends.size(); ++f) {
    word(shape.face(f).size());
    std::ranges::for_each(shape.face(f), word);
  }
}

std::vector<Json::Member> panel_data(const Header& header, std::uint64_t nodes,
                                     const std::optional<EulerTensor>& tensor, bool is_complete,
                                     std::span<const Corners> caps) {
  const Box& box = header.box;
  const double radius = length(box.size()) / 2;
  std::vector<std::array<std::string, 2>> figures{{"Triangles", std::to_string(header.triangles)},
                                                  {"Nodes", std::to_string(nodes)},
                                                  {"Unit", header.units.empty() ? "not declared" : header.units}};
  if (tensor) figures.push_back({is_complete ? "Volume" : "IN volume", figure(tensor->mass())});
  Json frame;
  if (tensor && tensor->is_physical()) {
    const PrincipalFrame principal = tensor->principal_frame();
    figures.insert(figures.end(), {{"Centroid", figure(without_noise(tensor->centroid(), radius))},
                                   {"Principal moments at density 1", figure(principal.moments)}});
    frame = Json::object({{"centre", in_unit_ball(tensor->centroid(), box)},
                          {"axes", principal.axes},
                          {"reach", Vec3{0.15, 0.15, 0.15} + 1.2 / radius * tensor->ellipsoid_semi_axes()}});
  }
  std::vector<Vec3> corners;
  for (const Corners& cap : caps) {
    for (const Vec3& corner : cap) corners.push_back(in_unit_ball(corner, box));
  }
  return {{"figures", figures}, {"frame", frame}, {"half_sizes", box.size() / (2 * radius)}, {"caps", corners}};
}

std::vector<Json::Member> cell_data(const Tree& tree, std::uint32_t last_level, const std::optional<Hulls>& hulls) {
  std::vector<std::array<std::string, 2>> levels;
  for (const LevelVolumes& level : measure_levels(tree, parallel_for_each, last_level))
    levels.push_back({figure(level.in), figure(level.fuzzy)});
  return {{"levels", levels},
          {"last_level", last_level},
          {"hulls", hulls ? hull_data(*hulls, tree.header().box) : Json()},
          {"cells", packed_cells(tree, last_level)}};
}

std::string page_for(const std::vector<Json::Member>& model) {
  // Inside a script element only "<" can end the data, and JSON has an escape for it.
  std::string data;
  for (const char c : Json::object(model).dump())
    data += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  constexpr std::string_view kModel = "{{model}}";
  constexpr std::string_view kScript = "{{script}}";
  const std::size_t model_at = kViewerPage.find(kModel);
  const std::size_t script_at = kViewerPage.find(kScript);
  return fmt::format("{}{}{}{}{}", kViewerPage.substr(0, model_at), data,
                     kViewerPage.substr(model_at + kModel.size(), script_at - model_at - kModel.size()), kViewerScript,
                     kViewerPage.substr(script_at + kScript.size()));
}

}  // namespace eulerbsp::cli
