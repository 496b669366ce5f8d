#pragma once

#include "mesh/formats/textures.hpp"

namespace eulerbsp::gltf {

/// The picture that gives a material its base colour.
struct MaterialTexture {
  std::uint32_t picture = kNoPicture;
  int set = 0;  ///< As in TEXCOORD_0.
  TexturePoint offset{0, 0};
  TexturePoint scale{1, 1};
  double rotation = 0;

  /// From glTF's coordinates, which start at the top.
  [[nodiscard]] TexturePoint point(double u, double v) const;
};

}  // namespace eulerbsp::gltf
