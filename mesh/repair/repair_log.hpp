#pragma once

#include <string>
#include <vector>

namespace eulerbsp {

inline constexpr const char* kThicknessHint = "; the option `thickness` makes walls of open surfaces";

/// What was done, for the warnings.
struct RepairLog {
  std::size_t tiny_coordinates = 0;
  std::size_t zero_area_faces = 0;
  std::size_t duplicate_faces = 0;
  std::size_t doubled_faces = 0;
  std::size_t seam_vertices = 0;
  double widest_seam = 0;
  std::size_t flipped_faces = 0;
  std::size_t holes = 0;
  double cap_area = 0;
  std::size_t turned_parts = 0;
  std::size_t flat_parts = 0;
};

/// One line for each kind of repair. `area` is that of the repaired surface. If `strict`, any repair throws InputError.
std::vector<std::string> warnings_from(const RepairLog& log, double area, bool strict);

}  // namespace eulerbsp
