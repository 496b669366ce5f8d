#pragma once

#include "geometry/filter/separating_planes.hpp"

namespace eulerbsp {

enum class Contact : std::uint8_t {
  kApart,     ///< They meet at most in the corners and the edge that they share by index.
  kTouching,  ///< Their interiors do not meet. Their outlines may.
  kCrossing,  ///< Their interiors meet, across each other or in one plane.
};

/// For triangles with area. It is quickest where the first stays the same from call to call.
class ContactFinder {
 public:
  explicit ContactFinder(const Mesh& mesh) : mesh_(mesh) {}
  Contact operator()(std::uint32_t a, std::uint32_t b);

 private:
  const Mesh& mesh_;
  std::uint32_t last_ = kNoIndex;
  std::optional<SeparatingPlanes> planes_;
};

}  // namespace eulerbsp
