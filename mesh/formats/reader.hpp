// What the readers of all formats share.
#pragma once

#include <span>

#include "base/io/bytes.hpp"
#include "base/io/input_stream.hpp"
#include "base/parallel.hpp"
#include "eulerbsp/mesh.hpp"
#include "geometry/meshes/legend.hpp"
#include "geometry/numbers/limits.hpp"
#include "mesh/formats/textures.hpp"

namespace eulerbsp {

/// The triangles of a binary STL, in place.
struct StlRecords {
  static constexpr std::size_t kHeaderBytes = 84;
  static constexpr std::size_t kRecordBytes = 50;

  const char* first;
  std::size_t count;
  const InputStream* input;
  std::size_t skipped = 0;  ///< Triangles of the file before these.

  [[nodiscard]] StlRecords part(std::size_t start, std::size_t size) const {
    return {first + start * kRecordBytes, size, input, skipped + start};
  }
  /// One of its `mesh_batches`.
  [[nodiscard]] StlRecords batch(std::size_t number) const {
    const std::size_t start = number * mesh_batch_size(count);
    return part(start, std::min(mesh_batch_size(count), count - start));
  }
  /// Lets their pages leave memory.
  void forget() const { input->forget({first, count * kRecordBytes}); }
  [[nodiscard]] const char* corner_bytes(std::size_t triangle, std::size_t k) const {
    return first + triangle * kRecordBytes + 12 * (k + 1);
  }
  [[nodiscard]] Vec3 corner(std::size_t triangle, std::size_t k) const {
    const char* const at = corner_bytes(triangle, k);
    return {load<float>(at), load<float>(at + 4), load<float>(at + 8)};
  }
  /// Throws InputError if a coordinate is not finite.
  [[nodiscard]] Corners corners(std::size_t triangle) const;
};

/// Takes what a reader finds. Readers have checked the coordinates, and by their end the indices.
class MeshSink {
 public:
  virtual ~MeshSink() = default;

  /// Bounds the readers that must hold a whole file.
  [[nodiscard]] virtual std::optional<std::uint64_t> memory_limit() const { return std::nullopt; }
  /// Vertices are numbered from 0. A polygon may name vertices that come later.
  virtual void add_vertex(const Vec3& position) = 0;
  virtual void add_polygon(std::span<const std::uint32_t> vertices) = 0;
  /// The same, for many at once.
  virtual void add_vertices(std::span<const Vec3> positions) {
    for (const Vec3& position : positions) add_vertex(position);
  }
  virtual void add_triangles(std::span<const Triangle> triangles) {
    for (const Triangle& triangle : triangles) add_polygon(triangle);
  }
  /// From a reader that knows how much is to come.
  virtual void expect(std::uint64_t /*vertices*/, std::uint64_t /*triangles*/) {}
  /// For formats without indices, which use none of the above.
  virtual void add_facet(std::span<const Vec3> corners) = 0;
  virtual void add_records(const StlRecords& records) = 0;
};

/// A MeshFile, with what only the library itself uses.
struct SourceFile : MeshFile {
  Legend legend{};
  /// Filled only if it is there when reading starts. Vertices are then repeated wherever the texture needs it.
  std::optional<Textures> textures{};
};

/// The file is whole, and has nothing in it.
class NoFacesError : public InputError {
 public:
  using InputError::InputError;
};

/// One read in progress.
struct Reading {
  InputStream& input;
  MeshSink& sink;
  const ReadOptions& options;
  SourceFile& file;  ///< For all but the triangles, which go to the sink.

  /// Throws InputError with the file's name in front.
  [[noreturn]] void fail(std::string_view cause) const;
  /// Runs `work`, and puts the file's name in front of any InputError from it that lacks it.
  template <class Work>
  auto naming_file(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      if (std::string_view(error.what()).starts_with(input.name() + ": ")) throw;
      fail(error.what());
    }
  }
  /// Records that the file had to be interpreted, or refuses it if reading is strict.
  void warn(const std::string& message) const;
  /// Warns of faces with fewer than three vertices, if there were any.
  void note_short_faces(std::uint64_t count) const;
  /// Refuses counts beyond the limits.
  void check_size(std::uint64_t vertices, std::uint64_t triangles) const;
  /// Refuses a header whose items cannot fit the file, where the file's size is known.
  void check_claim(std::uint64_t items, std::string_view what, std::uint64_t least_bytes_each) const;
  /// If the sink has a lower limit than these bytes, it starts paging, or else refuses the file.
  void check_memory(std::uint64_t bytes) const;
  /// For a library with a heap of its own, which cannot be paged.
  void check_unpaged_memory(std::uint64_t bytes) const;
  void check_has_faces(std::uint64_t vertices, std::uint64_t faces) const;
};

inline constexpr std::size_t kDeepestNesting = 256;

/// From sRGB and opacity, each between 0 and 1.
Colour colour_of(const std::array<double, 4>& channels);

/// Triangle `i` of a strip, or nothing where the strip repeats a vertex to turn or to jump.
inline std::optional<Triangle> strip_triangle(std::span<const std::uint32_t> strip, std::size_t i) {
  Triangle t{strip[i], strip[i + 1], strip[i + 2]};
  if (i % 2 == 1) flip(t);
  return repeats_a_vertex(t) ? std::nullopt : std::optional(t);
}

void read_binary_stl(const Reading& reading);
void read_text_stl(const Reading& reading);
void read_obj(const Reading& reading);
void read_off(const Reading& reading);
void read_ply(const Reading& reading);
/// 3MF, or COLLADA in its ZAE form.
void read_zip(const Reading& reading);
void read_gltf(const Reading& reading);
void read_collada(const Reading& reading);
void read_step(const Reading& reading);

/// Binary STL and PLY, of which several readers can each take a part.
bool can_be_read_in_parts(InputStream& input);
/// Recognises the format and reads it into the sink. The result's mesh is empty.
SourceFile read_into(MeshSink& sink, InputStream& input, const ReadOptions& options, SourceFile file = {});
/// `may_weld` suits a mesh that is repaired next, which then has fewer vertices to compare.
SourceFile read_mesh(InputStream& input, const ReadOptions& options, bool may_weld = false);
SourceFile read_textured_mesh(InputStream& input, const ReadOptions& options);

}  // namespace eulerbsp
