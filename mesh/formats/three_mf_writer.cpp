#include "mesh/formats/three_mf_writer.hpp"

#include <fmt/format.h>
#include <zip.h>

#include <ctime>
#include <map>
#include <memory>

#include "base/disjoint_sets.hpp"
#include "base/index_table.hpp"
#include "base/text.hpp"
#include "eulerbsp/error.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

namespace {

constexpr std::string_view kXmlDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

struct PrintedObject {
  std::string name;
  Mesh mesh;
  std::vector<Colour> colours{};  ///< For each triangle, unless the shape has no groups.
};

/// An object must be closed, so parts that share a vertex are one. If one would be only a cavity, all are.
std::vector<PrintedObject> objects_of(const OutputShape& shape) {
  const Polyhedron& own = shape.polyhedron;
  PrintedObject whole{"", {own.vertices, {}}};
  for (std::size_t f = 0; f < own.face_ends.size(); ++f) {
    const std::span<const std::uint32_t> face = own.face(f);
    for (std::size_t k = 2; k < face.size(); ++k) whole.mesh.triangles.push_back({face[0], face[k - 1], face[k]});
  }
  if (whole.mesh.triangles.empty()) return {};
  if (shape.groups.empty()) return {whole};

  DisjointSets bodies(own.vertices.size());
  std::map<std::uint32_t, std::uint32_t> vertex_of_part;
  std::vector<const OutputShape::Group*> group_of;
  for (const OutputShape::Group& group : shape.groups) {
    for (std::size_t t = group_of.size(); t < group.end; ++t) {
      const Triangle& corners = whole.mesh.triangles[t];
      bodies.join(corners);
      // The caps that repair added are no part of their own.
      if (group.part != FaceSource::kUnknown)
        bodies.join(corners[0], vertex_of_part.try_emplace(group.part, corners[0]).first->second);
    }
    group_of.resize(group.end, &group);
    whole.colours.resize(group.end, group.colour);
  }
  IndexMap numbers(group_of.size());
  std::vector<std::vector<std::uint32_t>> members;
  for (std::uint32_t t = 0; t < group_of.size(); ++t) {
    const std::uint32_t body = numbers.index_of(bodies.find(whole.mesh.triangles[t][0]));
    members.resize(numbers.keys().size());
    members[body].push_back(t);
  }
  std::vector<PrintedObject> objects;
  for (const std::vector<std::uint32_t>& triangles : members) {
    PrintedObject& object =
        objects.emplace_back(PrintedObject{group_of[triangles[0]]->name, extract(whole.mesh, triangles)});
    double volume = 0;
    for (const std::uint32_t t : triangles) {
      object.colours.push_back(whole.colours[t]);
      const Corners c = corners_of(whole.mesh, t);
      volume += dot(c[0] - object.mesh.vertices[0], area_normal(c));
    }
    if (volume < 0) return {whole};
  }
  return objects;
}

std::string model_part(std::span<const OutputShape> shapes, std::string_view unit) {
  std::string xml(kXmlDeclaration);
  const auto out = std::back_inserter(xml);
  fmt::format_to(
      out, "<model unit=\"{}\" xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\">\n<resources>\n",
      escaped(unit));
  std::vector<PrintedObject> objects;
  for (const OutputShape& shape : shapes) std::ranges::move(objects_of(shape), std::back_inserter(objects));

  // Within an object that has a colour, every triangle needs one.
  constexpr Colour kPlain{200, 200, 200, 255};
  std::map<Colour, std::size_t> palette;
  for (PrintedObject& object : objects) {
    if (std::ranges::count(object.colours, Colour{}) == std::ssize(object.colours)) object.colours.clear();
    std::ranges::replace(object.colours, Colour{}, kPlain);
    for (const Colour& colour : object.colours) palette.try_emplace(colour);
  }
  const std::size_t palette_id = objects.size() + 1;
  if (!palette.empty()) fmt::format_to(out, "<basematerials id=\"{}\">\n", palette_id);
  for (std::size_t next = 0; auto& [colour, index] : palette) {
    index = next++;
    fmt::format_to(out, "<base name=\"colour {}\" displaycolor=\"#{:02X}{:02X}{:02X}{:02X}\"/>\n", next, colour[0],
                   colour[1], colour[2], colour[3]);
  }
  if (!palette.empty()) xml += "</basematerials>\n";

  for (std::size_t id = 0; const auto& [name, mesh, colours] : objects) {
    fmt::format_to(out, R"(<object id="{}" type="model")", ++id);
    if (!name.empty()) fmt::format_to(out, " name=\"{}\"", escaped(name));
    if (!colours.empty()) fmt::format_to(out, R"( pid="{}" pindex="{}")", palette_id, palette.at(colours[0]));
    xml += "><mesh>\n<vertices>\n";
    for (const Vec3& p : mesh.vertices) fmt::format_to(out, "<vertex x=\"{}\" y=\"{}\" z=\"{}\"/>\n", p.x, p.y, p.z);
    xml += "</vertices>\n<triangles>\n";
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
      fmt::format_to(out, R"(<triangle v1="{}" v2="{}" v3="{}")", mesh.triangles[t][0], mesh.triangles[t][1],
                     mesh.triangles[t][2]);
      if (!colours.empty() && colours[t] != colours[0])
        fmt::format_to(out, R"( pid="{}" p1="{}")", palette_id, palette.at(colours[t]));
      xml += "/>\n";
    }
    xml += "</triangles>\n</mesh></object>\n";
  }
  xml += "</resources>\n<build>\n";
  for (std::size_t id = 1; id <= objects.size(); ++id) fmt::format_to(out, "<item objectid=\"{}\"/>\n", id);
  return xml + "</build>\n</model>\n";
}

/// Noon on a day in 2000. ZIP stores local time, so this is local too, and the bytes are the same in every time zone.
std::time_t fixed_date() {
  std::tm date{};
  date.tm_year = 100;
  date.tm_mday = 1;
  date.tm_hour = 12;
  date.tm_isdst = -1;
  return std::mktime(&date);
}

std::string zipped(std::span<const std::pair<const char*, std::string>> parts) {
  const auto require = [](bool worked) {
    if (!worked) throw Error("libzip could not make the 3MF package");
  };
  const std::unique_ptr<zip_source_t, void (*)(zip_source_t*)> buffer(zip_source_buffer_create(nullptr, 0, 0, nullptr),
                                                                      zip_source_free);
  require(buffer != nullptr);
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive(zip_open_from_source(buffer.get(), ZIP_TRUNCATE, nullptr),
                                                   zip_discard);
  require(archive != nullptr);
  // The archive has taken over one reference.
  zip_source_keep(buffer.get());
  for (const auto& [name, content] : parts) {
    zip_source_t* const source = zip_source_buffer(archive.get(), content.data(), content.size(), 0);
    const zip_int64_t index = source == nullptr ? -1 : zip_file_add(archive.get(), name, source, 0);
    if (index < 0) zip_source_free(source);
    require(index >= 0 && zip_file_set_mtime(archive.get(), static_cast<zip_uint64_t>(index), fixed_date(), 0) == 0 &&
            zip_set_file_compression(archive.get(), static_cast<zip_uint64_t>(index), ZIP_CM_DEFLATE, 2) == 0);
  }
  require(zip_close(archive.get()) == 0);
  static_cast<void>(archive.release());  // NOLINT(bugprone-unused-return-value): closing has freed it.
  zip_stat_t status;
  require(zip_source_stat(buffer.get(), &status) == 0 && zip_source_open(buffer.get()) == 0);
  std::string bytes(status.size, '\0');
  require(zip_source_read(buffer.get(), bytes.data(), bytes.size()) == std::ssize(bytes));
  return bytes;
}

}  // namespace

std::string three_mf_package(std::span<const OutputShape> shapes, std::string_view unit) {
  const std::array<std::pair<const char*, std::string>, 3> parts{
      {{"[Content_Types].xml",
        std::string(kXmlDeclaration) +
            R"(<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">)"
            R"(<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>)"
            R"(<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>)"},
       {"_rels/.rels", std::string(kXmlDeclaration) +
                           R"(<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">)"
                           R"(<Relationship Target="/3D/3dmodel.model" Id="model" )"
                           R"(Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>)"},
       {"3D/3dmodel.model", model_part(shapes, unit)}}};
  return zipped(parts);
}

}  // namespace eulerbsp
