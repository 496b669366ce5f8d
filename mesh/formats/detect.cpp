// Tells formats apart: by content, and by extension only where the content says nothing.
#include <fmt/core.h>

#include "mesh/formats/mesh_collector.hpp"
#include "mesh/formats/plain_text.hpp"
#include "mesh/formats/stl_batches.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

using namespace std::string_view_literals;
using Reader = void (*)(const Reading&);

constexpr std::size_t kProbeBytes = 1 << 16;

std::string extension_of(const std::filesystem::path& path) {
  const std::string last = lower_case(path.extension().string());
  return last == ".gz" ? lower_case(path.stem().extension().string()) : last;
}

bool has_stl_size(std::string_view start, std::optional<std::uint64_t> size) {
  if (!size && start.size() < kProbeBytes) size = start.size();
  return start.size() >= StlRecords::kHeaderBytes &&
         size == StlRecords::kHeaderBytes + StlRecords::kRecordBytes * std::uint64_t{load<std::uint32_t>(&start[80])};
}

/// A binary STL's count and floats are full of control characters. Text has at most a few, at its end or in a name.
bool is_text(std::string_view text) {
  text = text.substr(0, 1024);
  text = text.substr(0, text.find_last_not_of("\0\x1a"sv) + 1);
  const auto controls =
      std::ranges::count_if(text, [](char c) { return (c >= 0 && c < '\t') || (c > '\r' && c < ' '); });
  const bool has_facets = lower_case(text).find("endloop") != std::string::npos;
  return !text.empty() && (controls == 0 || has_facets || (controls < 3 && text.find('\0') == std::string_view::npos));
}

Reader reader_for_words(std::string_view text) {
  InputStream stream(text, "");
  TextReader lines(stream, {.hash_comments = true});
  for (bool first = true; lines.next_filled_line(); first = false) {
    const std::string word = lower_case(lines.word());
    if (word.starts_with("solid") || word == "facet") return read_text_stl;
    const std::size_t off = word.find("off");
    if (first && off != std::string::npos && word.find_first_not_of("stcn4") == off) return read_off;
    if (word == "v" || word == "f" || word == "vn" || word == "vt") return read_obj;
  }
  return nullptr;
}

void refuse_known_strangers(const Reading& reading, std::string_view text) {
  static constexpr std::pair<std::string_view, std::string_view> kStrangers[] = {
      {"version https://git-lfs", "a Git LFS pointer, not the mesh; fetch the mesh with `git lfs pull`"},
      {"<!doctype html", "a web page, not a mesh; download the raw file"},
      {"<html", "a web page, not a mesh; download the raw file"},
      {"<?xml", "an XML file, such as AMF or URDF; export the mesh as STL, OBJ, PLY, 3MF or glTF"},
      {"kaydara fbx", "an FBX file; export the mesh as STL, OBJ, PLY, 3MF or glTF"},
      {"\211ebsp", "a .bsp model, where a mesh is needed"},
      {"\211png", "a PNG picture, not a mesh"},
      {"%pdf", "a PDF document, not a mesh"},
      {"\xfd\x37zxz", "compressed with xz; unpack it, or use gzip"},
      {"bzh91ay", "compressed with bzip2; unpack it, or use gzip"},
      {"(\xb5/\xfd", "compressed with zstd; unpack it, or use gzip"},
  };
  for (const auto& [start, description] : kStrangers) {
    if (text.starts_with(start)) reading.fail(fmt::format("it is {}", description));
  }
}

Reader choose_reader(const Reading& reading) {
  const std::string_view start = reading.input.peek(kProbeBytes);
  if (start.empty()) throw NoFacesError(reading.input.name() + ": the file is empty");
  if (has_stl_size(start, reading.input.size())) return read_binary_stl;
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return read_zip;
  if (start.starts_with("glTF")) return read_gltf;

  const Encoding encoding = Encoding::of(start);
  const std::string text = encoding.narrow(start.substr(encoding.mark_bytes));
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string::npos && start.size() < kProbeBytes) reading.fail("the file is empty but for blanks");
  const std::string opening = lower_case(text.substr(std::min(first, text.size()), 32));
  if (opening.starts_with('<') && text.find("<COLLADA") != std::string::npos) return read_collada;
  refuse_known_strangers(reading, opening);
  if (opening.starts_with("ply") && opening.find_first_of(" \t\r\n") == 3) return read_ply;
  if (opening.starts_with("iso-10303-21")) return read_step;
  if (opening.find("off binary") < 6) return read_off;

  const std::string extension = extension_of(reading.input.path());
  if (!is_text(text)) {
    if (extension == ".stl" || extension.empty() || opening.starts_with("solid") || !reading.input.size() ||
        *reading.input.size() % StlRecords::kRecordBytes == StlRecords::kHeaderBytes % StlRecords::kRecordBytes) {
      return read_binary_stl;
    }
  } else if (opening.starts_with('{')) {
    return read_gltf;
  } else if (const Reader reader = reader_for_words(text)) {
    return reader;
  } else if (extension == ".obj" || extension == ".off" || extension == ".stl") {
    return extension == ".obj" ? read_obj : (extension == ".off" ? read_off : read_text_stl);
  }
  reading.fail(fmt::format("it starts with {}, which is not STL, OBJ, OFF, PLY, 3MF, glTF, COLLADA or STEP",
                           quote(text.substr(0, 24))));
}

Reader reader_of(InputStream& input) {
  MeshCollector unused;
  SourceFile file;
  return choose_reader({input, unused, {}, file});
}

/// Empty unless it is a large text file of the plainest kind.
std::optional<SourceFile> read_plain_file(InputStream& input, bool may_weld) {
  constexpr std::size_t kWorthSlicing = 1 << 17;
  if (std::error_code ignored;
      !is_regular_file(input.path(), ignored) || input.peek(kWorthSlicing).size() < kWorthSlicing)
    return std::nullopt;
  const Reader reader = reader_of(input);
  if (reader != read_obj && reader != read_off && reader != read_text_stl) return std::nullopt;
  InputStream again(input.path());
  return again.unchanged_during([&] {
    const std::string_view text = again.rest();
    std::optional<SourceFile> file = reader == read_obj   ? read_plain_obj(text, input.path())
                                     : reader == read_off ? read_plain_off(text)
                                                          : read_plain_stl(text, may_weld);
    // Otherwise one thread would have to take all of its pages out of the process.
    constexpr std::size_t kPiece = std::size_t{2} << 20;
    parallel_for_each(text.size() / kPiece, [&](std::size_t i) { again.forget(text.substr(i * kPiece, kPiece)); });
    return file;
  });
}

}  // namespace

bool can_be_read_in_parts(InputStream& input) {
  const Reader reader = reader_of(input);
  return reader == read_binary_stl || reader == read_ply;
}

SourceFile read_into(MeshSink& sink, InputStream& input, const ReadOptions& options, SourceFile file) {
  const Reading reading{input, sink, options, file};
  return input.unchanged_during([&] {
    choose_reader(reading)(reading);
    return std::move(file);
  });
}

std::optional<StlFile> open_binary_stl(InputStream& input, const ReadOptions& options) {
  struct Keeper final : MeshSink {
    std::optional<StlRecords> kept;
    void add_vertex(const Vec3& /*position*/) override {}
    void add_polygon(std::span<const std::uint32_t> /*vertices*/) override {}
    void add_facet(std::span<const Vec3> /*corners*/) override {}
    void add_records(const StlRecords& records) override { kept = records; }
  };
  if (reader_of(input) != read_binary_stl) return std::nullopt;
  Keeper keeper;
  SourceFile file = read_into(keeper, input, options);
  return keeper.kept ? std::optional(StlFile{std::move(file), *keeper.kept}) : std::nullopt;
}

SourceFile read_mesh(InputStream& input, const ReadOptions& options, bool may_weld) {
  if (std::optional<SourceFile> plain = read_plain_file(input, may_weld)) return std::move(*plain);
  MeshCollector collector;
  SourceFile file = read_into(collector, input, options);
  file.mesh = std::move(collector).finish();
  return file;
}

SourceFile read_textured_mesh(InputStream& input, const ReadOptions& options) {
  MeshCollector collector;
  SourceFile file;
  file.textures.emplace();
  file = read_into(collector, input, options, std::move(file));
  file.mesh = std::move(collector).finish();
  return file;
}

MeshFile read_mesh(const std::filesystem::path& path, const ReadOptions& options) {
  InputStream input(path);
  return read_mesh(input, options);
}

}  // namespace eulerbsp
