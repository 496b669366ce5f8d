#include "viewer/page.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "eulerbsp/view.hpp"
#include "solid/export.hpp"
#include "solid/solid_state.hpp"
#include "viewer_assets.hpp"

namespace eulerbsp {
namespace {

constexpr std::string_view kDataMark = "{{data}}";

std::string figure(double value) { return fmt::format("{:.6g}", value); }
std::string figure(const Vec3& v) { return fmt::format("{:.6g}\n{:.6g}\n{:.6g}", v.x, v.y, v.z); }

/// For display only: a coordinate that rounding left just beside zero is shown as zero.
Vec3 without_noise(const Vec3& point, double size) {
  const auto shown = [&](double value) { return std::abs(value) < 1e-13 * size ? 0 : value; };
  return {shown(point.x), shown(point.y), shown(point.z)};
}

}  // namespace

PageData panel_data(const Box& box, std::uint64_t nodes, const std::optional<EulerTensor>& tensor, bool is_complete,
                    std::span<const Corners> caps) {
  const double radius = length(box.size()) / 2;
  std::vector<std::array<std::string, 2>> figures{{"Nodes", std::to_string(nodes)}};
  if (tensor) figures.push_back({is_complete ? "Volume" : "IN volume", figure(tensor->mass())});
  Json frame;
  if (tensor && tensor->is_physical()) {
    const PrincipalFrame principal = tensor->principal_frame();
    figures.insert(figures.end(), {{"Centroid", figure(without_noise(tensor->centroid(), radius))},
                                   {"Principal moments at density 1", figure(principal.moments)}});
    frame = Json::object({{"centre", tensor->centroid()},
                          {"axes", principal.axes},
                          {"reach", Vec3{0.15, 0.15, 0.15} + 1.2 / radius * tensor->ellipsoid_semi_axes()}});
  }
  return {{"figures", figures}, {"frame", frame}, {"caps", std::vector(caps.begin(), caps.end())}};
}

PageData panel_data(const Solid& solid, const Box& box, std::uint64_t nodes) {
  const SolidState& state = SolidState::of(solid);
  const auto& caps = state.notes().caps;
  return panel_data(box, nodes, solid.euler_tensor(), !state.is_fuzzy(),
                    caps ? std::span<const Corners>(*caps) : std::span<const Corners>());
}

std::string surface_model(const Solid& solid) {
  const SolidState& state = SolidState::of(solid);
  if (state.is_fuzzy() || state.definition().shows_its_triangles()) return "";
  if (state.notes().looks.empty()) return SolidState::make(solid.boundary(), FillRule::kNonZero).to_bytes();
  // Each face takes the number of its operand, by which the parts are listed.
  BoundaryMesh boundary = solid.boundary_mesh({.sources = true});
  NumberedMesh mesh(std::move(boundary.mesh));
  for (const FaceSource& source : boundary.sources) mesh.faces.push_back(source.operand);
  return SolidState::make(CsgDefinition::of(transformed_surface(std::move(mesh), {}), FillRule::kNonZero),
                          {.legend = {.parts = parts_by_operand(solid)}})
      .to_bytes();
}

PageWriter::PageWriter(ByteSink sink) : sink_(std::move(sink)) {
  sink_(kViewerPage.substr(0, kViewerPage.find(kDataMark)));
}

bool PageWriter::embed(std::string_view name, std::uint64_t size, const std::function<void(const ByteSink&)>& write) {
  // A browser opens a page of the first size in a few seconds. The second is plenty for a preview and coarse cells.
  constexpr std::uint64_t kLargestWhole = std::uint64_t{40} << 20;
  constexpr std::uint64_t kLargestStart = std::uint64_t{4} << 20;
  const bool is_whole = size <= kLargestWhole;
  sink_(fmt::format(R"(<script id="{}-bytes" type="application/octet-stream">)", name));
  std::string held;
  std::uint64_t taken = 0;
  write([&](std::string_view bytes) {
    if (!is_whole) bytes = bytes.substr(0, kLargestStart - taken);
    taken += bytes.size();
    // Base64 takes three bytes at a time.
    const std::size_t ready = (held += bytes).size() / 3 * 3;
    sink_(base64(std::string_view(held).substr(0, ready)));
    held.erase(0, ready);
  });
  sink_(base64(held) + "</script>\n");
  return is_whole;
}

void PageWriter::finish(const PageData& data) {
  // Inside a script element only "<" can end the data, and JSON has an escape for it.
  std::string text = R"(<script id="page-data" type="application/json">)";
  for (const char c : Json::object(data).dump())
    text += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  sink_(fmt::format("{}</script>\n<script>\n\"use strict\";\n{}</script>{}", text, kViewerScript,
                    kViewerPage.substr(kViewerPage.find(kDataMark) + kDataMark.size())));
}

std::string view_page(const Solid& solid, const std::string& name) {
  std::string page;
  PageWriter writer([&](std::string_view text) { page += text; });
  const auto embed = [&](std::string_view role, const std::string& bytes) {
    return bytes.empty() || writer.embed(role, bytes.size(), [&](const ByteSink& sink) { sink(bytes); });
  };
  const std::string bytes = solid.to_bytes();
  std::vector<std::string> notes = solid.warnings();
  const bool has_whole_model = embed("model", bytes);
  if (!embed("surface", surface_model(solid)) || !has_whole_model) notes.emplace_back(kPageTooLarge);
  const Solid stored = Solid::from_bytes(bytes);
  const Tree& tree = SolidState::of(stored).tree();
  PageData data = panel_data(solid, tree.header().box, tree.nodes.size());
  data.insert(data.end(), {{"name", name}, {"notes", notes}, {"most_cells", kSmoothCells}});
  writer.finish(data);
  return page;
}

}  // namespace eulerbsp
