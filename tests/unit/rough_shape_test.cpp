#include "geometry/convex/rough_shape.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

TEST_CASE("a cube's corner has the volume, area and faces of a tetrahedron, and the rest is what is left") {
  const Mesh cube = Solid::box({2, 2, 2}).boundary();
  const Plane plane = Plane::from_normal({1, 0, 0}, {1, 1, 1});
  for (const RoughShape& whole : {RoughShape(Box{{0, 0, 0}, {2, 2, 2}}), RoughShape(cube)}) {
    const RoughShape corner = whole.part(plane, kBelow);
    REQUIRE(corner.volume() == Approx(1.0 / 6).epsilon(1e-14));
    REQUIRE(corner.area() == Approx(1.5 + std::sqrt(3.0) / 2).epsilon(1e-14));
    REQUIRE(whole.part(plane, kAbove).volume() == Approx(8 - 1.0 / 6).epsilon(1e-14));
    REQUIRE(corner.part(Plane::from_normal({1, 1, 1}, {1, 0, 0}), kAbove).corners().empty());
  }
  const Polyhedron faces = RoughShape(Box{{0, 0, 0}, {2, 2, 2}}).part(plane, kBelow).polyhedron();
  REQUIRE((faces.vertices.size() == 4 && faces.face_ends.size() == 4 && faces.corners.size() == 12));
}

TEST_CASE("the halves of a shape add up to it, also where planes pass through its corners and faces") {
  Random random(35);
  for (int trial = 0; trial < 300; ++trial) {
    RoughShape shape(Box{{-1, -1, -1}, {1, 1, 1}});
    for (int cut = 0; cut < 12 && !shape.corners().empty(); ++cut) {
      const auto corner = [&] { return shape.corners()[random.below(shape.corners().size())]; };
      const Plane plane = cut % 2 == 0
                              ? Plane::from_normal(corner(), random.point())
                              : Plane::through(flush_tiny(corner()), flush_tiny(corner()), flush_tiny(corner()));
      if (length(plane.normal) < 1e-6) continue;
      std::array halves{shape.part(plane, kBelow), shape.part(plane, kAbove)};
      REQUIRE(halves[0].volume() + halves[1].volume() == Approx(shape.volume()).margin(1e-12));
      const std::size_t kept = halves[kBelow].volume() > halves[kAbove].volume() ? kBelow : kAbove;
      shape = std::move(halves[kept]);
    }
  }
}

}  // namespace eulerbsp::test
