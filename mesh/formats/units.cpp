#include <utility>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

std::optional<double> millimetres_in(std::string_view unit) {
  static constexpr std::pair<std::string_view, double> kUnits[] = {
      {"micron", 1e-3}, {"millimeter", 1}, {"centimeter", 10}, {"inch", 25.4}, {"foot", 304.8}, {"meter", 1000}};
  for (const auto& [name, size] : kUnits) {
    if (name == unit) return size;
  }
  return std::nullopt;
}

}  // namespace eulerbsp
