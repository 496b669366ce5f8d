// A DXF has only curves. They are joined end to end into loops, which are filled by the even-odd rule.
#include <fmt/core.h>

#include "base/notes.hpp"
#include "base/text.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/search/box_tree.hpp"
#include "solid/shapes/clipping.hpp"
#include "solid/shapes/dxf_entities.hpp"

namespace eulerbsp::dxf {
namespace {

/// Most entities are given in the coordinates of their own plane, which mirrors x if that faces down.
Affine plane_of(const Entity& entity, const DrawingRequest& request, std::set<std::string>& warnings) {
  if (entity.kind == "LINE" || entity.kind == "SPLINE" || entity.kind == "ELLIPSE") return {};
  const bool faces_down = entity.number(230, 1) < 0;
  const bool is_honoured = request.rules == DrawingRules::kSpecification;
  if (std::hypot(entity.number(210), entity.number(220)) > 1e-9 || (faces_down && !is_honoured))
    warnings.insert("some of its entities are not in the xy plane, and are taken as if they were");
  return faces_down && is_honoured ? scaling({-1, 1, 1}) : Affine();
}

ShapeOutlines lines_of(const Document& document, const DrawingRequest& request, std::set<std::string>& warnings) {
  struct Placement {
    const std::vector<Entity>* entities;
    Affine map;
    bool is_on_layer;
    std::size_t depth;
  };
  ShapeOutlines lines;
  double work = 0;
  const Affine page = scaling({request.scale, request.scale, 1}) * translation(-lifted(request.origin));
  std::vector<Placement> pending{{&document.entities, page, request.layer.empty(), 0}};
  const auto add = [&](const Entity& entity, const Placement& placement) {
    const bool is_on_layer = placement.is_on_layer || entity.text(8) == request.layer;
    const bool is_on_paper = entity.number(67) == 1 && request.rules == DrawingRules::kSpecification;
    if (is_on_paper || (!is_on_layer && entity.kind != "INSERT")) return;
    const Affine map = placement.map * plane_of(entity, request, warnings);
    if (entity.kind != "INSERT") {
      ShapeOutline line = line_of(entity, request, warnings);
      for (Vec2& point : line) point = flattened(map(lifted(point)));
      check_triangles(work += 4 * static_cast<double>(line.size() + 1));
      if (line.size() > 1) lines.push_back(std::move(line));
      return;
    }
    const auto block = document.blocks.find(entity.text(2));
    if (block == document.blocks.end()) throw InputError(fmt::format("there is no block {}", quote(entity.text(2))));
    if (placement.depth > 256) throw InputError("its blocks are nested too deeply, or hold each other");
    const double columns = std::max(entity.number(70, 1), 1.0);
    const double rows = std::max(entity.number(71, 1), 1.0);
    check_triangles(work += 20 * columns * rows);
    for (unsigned column = 0; column < columns; ++column) {
      for (unsigned row = 0; row < rows; ++row) {
        const Affine place = translation(entity.point(10)) * rotation({0, 0, 1}, entity.number(50)) *
                             translation({column * entity.number(44), row * entity.number(45), 0}) *
                             scaling({entity.number(41, 1), entity.number(42, 1), 1}) *
                             translation(-block->second.base);
        pending.push_back({&block->second.entities, map * place, is_on_layer, placement.depth + 1});
      }
    }
  };
  while (!pending.empty()) {
    const Placement placement = pending.back();
    pending.pop_back();
    check_triangles(work += static_cast<double>(placement.entities->size()));
    for (const Entity& entity : *placement.entities)
      naming_file(fmt::format("line {}: {}", entity.line, quote(entity.kind)), [&] { add(entity, placement); });
  }
  return lines;
}

/// Joins the lines whose ends are within the tolerance. A chain that does not close ends elsewhere than it starts.
ShapeOutlines chains_of(const ShapeOutlines& lines, double tolerance) {
  const auto are_near = [&](const Vec2& a, const Vec2& b) { return max_norm(lifted(a) - lifted(b)) <= tolerance; };
  std::vector<Box> ends;
  for (const ShapeOutline& line : lines) {
    for (const Vec2& end : {line.front(), line.back()}) ends.push_back(grown({lifted(end), lifted(end)}, tolerance));
  }
  const BoxTree index(ends);
  std::vector<bool> is_used(lines.size());
  ShapeOutlines chains;
  for (std::size_t first = 0; first < lines.size(); ++first) {
    if (is_used[first]) continue;
    is_used[first] = true;
    ShapeOutline& chain = chains.emplace_back(lines[first]);
    for (int stuck_ends = 0; stuck_ends < 2 && !are_near(chain.front(), chain.back());) {
      std::uint32_t next = kNoIndex;
      index.search_box({lifted(chain.back()), lifted(chain.back())}, [&](std::uint32_t end) {
        if (!is_used[end / 2]) next = std::min(next, end);
      });
      if (next == kNoIndex) {
        ++stuck_ends;
        std::ranges::reverse(chain);
        continue;
      }
      is_used[next / 2] = true;
      const ShapeOutline& line = lines[next / 2];
      next % 2 == 0 ? chain.insert(chain.end(), line.begin() + 1, line.end())
                    : chain.insert(chain.end(), line.rbegin() + 1, line.rend());
    }
    if (are_near(chain.front(), chain.back())) chain.back() = chain.front();
  }
  return chains;
}

}  // namespace
}  // namespace eulerbsp::dxf

namespace eulerbsp {

Shape read_dxf(std::string_view text, const DrawingRequest& request) {
  std::set<std::string> warnings;
  const ShapeOutlines lines = dxf::lines_of(dxf::parse(text), request, warnings);
  Box box;
  for (const ShapeOutline& line : lines) {
    for (const Vec2& point : line) box.include(lifted(point));
  }
  if (!lines.empty() && !std::isfinite(sum_norm(box.size()))) throw InputError("its coordinates are out of range");
  // OpenSCAD joins within a fixed distance, and closes what stays open.
  const bool is_by_specification = request.rules == DrawingRules::kSpecification;
  ShapeOutlines chains = dxf::chains_of(lines, is_by_specification ? 1e-5 * max_norm(box.size()) : 0x1p-9);
  const auto is_open = [](const ShapeOutline& chain) { return chain.front() != chain.back(); };
  if (const auto open = std::ranges::find_if(chains, is_open); open != chains.end()) {
    warnings.insert(fmt::format("{} of its curves do not close, and are {}; one ends at ({:.6g}, {:.6g})",
                                std::ranges::count_if(chains, is_open),
                                is_by_specification ? "left out" : "closed by a straight line", open->back()[0],
                                open->back()[1]));
  }
  if (is_by_specification) std::erase_if(chains, is_open);
  return ShapeState::make(regularised(chains, FillRule::kEvenOdd), {warnings.begin(), warnings.end()});
}

}  // namespace eulerbsp
