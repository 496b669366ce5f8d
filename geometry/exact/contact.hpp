#pragma once

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

enum class Contact : std::uint8_t {
  kApart,     ///< They meet at most in the corners and the edge that they share by index.
  kTouching,  ///< Their interiors do not meet. Their outlines may.
  kCrossing,  ///< Their interiors meet, across each other or in one plane.
};

/// For triangles with area. Of many pairs, `drop_separated_pairs` should first take out the easy ones.
Contact contact_of(const Mesh& mesh, std::uint32_t a, std::uint32_t b);

}  // namespace eulerbsp
