#include "mesh/formats/scene.hpp"

#include <fmt/core.h>

#include "mesh/formats/mesh_collector.hpp"

namespace eulerbsp {
namespace {

struct Totals {
  std::uint64_t vertices = 0;
  std::uint64_t triangles = 0;
  std::uint64_t placements = 0;
  std::size_t depth = 0;
};

std::vector<Totals> count_instances(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root) {
  enum class State : std::uint8_t { kNew, kOpen, kCounted };
  std::vector<Totals> totals(nodes.size());
  std::vector<State> states(nodes.size());
  std::vector<std::size_t> pending{root};
  while (!pending.empty()) {
    const std::size_t index = pending.back();
    const SceneNode& node = nodes[index];
    if (states[index] == State::kNew) {
      states[index] = State::kOpen;
      for (const Placed& child : node.children) {
        if (states[child.node] == State::kOpen) reading.fail(fmt::format("{} contains itself", nodes[child.node].name));
        pending.push_back(child.node);
      }
      continue;
    }
    pending.pop_back();
    if (std::exchange(states[index], State::kCounted) == State::kCounted) continue;
    Totals& sum = totals[index] = {node.mesh.vertices.size(), node.mesh.triangles.size(), 1, 0};
    for (const Placed& child : node.children) {
      const Totals& part = totals[child.node];
      sum = {sum.vertices + part.vertices, sum.triangles + part.triangles,
             sum.placements + (part.triangles > 0 ? part.placements : 0), std::max(sum.depth, part.depth + 1)};
    }
    reading.check_size(sum.vertices, sum.triangles);
    if (sum.depth > kDeepestNesting)
      reading.fail(fmt::format("its parts are nested more than {} deep, which is the limit", kDeepestNesting));
    if (sum.placements > kMostTriangles)
      reading.fail(fmt::format("it places more than {} parts, which is the limit", kMostTriangles));
  }
  return totals;
}

/// Calls `make` for each index on any threads, and `send` with the results, a bounded number at a time.
template <class Make, class Send>
void send_made(std::size_t count, const Make& make, const Send& send) {
  constexpr std::size_t kAtOnce = 8 * kBatchSize;
  Buffer<decltype(make(count))> made(std::min(count, kAtOnce));
  for (std::size_t start = 0; start < count; start += kAtOnce) {
    const std::size_t size = std::min(count - start, kAtOnce);
    parallel_for_all((size - 1) / kSmallBatchSize + 1, [&](std::size_t batch) {
      for (std::size_t i = batch * kSmallBatchSize; i < std::min(size, (batch + 1) * kSmallBatchSize); ++i)
        made[i] = make(start + i);
    });
    send(made.span().first(size));
  }
}

/// Its vertices get the numbers from `first` on.
void send_mesh(const Reading& reading, const SceneNode& node, const Affine& map, std::uint32_t first) {
  const auto placed_vertex = [&](std::size_t v) {
    const Vec3 position = map(node.mesh.vertices[v]);
    if (!in_range(position))
      reading.fail(fmt::format("vertex {} of {}, once placed, {}", v, node.name, range_fault(position)));
    return position;
  };
  const auto placed_triangle = [&, is_mirrored = determinant(map.linear) < 0](std::size_t t) {
    Triangle triangle = node.mesh.triangles[t];
    for (std::uint32_t& vertex : triangle) {
      if (vertex >= node.mesh.vertices.size())
        reading.fail(
            fmt::format("a triangle of {} names vertex {} of {}", node.name, vertex, node.mesh.vertices.size()));
      vertex += first;
    }
    if (is_mirrored) flip(triangle);
    return triangle;
  };
  send_made(node.mesh.vertices.size(), placed_vertex,
            [&](std::span<const Vec3> some) { reading.sink.add_vertices(some); });
  send_made(node.mesh.triangles.size(), placed_triangle,
            [&](std::span<const Triangle> some) { reading.sink.add_triangles(some); });
}

PartList send_instances(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root,
                        const std::vector<Totals>& totals) {
  reading.sink.expect(totals[root].vertices, totals[root].triangles);
  PartList list;
  std::optional<Textures>& textures = reading.file.textures;
  std::uint64_t faces = 0;
  std::uint32_t first = 0;
  std::vector<std::size_t> originals(nodes.size(), kMostTriangles);
  std::vector<std::pair<Placed, std::string_view>> pending{{{root, {}}, {}}};
  while (!pending.empty()) {
    const auto [here, outer_label] = pending.back();
    pending.pop_back();
    if (totals[here.node].triangles == 0) continue;
    const SceneNode& node = nodes[here.node];
    const std::string_view label = node.label.empty() ? outer_label : node.label;
    const std::size_t first_part = list.names.size();
    const std::size_t original = originals[here.node] = std::min(originals[here.node], first_part);
    if (!node.mesh.triangles.empty()) list.names.emplace_back(label);
    send_mesh(reading, node, here.transform, first);
    auto part = node.parts.begin();
    const ColourStretches& colours = here.colours.empty() ? node.colours : here.colours;
    auto stretch = colours.begin();
    Colour colour{};
    std::uint32_t picture = kNoPicture;
    if (textures && !node.texture_points.empty()) {
      textures->points.resize(first);
      textures->points.insert(textures->points.end(), node.texture_points.begin(), node.texture_points.end());
    }
    for (std::size_t t = 0, end = 0; t < node.mesh.triangles.size(); t = end) {
      for (; part != node.parts.end() && part->triangle == t; ++part) {
        if (t == 0) list.names.pop_back();
        list.names.emplace_back(part->name.empty() ? label : part->name);
        colour = part->colour;
      }
      for (; stretch != colours.end() && stretch->first == t; ++stretch) {
        colour = stretch->colour;
        picture = stretch->picture;
      }
      end = node.mesh.triangles.size();
      if (part != node.parts.end()) end = std::clamp<std::size_t>(part->triangle, t + 1, end);
      if (stretch != colours.end()) end = std::clamp<std::size_t>(stretch->first, t + 1, end);
      if (textures) textures->picture_of_face.insert(textures->picture_of_face.end(), end - t, picture);
      while (list.origins.size() < list.names.size())
        list.origins.push_back({static_cast<std::uint32_t>(faces),
                                static_cast<std::uint32_t>(original + list.origins.size() - first_part)});
      list.extend(faces += end - t, static_cast<std::uint32_t>(list.names.size() - 1), colour);
    }
    list.placements.resize(list.names.size(), here.transform);
    first += static_cast<std::uint32_t>(node.mesh.vertices.size());
    for (std::size_t i = node.children.size(); i-- > 0;) {
      pending.push_back(
          {{node.children[i].node, here.transform * node.children[i].transform, node.children[i].colours}, label});
    }
  }
  if (textures && !textures->points.empty()) textures->points.resize(first);
  return list;
}

}  // namespace

void flatten_scene(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root) {
  const std::vector<Totals> totals = count_instances(reading, nodes, root);
  reading.check_has_faces(totals[root].vertices, totals[root].triangles);
  reading.file.legend.parts = std::make_shared<const PartList>(send_instances(reading, nodes, root, totals));
}

Mesh flattened(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root) {
  const std::vector<Totals> totals = count_instances(reading, nodes, root);
  reading.check_memory(sizeof(Vec3) * totals[root].vertices + sizeof(Triangle) * totals[root].triangles);
  MeshCollector collector;
  SourceFile unused;
  send_instances({reading.input, collector, reading.options, unused}, nodes, root, totals);
  return std::move(collector).finish();
}

}  // namespace eulerbsp
