#include "mesh/formats/writers.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <map>

#include "base/io/bytes.hpp"
#include "base/text.hpp"
#include "geometry/numbers/numeric.hpp"
#include "mesh/formats/glb_writer.hpp"
#include "mesh/formats/three_mf_writer.hpp"

namespace eulerbsp {
namespace {

using Write = std::function<void(std::string_view)>;

/// A space would start a second name, and a line break or a # something else altogether.
std::string obj_name(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return static_cast<unsigned char>(c) <= ' ' || c == '#' || c == '\\'; }, '_');
  return name;
}

class Writer {
 public:
  Writer(const Write& write, std::span<const OutputShape> shapes, ShapeKind kind, std::string_view units)
      : write_(write), shapes_(shapes), kind_(kind), units_(units) {
    for (const OutputShape& shape : shapes) {
      vertices_ += shape.polyhedron.vertices.size();
      faces_ += shape.polyhedron.face_ends.size();
      triangles_ += shape.polyhedron.corners.size() - 2 * shape.polyhedron.face_ends.size();
    }
  }

  void obj() {
    for_each_shape([&](const OutputShape& shape, std::size_t index, std::size_t first) {
      text("o {}_{}\n", kind_ == ShapeKind::kSurface ? "surface" : (shape.fuzzy ? "fuzzy" : "cell"), index);
      for (const Vec3& p : shape.polyhedron.vertices) point("v ", p);
      auto group = shape.groups.begin();
      for (std::size_t f = 0, group_end = 0; f < shape.polyhedron.face_ends.size(); ++f) {
        if (f == group_end && group != shape.groups.end()) {
          if (f == 0 || group[-1].part != group->part) text("g {}\n", obj_name(group->name));
          group_end = group++->end;
        }
        indices("f", shape.polyhedron.face(f), first + 1);
      }
    });
  }

  void off() {
    text("OFF\n{} {} 0\n", vertices_, faces_);
    for_each_vertex([&](const Vec3& p) { point("", p); });
    for_each_face(
        [&](Face face, std::size_t first, std::size_t) { indices(std::to_string(face.size()), face, first); });
  }

  /// With properties on its faces it is text, and all triangles: meshio and trimesh read no other.
  void ply() {
    const bool cells = kind_ == ShapeKind::kCell;
    const auto* const sources = shapes_.size() == 1 && shapes_[0].sources ? &*shapes_[0].sources : nullptr;
    const bool is_text = cells || sources != nullptr;
    text(
        "ply\nformat {} 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty double z\n"
        "element face {}\nproperty list uchar uint vertex_indices\n{}{}end_header\n",
        is_text ? "ascii" : "binary_little_endian", vertices_, triangles_, cells ? "property uint cell\n" : "",
        sources != nullptr ? "property uint operand\nproperty uint source_face\n" : "");
    for_each_vertex([&](const Vec3& p) { is_text ? point("", p) : binary(p); });
    std::size_t index = 0;
    for_each_face([&](Face face, std::size_t first, std::size_t shape) {
      for (std::size_t k = 2; k < face.size(); ++k) {
        const std::array corners{first + face[0], first + face[k - 1], first + face[k]};
        if (cells) {
          text("3 {} {}\n", fmt::join(corners, " "), shape);
        } else if (sources != nullptr) {
          text("3 {} {}\n", fmt::join(corners, " "), fmt::join((*sources)[index], " "));
        } else {
          binary(std::uint8_t{3});
          for (const std::size_t vertex : corners) word(vertex);
        }
      }
      ++index;
    });
  }

  void three_mf() { write_(three_mf_package(shapes_, units_.empty() ? "millimeter" : units_)); }

  void stl() {
    text("{:80}", "binary STL written by eulerbsp");
    word(triangles_);
    for_each_face([&](Face face, std::size_t, std::size_t shape) {
      const std::vector<Vec3>& at = shapes_[shape].polyhedron.vertices;
      for (std::size_t k = 2; k < face.size(); ++k) {
        const Corners c{at[face[0]], at[face[k - 1]], at[face[k]]};
        const Vec3 normal = area_normal(c);
        for (const Vec3& v : {length(normal) > 0 ? normal / length(normal) : Vec3{}, c[0], c[1], c[2]}) floats(v);
        binary(std::uint16_t{0});
      }
    });
  }

  void glb() { write_glb(write_, shapes_); }

  void vtu() {
    const bool cells = kind_ == ShapeKind::kCell;
    text(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n"
        "<UnstructuredGrid>\n");
    vtu_adjacency();
    text("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n", vertices_, cells ? shapes_.size() : faces_);
    array(R"(type="Float64" NumberOfComponents="3")", [&] { for_each_vertex([&](const Vec3& p) { point("", p); }); });
    text("</Points>\n<Cells>\n");
    cells ? vtu_polyhedra() : vtu_polygons();
    text("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  }

 private:
  using Face = std::span<const std::uint32_t>;

  void vtu_adjacency() {
    std::size_t count = 0;
    for (const OutputShape& shape : shapes_) count += shape.neighbours.size();
    if (count == 0) return;
    text("<FieldData>\n");
    array(fmt::format(R"(type="Int64" Name="adjacency" NumberOfComponents="2" NumberOfTuples="{}")", count), [&] {
      for (const OutputShape& shape : shapes_) {
        for (const auto& [other, area] : shape.neighbours) text("{} {}\n", shape.number.value(), other);
      }
    });
    array(fmt::format(R"(type="Float64" Name="shared_area" NumberOfTuples="{}")", count), [&] {
      for (const OutputShape& shape : shapes_) {
        for (const auto& [other, area] : shape.neighbours) text("{}\n", area);
      }
    });
    text("</FieldData>\n");
  }

  void vtu_polygons() {
    array(R"(type="Int64" Name="connectivity")",
          [&] { for_each_face([&](Face face, std::size_t first, std::size_t) { indices("", face, first); }); });
    std::size_t end = 0;
    array(R"(type="Int64" Name="offsets")",
          [&] { for_each_face([&](Face face, std::size_t, std::size_t) { text("{}\n", end += face.size()); }); });
    array(R"(type="UInt8" Name="types")",
          [&] { for_each_face([&](Face face, std::size_t, std::size_t) { text("{}\n", face.size() == 3 ? 5 : 7); }); });
    text("</Cells>\n");
  }

  void vtu_polyhedra() {
    const auto per_cell = [&](std::string_view attributes, const auto& value) {
      array(attributes, [&] {
        for_each_shape(
            [&](const OutputShape& shape, std::size_t, std::size_t first) { text("{}\n", value(shape, first)); });
      });
    };
    array(R"(type="Int64" Name="connectivity")", [&] {
      for (std::size_t v = 0; v < vertices_; ++v) text("{}\n", v);
    });
    per_cell(R"(type="Int64" Name="offsets")",
             [](const OutputShape& shape, std::size_t first) { return first + shape.polyhedron.vertices.size(); });
    per_cell(R"(type="UInt8" Name="types")", [](const OutputShape&, std::size_t) { return 42; });
    array(R"(type="Int64" Name="faces")", [&] {
      for_each_shape([&](const OutputShape& shape, std::size_t, std::size_t first) {
        text("{}\n", shape.polyhedron.face_ends.size());
        for (std::size_t f = 0; f < shape.polyhedron.face_ends.size(); ++f)
          indices(std::to_string(shape.polyhedron.face(f).size()), shape.polyhedron.face(f), first);
      });
    });
    std::size_t end = 0;
    per_cell(R"(type="Int64" Name="faceoffsets")", [&](const OutputShape& shape, std::size_t) {
      return end += 1 + shape.polyhedron.face_ends.size() + shape.polyhedron.corners.size();
    });
    text("</Cells>\n<CellData>\n");
    per_cell(R"(type="UInt8" Name="fuzzy")", [](const OutputShape& shape, std::size_t) { return shape.fuzzy ? 1 : 0; });
    if (!shapes_.empty() && shapes_[0].number)
      per_cell(R"(type="Int64" Name="cell")",
               [](const OutputShape& shape, std::size_t) { return shape.number.value(); });
    if (!shapes_.empty() && shapes_[0].part)
      per_cell(R"(type="Int64" Name="part")", [](const OutputShape& shape, std::size_t) { return shape.part.value(); });
    text("</CellData>\n");
  }

  template <class Body>
  void array(std::string_view attributes, const Body& body) {
    text("<DataArray {} format=\"ascii\">\n", attributes);
    body();
    text("</DataArray>\n");
  }

  template <class Visit>
  void for_each_shape(const Visit& visit) const {
    std::size_t first_vertex = 0;
    for (std::size_t i = 0; i < shapes_.size(); ++i) {
      visit(shapes_[i], i, first_vertex);
      first_vertex += shapes_[i].polyhedron.vertices.size();
    }
  }
  template <class Visit>
  void for_each_vertex(const Visit& visit) const {
    for (const OutputShape& shape : shapes_) std::ranges::for_each(shape.polyhedron.vertices, visit);
  }
  template <class Visit>
  void for_each_face(const Visit& visit) const {
    for_each_shape([&](const OutputShape& shape, std::size_t index, std::size_t first_vertex) {
      for (std::size_t f = 0; f < shape.polyhedron.face_ends.size(); ++f)
        visit(shape.polyhedron.face(f), first_vertex, index);
    });
  }

  template <class... Args>
  void text(fmt::format_string<Args...> format, Args&&... args) {
    write_(fmt::format(format, std::forward<Args>(args)...));
  }
  void point(std::string_view prefix, const Vec3& p) { text("{}{:.17g} {:.17g} {:.17g}\n", prefix, p.x, p.y, p.z); }
  void indices(std::string line, Face face, std::size_t first) {
    for (const std::uint32_t vertex : face)
      fmt::format_to(std::back_inserter(line), FMT_COMPILE(" {}"), first + vertex);
    write_(line + '\n');
  }
  template <class T>
  void binary(const T& value) {
    write_({reinterpret_cast<const char*>(&value), sizeof value});
  }
  void word(std::size_t value) { binary(as_word(value)); }
  void floats(const Vec3& v) { binary(as_floats(v)); }

  const Write& write_;
  std::span<const OutputShape> shapes_;
  ShapeKind kind_;
  std::string_view units_;
  std::size_t vertices_ = 0;
  std::size_t faces_ = 0;
  std::size_t triangles_ = 0;
};

struct FormatEntry {
  std::string_view extension;
  void (Writer::*write)();
};
/// In the order of MeshFormat.
constexpr std::array<FormatEntry, 7> kFormats{{{".obj", &Writer::obj},
                                               {".ply", &Writer::ply},
                                               {".off", &Writer::off},
                                               {".stl", &Writer::stl},
                                               {".glb", &Writer::glb},
                                               {".vtu", &Writer::vtu},
                                               {".3mf", &Writer::three_mf}}};

}  // namespace

MeshFormat format_of(const std::filesystem::path& path) {
  if (path == "-") return MeshFormat::kObj;
  const auto* const entry = std::ranges::find(kFormats, lower_case(path.extension().string()), &FormatEntry::extension);
  if (entry == kFormats.end())
    throw InputError(
        fmt::format("{}: a mesh's name must end in .obj, .ply, .off, .stl, .glb, .3mf or .vtu", path.string()));
  return static_cast<MeshFormat>(entry - kFormats.begin());
}

std::uint32_t as_word(std::size_t value) {
  if (value > std::numeric_limits<std::uint32_t>::max())
    throw InputError("the result is too large for this format; use OBJ");
  return static_cast<std::uint32_t>(value);
}

std::array<float, 3> as_floats(const Vec3& v) {
  if (max_norm(v) > std::numeric_limits<float>::max())
    throw InputError("the coordinates are too large for float32; use OBJ or PLY");
  return {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)};
}

OutputShape shape_of(Mesh mesh) {
  OutputShape shape{{std::move(mesh.vertices), {}, {}}};
  for (const Triangle& triangle : mesh.triangles) {
    shape.polyhedron.corners.insert(shape.polyhedron.corners.end(), triangle.begin(), triangle.end());
    shape.polyhedron.face_ends.push_back(static_cast<std::uint32_t>(shape.polyhedron.corners.size()));
  }
  return shape;
}

OutputShape shape_in_parts(Mesh mesh, std::span<const std::uint32_t> faces, const PartList& parts) {
  // A face that repair added has no part, and goes last.
  std::map<std::pair<std::uint32_t, Colour>, std::vector<Triangle>> groups;
  for (std::size_t t = 0; t < faces.size(); ++t) {
    const std::uint32_t run = parts.run_of(faces[t]);
    groups[run < parts.runs.size() ? std::pair(parts.runs[run].part, parts.runs[run].colour)
                                   : std::pair(FaceSource::kUnknown, Colour{})]
        .push_back(mesh.triangles[t]);
  }
  mesh.triangles.clear();
  std::vector<OutputShape::Group> listed;
  for (const auto& [key, triangles] : groups) {
    mesh.triangles.insert(mesh.triangles.end(), triangles.begin(), triangles.end());
    const auto [part, colour] = key;
    const std::string name = part == FaceSource::kUnknown ? "caps" : parts.names[part];
    listed.push_back({mesh.triangles.size(), part, name.empty() ? fmt::format("part {}", part) : name, colour});
  }
  OutputShape shape = shape_of(std::move(mesh));
  shape.groups = std::move(listed);
  return shape;
}

void write_shapes(const Write& write, MeshFormat format, std::span<const OutputShape> shapes, ShapeKind kind,
                  std::string_view units) {
  Writer writer(write, shapes, kind, units);
  (writer.*kFormats[static_cast<std::size_t>(format)].write)();
}

}  // namespace eulerbsp
