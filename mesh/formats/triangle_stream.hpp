// Reading in bounded memory.
#pragma once

#include <functional>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// The part of a file that one of several readers takes.
struct Share {
  std::size_t index = 0;
  std::size_t count = 1;

  [[nodiscard]] std::size_t start(std::size_t items) const { return items * index / count; }
  [[nodiscard]] std::size_t end(std::size_t items) const { return items * (index + 1) / count; }
};

/// Hands a file's triangles over in small meshes, in file order. Formats with indices keep their vertices and faces in
/// temporary files meanwhile. 3MF, glTF, COLLADA and STEP are unpacked in memory first, within `memory` if that is
/// given. Only a PLY file can be read by shares here.
SourceFile stream_triangles(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory,
                            const std::function<void(Mesh)>& take, const Share& share = {});

}  // namespace eulerbsp
