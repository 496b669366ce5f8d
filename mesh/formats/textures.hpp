// How a mesh is painted. Only the copy of a robot asks for this, as no solid depends on it.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace eulerbsp {

/// From the picture's lower left corner, as in OBJ.
using TexturePoint = std::array<double, 2>;

/// Readers open no picture file.
struct Picture {
  std::string name;     ///< As the model spells it.
  std::string bytes{};  ///< If the model holds it.
};

inline constexpr std::uint32_t kNoPicture = ~std::uint32_t{0};

struct Textures {
  std::vector<TexturePoint> points;            ///< For each vertex, or empty.
  std::vector<std::uint32_t> picture_of_face;  ///< Or empty.
  std::vector<Picture> pictures;

  std::uint32_t number_of(const std::string& name) {
    for (std::uint32_t i = 0; i < pictures.size(); ++i) {
      if (pictures[i].name == name) return i;
    }
    pictures.push_back({name});
    return static_cast<std::uint32_t>(pictures.size() - 1);
  }
};

}  // namespace eulerbsp
