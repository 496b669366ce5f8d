#pragma once

#include "bsp/file/bsp_file.hpp"
#include "bsp/query/measure.hpp"

namespace eulerbsp {

struct StreamFigures {
  std::uint64_t nodes = 0;
  std::uint64_t depth = 0;
  std::array<std::uint64_t, 3> cells{};  ///< By CellKind.
  std::vector<LevelVolumes> levels;
};

/// Measures a model of any size, a graft at a time. Its cells are cut in rounded coordinates, which is several times
/// faster than cutting them exactly. That moves each face by about 1e-16 of the size of the root box.
StreamFigures gauge_stream(BspFile& file);

}  // namespace eulerbsp
