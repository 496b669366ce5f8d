#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>

#include "geometry/convex/polyhedron.hpp"
#include "geometry/meshes/legend.hpp"

namespace eulerbsp {

enum class MeshFormat : std::uint8_t { kObj, kPly, kOff, kStl, kGlb, kVtu, k3mf };

/// By the path's extension; standard output takes OBJ. Throws InputError for any other.
MeshFormat format_of(const std::filesystem::path& path);

/// One closed shape of the output.
struct OutputShape {
  Polyhedron polyhedron;
  bool fuzzy = false;
  /// For each face of a surface, its operand and its face there.
  std::optional<std::vector<std::array<std::uint32_t, 2>>> sources{};
  /// A cell's number, if that is not its place in the list.
  std::optional<std::uint32_t> number{};
  /// Of a cell in a whole model: its connected part, and the later cells that share a face with it, with the area.
  std::optional<std::uint32_t> part{};
  std::vector<std::pair<std::uint32_t, double>> neighbours{};
  /// Of a surface, if its source has parts: consecutive faces of one part and one colour, to the last face.
  struct Group {
    std::size_t end;
    std::uint32_t part;
    std::string name;
    Colour colour;
  };
  std::vector<Group> groups{};
};

OutputShape shape_of(Mesh mesh);
/// Sorts the triangles into groups, which OBJ and GLB keep. `faces` has their numbers in the source.
OutputShape shape_in_parts(Mesh mesh, std::span<const std::uint32_t> faces, const PartList& parts);

/// For binary formats. Both throw InputError if the value does not fit.
std::uint32_t as_word(std::size_t value);
std::array<float, 3> as_floats(const Vec3& v);

/// What the shapes are. It names OBJ's groups, and decides whether VTU holds volumes or a surface.
enum class ShapeKind : std::uint8_t { kCell, kSurface };

/// STL and GLB round to float32, and the others keep every bit. Those two, 3MF and the cells of PLY cut faces into
/// fans. Only 3MF records the unit, which is its millimetre if none is given.
void write_shapes(const std::function<void(std::string_view)>& write, MeshFormat format,
                  std::span<const OutputShape> shapes, ShapeKind kind, std::string_view units = {});

}  // namespace eulerbsp
