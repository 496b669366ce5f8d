#include "mesh/formats/three_mf_writer.hpp"

#include <fmt/format.h>
#include <zip.h>

#include <ctime>
#include <memory>

#include "base/text.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp {

namespace {

constexpr std::string_view kXmlDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

std::string model_part(std::span<const OutputShape> shapes, std::string_view unit) {
  std::string xml(kXmlDeclaration);
  const auto out = std::back_inserter(xml);
  fmt::format_to(
      out, "<model unit=\"{}\" xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\">\n<resources>\n",
      escaped(unit));
  std::size_t objects = 0;
  for (const OutputShape& shape : shapes) {
    const Polyhedron& own = shape.polyhedron;
    if (own.face_ends.empty()) continue;
    fmt::format_to(out, "<object id=\"{}\" type=\"model\"><mesh>\n<vertices>\n", ++objects);
    for (const Vec3& p : own.vertices) fmt::format_to(out, "<vertex x=\"{}\" y=\"{}\" z=\"{}\"/>\n", p.x, p.y, p.z);
    xml += "</vertices>\n<triangles>\n";
    for (std::size_t f = 0; f < own.face_ends.size(); ++f) {
      const std::span<const std::uint32_t> face = own.face(f);
      for (std::size_t k = 2; k < face.size(); ++k)
        fmt::format_to(out, "<triangle v1=\"{}\" v2=\"{}\" v3=\"{}\"/>\n", face[0], face[k - 1], face[k]);
    }
    xml += "</triangles>\n</mesh></object>\n";
  }
  xml += "</resources>\n<build>\n";
  for (std::size_t id = 1; id <= objects; ++id) fmt::format_to(out, "<item objectid=\"{}\"/>\n", id);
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
