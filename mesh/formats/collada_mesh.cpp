#include "mesh/formats/collada_mesh.hpp"

#include <fmt/core.h>

#include "geometry/polygons/triangulate.hpp"
#include "mesh/formats/mesh_collector.hpp"

namespace eulerbsp::collada {
namespace {

/// Some exporters use one id in every mesh, so the mesh's own source comes first.
const Element& source_of(const Document& document, const Element& mesh, const Element& input) {
  const auto own = std::ranges::find_if(mesh.children, [&](const Element* child) {
    return child->name == "source" && input["source"] == fmt::format("#{}", (*child)["id"]);
  });
  return own != mesh.children.end() ? **own : document.follow(input, input["source"], {"source"});
}

/// A fault only costs the texture.
std::vector<TexturePoint> texture_points_of(const Document& document, const Element& mesh, const Element& input) {
  std::vector<TexturePoint> points;
  try {
    const Element& source = source_of(document, mesh, input);
    const std::vector<double> values = source.child("float_array").numbers();
    const std::size_t stride = std::max(source.child("technique_common").child("accessor").count("stride", 2), 2U);
    for (std::size_t at = 0; at + 1 < values.size(); at += stride) points.push_back({values[at], values[at + 1]});
  } catch (const InputError&) {
    return {};
  }
  return points;
}

std::vector<Vec3> positions_in(const Document& document, const Element& source) {
  const Element& accessor = source.child("technique_common").child("accessor");
  const Element* const own = source.find("float_array");
  const Element& array =
      own != nullptr ? *own : document.follow(accessor, accessor["source"], {"float_array", "int_array"});
  const std::vector<double> values = array.numbers();
  // A parameter without a name holds a place, and is not read.
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < accessor.children.size(); ++i) {
    if (!(*accessor.children[i])["name"].empty()) places.push_back(i);
  }
  if (places.empty()) places = {0, 1, 2};
  const std::uint64_t first = accessor.count("offset", 0);
  const std::uint64_t stride = accessor.count("stride", 3);
  if (places.size() < 3 || places[2] >= stride) accessor.fail("its positions have fewer than three coordinates");
  // Some exporters count the numbers, not the points. A face that names a missing point is refused anyway.
  std::vector<Vec3> positions;
  const std::uint32_t count = accessor.count("count", kNoIndex);
  for (std::uint64_t at = first; positions.size() < count && at + places[2] < values.size(); at += stride) {
    const Vec3 position{values[at + places[0]], values[at + places[1]], values[at + places[2]]};
    if (!in_range(position)) array.fail(fmt::format("point {} {}", positions.size(), range_fault(position)));
    positions.push_back(position);
  }
  return positions;
}

class MeshBuilder {
 public:
  MeshBuilder(const Reading& reading, const Document& document, std::vector<Vec3> positions, std::uint64_t& skipped)
      : reading_(reading),
        document_(document),
        positions_(std::move(positions)),
        listed_(positions_.size()),
        skipped_(skipped) {
    for (const Vec3& position : positions_) collector_.add_vertex(position);
  }

  void add(const Element& primitive) {
    const std::string& kind = primitive.name;
    if (kind == "lines" || kind == "linestrips") skipped_ += primitive.count("count", 1);
    if (kind != "triangles" && kind != "polylist" && kind != "polygons" && kind != "tristrips" && kind != "trifans")
      return;
    if (primitive.find("p") == nullptr && primitive.find("ph") == nullptr && primitive.count("count", 0) == 0) return;
    find_layout(primitive);
    symbols_.emplace_back(triangles_, primitive["material"]);
    Loop all;
    for (const Element* list : primitive.children) {
      if (list->name == "ph") add_with_holes(*list);
      if (list->name != "p") continue;
      const Loop corners = corners_of(*list);
      if (kind == "triangles" || kind == "polylist") {
        all.insert(all.end(), corners.begin(), corners.end());
      } else if (kind == "polygons") {
        add_polygon(corners);
      } else {
        add_run(corners, kind == "trifans");
      }
    }
    if (kind == "triangles") {
      if (all.size() / 3 < primitive.count("count", 0) || all.size() % 3 != 0)
        primitive.fail(fmt::format("it has {} corners for {} triangles", all.size(), primitive.count("count", 0)));
      for (std::size_t i = 0; i < all.size(); i += 3) add_polygon(std::span(all).subspan(i, 3));
    } else if (kind == "polylist") {
      add_list(primitive.child("vcount"), all);
    }
  }

  Geometry finish() && {
    if (!texture_points_.empty()) texture_points_.resize(positions_.size());
    return {std::move(collector_).finish(), std::move(symbols_), std::move(texture_points_)};
  }

 private:
  void find_layout(const Element& primitive) {
    const Element* const vertex = primitive.input("VERTEX");
    if (vertex == nullptr) primitive.fail("it has no input of vertices");
    offset_ = vertex->count("offset", 0);
    stride_ = primitive.stride_of_inputs();
    const Element* texture = primitive.input("TEXCOORD");
    texture_offset_ = texture == nullptr ? offset_ : texture->count("offset", 0);
    if (texture == nullptr) texture = primitive.parent->child("vertices").input("TEXCOORD");
    texture_source_.clear();
    if (reading_.file.textures && texture != nullptr)
      texture_source_ = texture_points_of(document_, *primitive.parent, *texture);
  }

  std::uint32_t textured_copy(std::uint32_t vertex, std::uint32_t point) {
    texture_points_.resize(positions_.size());
    texture_points_.push_back(point < texture_source_.size() ? texture_source_[point] : TexturePoint{});
    collector_.add_vertex(positions_.emplace_back(Vec3(positions_[vertex])));
    return static_cast<std::uint32_t>(positions_.size() - 1);
  }

  Loop corners_of(const Element& list) {
    const std::vector<std::uint32_t> indices = list.indices();
    if (indices.size() % stride_ != 0)
      list.fail(fmt::format("it has {} numbers, and each corner takes {}", indices.size(), stride_));
    Loop corners;
    for (std::size_t i = offset_; i < indices.size(); i += stride_) {
      if (indices[i] >= listed_)
        list.fail(
            fmt::format("it names vertex {} of {}", indices[i] == kNoIndex ? -1 : std::int64_t{indices[i]}, listed_));
      corners.push_back(texture_source_.empty() ? indices[i]
                                                : textured_copy(indices[i], indices[i - offset_ + texture_offset_]));
    }
    return corners;
  }

  void add_polygon(std::span<const std::uint32_t> corners) {
    if (corners.size() < 3) {
      ++skipped_;
      return;
    }
    reading_.check_size(0, triangles_ += corners.size() - 2);
    collector_.add_polygon(corners);
  }

  void add_run(const Loop& corners, bool is_fan) {
    for (std::size_t i = 0; i + 2 < corners.size(); ++i) {
      const auto triangle = is_fan ? Triangle{corners[0], corners[i + 1], corners[i + 2]} : strip_triangle(corners, i);
      if (triangle) add_polygon(*triangle);
    }
  }

  void add_list(const Element& counts, std::span<const std::uint32_t> corners) {
    for (const std::uint32_t count : counts.indices()) {
      if (count > corners.size()) counts.fail("it claims more corners than its list has");
      add_polygon(corners.first(count));
      corners = corners.subspan(count);
    }
    if (!corners.empty()) counts.fail("it claims fewer corners than its list has");
  }

  void add_with_holes(const Element& polygon) {
    const Loop outline = corners_of(polygon.child("p"));
    std::vector<Loop> holes;
    for (const Element* list : polygon.children) {
      Loop hole = list->name == "h" ? corners_of(*list) : Loop();
      if (dot(loop_normal(positions_, hole), loop_normal(positions_, outline)) > 0) std::ranges::reverse(hole);
      if (hole.size() >= 3 && outline.size() >= 3) holes.push_back(std::move(hole));
    }
    add_polygon(join_holes(positions_, outline, std::move(holes)));
  }

  const Reading& reading_;
  const Document& document_;
  std::vector<Vec3> positions_;
  std::size_t listed_;  ///< The positions after these are copies, each with a texture point.
  std::uint64_t& skipped_;
  MeshCollector collector_;
  std::vector<std::pair<std::size_t, std::string_view>> symbols_;
  std::uint64_t triangles_ = 0;
  std::size_t offset_ = 0;
  std::size_t stride_ = 1;
  std::size_t texture_offset_ = 0;
  std::vector<TexturePoint> texture_source_;
  std::vector<TexturePoint> texture_points_;
};

/// Null if it has no vertices.
const Element* mesh_in(const Element& geometry) {
  const Element* const mesh = geometry.find(geometry.find("mesh") != nullptr ? "mesh" : "convex_mesh");
  return mesh == nullptr || (mesh->name == "mesh" && mesh->find("vertices") == nullptr) ? nullptr : mesh;
}

}  // namespace

std::vector<Vec3> positions_of(const Document& document, const Element& geometry) {
  const Element* const mesh = mesh_in(geometry);
  if (mesh == nullptr) return {};
  const Element* const input = mesh->child("vertices").input("POSITION");
  if (input == nullptr) mesh->fail("its vertices have no positions");
  return positions_in(document, source_of(document, *mesh, *input));
}

Geometry mesh_of(const Reading& reading, const Document& document, const Element& geometry, std::vector<Vec3> positions,
                 std::uint64_t& skipped) {
  if (geometry.find("brep") != nullptr) geometry.fail("it is a <brep>, which is not supported; export it as STEP");
  if (geometry.find("spline") != nullptr) ++skipped;
  const Element* const mesh = mesh_in(geometry);
  if (mesh == nullptr) return {};
  MeshBuilder builder(reading, document, std::move(positions), skipped);
  for (const Element* primitive : mesh->children) builder.add(*primitive);
  return std::move(builder).finish();
}

}  // namespace eulerbsp::collada
