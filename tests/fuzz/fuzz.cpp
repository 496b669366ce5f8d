// One libFuzzer program for all the parsers: EULERBSP_FUZZ_TARGET names the one to run. Any exception but the
// library's own is a finding, as is a result that breaks the reader's promises.
#include <cstdlib>
#include <map>

#include "bsp/file/framing.hpp"
#include "bsp/query/stream_locator.hpp"
#include "eulerbsp/solid.hpp"
#include "mesh/formats/mesh_collector.hpp"
#include "mesh/formats/plain_text.hpp"
#include "mesh/formats/points.hpp"
#include "mesh/formats/step_tessellation.hpp"
#include "mesh/repair/repair.hpp"
#include "physics/robot/urdf.hpp"
#include "physics/robot/urdf_slips.hpp"
#include "solid/openscad/model.hpp"
#include "solid/openscad/statement.hpp"
#include "solid/scene/scene.hpp"
#include "solid/shapes/drawings.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

Mesh read_as(std::string_view bytes, void (*reader)(const Reading&)) {
  InputStream input(bytes, "input");
  MeshCollector collector;
  SourceFile file;
  reader({input, collector, {.subtract = subtract_meshes}, file});
  Mesh mesh = std::move(collector).finish();
  require(std::ranges::all_of(mesh.vertices, in_range));
  for (const Triangle& triangle : mesh.triangles) require(std::ranges::max(triangle) < mesh.vertices.size());
  return mesh;
}

/// What the parallel reader takes, the full one must read alike.
void read_both_ways(std::string_view bytes, void (*reader)(const Reading&), const std::optional<SourceFile>& plain) {
  try {
    const Mesh full = read_as(bytes, reader);
    require(!plain || (plain->mesh.vertices == full.vertices && plain->mesh.triangles == full.triangles));
  } catch (const Error&) {
    require(!plain);
    throw;
  }
}

void read_stl(std::string_view bytes) {
  if (bytes.size() % 2 == 1) return read_both_ways(bytes, read_text_stl, read_plain_stl(bytes));
  read_as(bytes, read_binary_stl);
}

/// The part of reading STEP that is not Open CASCADE's.
void read_tessellation(std::string_view bytes) {
  InputStream input(bytes, "input");
  MeshCollector collector;
  SourceFile file;
  std::string text(bytes);
  for (const TessellatedPart& part : take_tessellated_parts({input, collector, {}, file}, text))
    require(!part.mesh.triangles.empty() && text.find("CARTESIAN_POINT") != std::string::npos);
}

/// Mutated bytes never have the right checksums, so they get new ones.
std::string with_new_checksums(std::string_view bytes) {
  std::string file(bytes);
  std::uint64_t place = 0;
  for (std::size_t at = 12; at + framing::kBytes <= file.size(); ++place) {
    const std::string_view payload =
        std::string_view(file).substr(at + framing::kBytes, load<std::uint64_t>(&file[at + framing::kLengthAt]));
    store<std::uint64_t>(&file[at + framing::kLengthAt], payload.size());
    store(&file[at + framing::kPayloadChecksumAt], framing::checksum(payload, place));
    store(&file[at + framing::kFrameChecksumAt], framing::checksum({&file[at], framing::kFrameChecksumAt}, place));
    at += framing::kBytes + payload.size();
  }
  return file;
}

/// The first byte chooses the kind. Whatever is decoded must come out the same after it is encoded again.
void read_payload(std::string_view bytes) {
  if (bytes.empty()) return;
  const std::string_view payload = bytes.substr(1);
  if (bytes[0] == 'I') require(decode_index(payload, 2).entries.size() < bytes.size());
  if (bytes[0] == 'i') require(decode_index(payload, 1).entries.size() < bytes.size());
  if (bytes[0] == 'A') require(decode_parts(encode_parts(decode_parts(payload))).names == decode_parts(payload).names);
  if (bytes[0] != 'P') return;
  const Preview preview = decode_preview(payload);
  const Mesh again = decode_preview(encode_preview(preview)).lattice_mesh;
  require(again.vertices == preview.lattice_mesh.vertices && again.triangles == preview.lattice_mesh.triangles);
}

void read_model(std::string_view mutated) {
  const std::string file_bytes = with_new_checksums(mutated);
  const std::string_view bytes = file_bytes;
  InputStream input(bytes, "input");
  const Solid solid = SolidState::load_data(input, {.partial = true});
  const std::array<Vec3, 3> points{{{0, 0, 0}, {0.5, 0.25, 1}, {1e-300, 1, 1}}};
  InputStream again(bytes, "input");
  BspFile file(again, true);
  require(std::ranges::equal(solid.locate(points), locate_in_stream(file, points), {}, {}, location_of));
  require(Solid::from_bytes(solid.to_bytes()).info().nodes == solid.info().nodes);
  require(!solid.levels().empty());
  require(std::ranges::all_of(solid.preview().vertices, [](const Vec3& p) { return std::isfinite(sum_norm(p)); }));
}

/// From recognising the format to the solid. Its cells and its boundary are two separate exact computations.
void convert_any(std::string_view bytes) {
  InputStream input(bytes, "input");
  Mesh mesh = read_mesh(input, {}).mesh;
  if (mesh.triangles.size() > 60) return;
  const double size = max_norm(bounds_of(mesh.vertices).high) + max_norm(bounds_of(mesh.vertices).low);
  const Solid solid(std::move(mesh), {.thickness = bytes.size() % 8 == 0 && bytes.size() < 200 ? size / 8 : 0});
  try {
    const Mesh boundary = solid.boundary();
    const double volume = boundary.triangles.empty() ? 0 : EulerTensor::of(boundary).mass();
    require(std::abs(volume - solid.levels().back().volume) <= 1e-9 * size * size * size + 1e-170);
  } catch (const Error&) {
    std::abort();
  }
}

/// Scenes may name files, and long numbers ask for large meshes and high powers.
bool is_costly(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return text.find("load") != std::string_view::npos || text.find("import") != std::string_view::npos ||
         std::ranges::adjacent_find(text, [&](char a, char b) {
           return is_digit(b) && (is_digit(a) || a == 'e' || a == 'E' || a == '+');
         }) != text.end();
}

void read_openscad(std::string_view text) {
  const openscad::Document document = openscad::parse(text, "input");
  require(document.root < document.statements.size());
  if (is_costly(text) || text.find('.') != std::string_view::npos || document.statements.size() > 12) return;
  const Mesh boundary = openscad::evaluate(text, "input", {}, {}).boundary();
  require(std::ranges::all_of(boundary.vertices, in_range));
}

/// A copy with every link's children replaced, and with an attribute set, must still be the same robot.
void read_robot(std::string_view text) {
  std::vector<std::string> slips;
  const robot::Urdf urdf(robot::without_slips(std::string(text), slips));
  robot::XmlEdits edits(urdf.xml);
  for (const robot::Link& link : urdf.links) {
    for (const robot::XmlNode* child : link.element->children)
      edits.replace(*child, child->name == "visual" ? "<a/>" : "");
    edits.set_attribute(*link.element, "note", "<\"\xc3\xa9");
    edits.append(*link.element, "<b>\n</b>");
  }
  try {
    const robot::Urdf copy(std::move(edits).result());
    require(copy.preorder == urdf.preorder && copy.links[0].name == urdf.links[0].name);
  } catch (const Error&) {
    std::abort();
  }
}

void read_drawing_with(std::string_view text, Shape (*reader)(std::string_view, const DrawingRequest&)) {
  const DrawingRules rules = text.size() % 2 == 0 ? DrawingRules::kSpecification : DrawingRules::kOpenScad2021;
  const Shape shape = reader(text, {.rules = rules, .circle_segments = [](double) { return 8; }, .curve_segments = 3});
  require(std::isfinite(shape.area()));
}

using Target = void (*)(std::string_view);

Target chosen_target() {
  const std::map<std::string_view, Target> targets{
      {"stl", read_stl},
      {"obj", [](std::string_view bytes) { read_both_ways(bytes, read_obj, read_plain_obj(bytes, {})); }},
      {"off", [](std::string_view bytes) { read_both_ways(bytes, read_off, read_plain_off(bytes)); }},
      {"ply", [](std::string_view bytes) { read_as(bytes, read_ply); }},
      {"3mf", [](std::string_view bytes) { read_as(bytes, read_zip); }},
      {"gltf", [](std::string_view bytes) { read_as(bytes, read_gltf); }},
      {"collada", [](std::string_view bytes) { read_as(bytes, read_collada); }},
      {"tessellation", read_tessellation},
      {"svg", [](std::string_view text) { read_drawing_with(text, read_svg); }},
      {"dxf", [](std::string_view text) { read_drawing_with(text, read_dxf); }},
      {"bsp", read_model},
      {"payload", read_payload},
      {"solid", convert_any},
      {"points",
       [](std::string_view bytes) {
         InputStream input(bytes, "input");
         read_points(input, 7, [](std::span<const Vec3> batch) { require(!batch.empty() && batch.size() <= 7); });
       }},
      {"rays",
       [](std::string_view bytes) {
         InputStream input(bytes, "input");
         read_rays(input,
                   [](const Vec3& origin, const Vec3& direction) { require(in_range(origin) && in_range(direction)); });
       }},
      {"openscad", read_openscad},
      {"urdf", read_robot},
      {"language",
       [](std::string_view bytes) {
         if (is_costly(bytes)) return;
         InputStream input(bytes, "input");
         if (bytes.size() % 2 == 0) require(run_scene(input, {}).units().empty());
         if (bytes.size() % 2 == 1 && bytes.size() < 60) static_cast<void>(Polynomial(bytes).terms({1, 0, 0}));
       }},
  };
  const char* const name = std::getenv("EULERBSP_FUZZ_TARGET");
  return targets.at(name == nullptr ? "solid" : name);
}

}  // namespace
}  // namespace eulerbsp

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const eulerbsp::Target target = eulerbsp::chosen_target();
  try {
    target({reinterpret_cast<const char*>(data), size});
  } catch (const eulerbsp::Error& error) {
    eulerbsp::require(*error.what() != '\0');
  }
  return 0;
}
