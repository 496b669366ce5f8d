// What a file says about its model besides the shape: which way is up, and the parts and colours of its faces.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Red, green, blue and opacity, in sRGB. All zero means that the file gives no colour.
using Colour = std::array<std::uint8_t, 4>;

/// A face is found by its number in the source file, which it keeps through repair and conversion.
struct PartList {
  /// Consecutive faces of one part and one colour. The first run starts at face 0, and each other where the last ended.
  struct Run {
    std::uint32_t end;
    std::uint32_t part;
    Colour colour;
  };
  std::vector<std::string> names;
  std::vector<Run> runs;
  /// For each part of a format that places meshes, the map from the mesh's own coordinates. A .bsp keeps none of them
  /// here, so this is empty for its parts.
  std::vector<Affine> placements{};
  /// Likewise, where a part's faces start, and the first part that places the same mesh. That may be itself.
  struct Origin {
    std::uint32_t first_face;
    std::uint32_t original;
  };
  std::vector<Origin> origins{};

  /// Gives the faces from the last run's end up to `end` to a part. Does nothing if there are none.
  void extend(std::uint64_t end, std::uint32_t part, const Colour& colour) {
    if (end == (runs.empty() ? 0 : runs.back().end)) return;
    if (!runs.empty() && runs.back().part == part && runs.back().colour == colour) runs.pop_back();
    runs.push_back({static_cast<std::uint32_t>(end), part, colour});
  }
  /// It is `runs.size()` for a face in no run, such as one that repair added.
  [[nodiscard]] std::uint32_t run_of(std::uint32_t face) const {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(runs, face, {}, &Run::end) - runs.begin());
  }
  [[nodiscard]] std::optional<std::uint32_t> part_of(std::uint32_t face) const {
    const std::uint32_t run = run_of(face);
    return run < runs.size() ? std::optional(runs[run].part) : std::nullopt;
  }
};

struct Legend {
  std::uint8_t up_axis = 2;
  std::shared_ptr<const PartList> parts{};  ///< Null if the file names none.
};

}  // namespace eulerbsp
