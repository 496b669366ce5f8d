#include "mesh/repair/repair_log.hpp"

#include <fmt/format.h>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

std::vector<std::string> warnings_from(const RepairLog& log, double area, bool strict) {
  // Caps beyond this share of the surface make the solid a guess.
  constexpr double kLargeCaps = 0.01;
  std::vector<std::string> lines;
  const auto note = [&](std::size_t count, std::string_view verb, std::string_view one, std::string_view many,
                        std::string_view rest = "") {
    if (count > 0) lines.push_back(fmt::format("{} {} {}{}", verb, count, count == 1 ? one : many, rest));
  };
  note(log.tiny_coordinates, "rounded", "vertex", "vertices",
       fmt::format(" with coordinates below {} to zero", kSmallestCoordinate));
  note(log.seam_vertices, "closed seams of rounding noise by welding", "vertex", "vertices",
       fmt::format(", by up to {:.3g}", log.widest_seam));
  note(log.zero_area_faces, "dropped", "zero-area face", "zero-area faces");
  note(log.duplicate_faces, "dropped", "duplicate face", "duplicate faces");
  note(log.doubled_faces, "kept one side of", "face", "faces", " present in both windings");
  note(log.flipped_faces, "flipped", "face", "faces", " to orient the surface consistently");
  const double share = area > 0 ? std::min(log.cap_area / area, 1.0) : 0;
  note(log.holes, "capped", "hole", "holes",
       fmt::format(" in the open surface, adding an area of {:.6g} ({:.2g}% of the whole){}", log.cap_area, 100 * share,
                   share > kLargeCaps
                       ? std::string("; the caps are large, so the result is an estimate") + kThicknessHint
                       : ""));
  note(log.turned_parts, "turned", "inside-out shell", "inside-out shells");
  note(log.flat_parts, "dropped", "loose flat sheet", "loose flat sheets",
       std::string(" without volume") + kThicknessHint);
  if (strict && !lines.empty())
    throw InputError(fmt::format("refused in strict mode: repair would have {}", fmt::join(lines, "; ")));
  return lines;
}

}  // namespace eulerbsp
