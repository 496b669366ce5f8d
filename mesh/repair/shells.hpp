// The separately closed parts of a closed surface.
#pragma once

#include "mesh/repair/surface.hpp"

namespace eulerbsp {

/// A shell whose volume is below this share of its area times its diagonal may be flat.
inline constexpr double kThinShell = 1e-4;

struct Shell {
  double volume = 0;  ///< Signed.
  double area = 0;
  Box box;
  std::uint8_t flags = 0;  ///< Of any of its faces.
};

struct Shells {
  std::vector<Shell> list;
  Buffer<std::uint32_t> of_face;

  explicit Shells(const Surface& surface);

  [[nodiscard]] std::vector<std::vector<std::uint32_t>> faces() const;
  [[nodiscard]] bool boxes_overlap() const;
};

/// Drops the shells that lie in one plane, such as a loose sheet and its cap. True if there were any.
bool drop_flat_shells(Surface& surface, const Shells& shells);

/// Turns the shells that face inward without being cavities. With `only_guessed`, only those whose winding the file
/// left open.
void turn_inside_out_shells(Surface& surface, const Shells& shells, bool only_guessed);

}  // namespace eulerbsp
