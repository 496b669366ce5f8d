// A first picture of a large mesh, by vertex clustering: the corners in each cell of a grid become one, and the
// triangles that are left with three different corners stay. See Lindstrom, "Out-of-core simplification of large
// polygonal models".
#pragma once

#include "base/team.hpp"
#include "bsp/file/payload.hpp"
#include "pipeline/graph/batch_source.hpp"

namespace eulerbsp {

/// A smaller mesh's own triangles arrive about as soon as a preview would.
inline constexpr std::uint64_t kSmallestPreviewed = 30'000;

/// The most triangles in a preview: about 15 KB of them for a sketch, and 55 KB for a picture.
enum class PreviewSize : std::uint16_t { kSketch = 3'500, kPicture = 16'000 };

/// `source` is this process's part of the mesh, which need not be repaired, and `header` describes the whole.
Preview preview_of(const BatchSource& source, const Header& header, const Team& team, PreviewSize size);

}  // namespace eulerbsp
