#pragma once

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Gathers a file's content into a mesh in memory.
class MeshCollector final : public MeshSink {
 public:
  MeshCollector() = default;
  explicit MeshCollector(std::vector<Vec3> vertices) : mesh_{std::move(vertices), {}} {}

  void add_vertex(const Vec3& position) override { mesh_.vertices.push_back(position); }
  void add_polygon(std::span<const std::uint32_t> vertices) override;
  void add_vertices(std::span<const Vec3> positions) override;
  void add_triangles(std::span<const Triangle> triangles) override;
  void expect(std::uint64_t vertices, std::uint64_t triangles) override;
  void add_facet(std::span<const Vec3> corners) override;
  void add_records(const StlRecords& records) override;

  /// Triangulates the polygons.
  Mesh finish() &&;

 private:
  struct Polygon {
    std::size_t end;  ///< Of its corners.
    std::size_t triangles_before;
  };

  Mesh mesh_;
  std::vector<std::uint32_t> polygon_corners_;
  std::vector<Polygon> polygons_;
};

}  // namespace eulerbsp
