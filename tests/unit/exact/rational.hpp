// The reference for every predicate: GMP's rationals, which share no code with the library's own exact numbers.
#pragma once

#include <gmpxx.h>

#include "geometry/exact/plane.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

using Rational = mpq_class;
using RationalVec = std::array<Rational, 3>;

RationalVec exactly(const Vec3& v);
RationalVec operator-(const RationalVec& a, const RationalVec& b);
Rational inner(const RationalVec& a, const RationalVec& b);
RationalVec outer(const RationalVec& a, const RationalVec& b);
RationalVec normal_of(const Plane& plane);
Rational value_of(const Plane& plane, const RationalVec& point);
/// Of three independent planes.
RationalVec meeting_of(const Plane& a, const Plane& b, const Plane& c);
/// Where the line through two points meets a plane.
RationalVec crossing_of(const RationalVec& from, const RationalVec& to, const Plane& plane);
Vec3 nearly(const RationalVec& v);

/// Whether |computed - exact| <= bound, with nothing rounded.
bool is_within(double computed, const Rational& exact, double bound);
/// Requires that of each coordinate.
void require_within(const Vec3& computed, const RationalVec& exact, double bound);
/// Requires the bound, and that a sign called certain is right.
void require_sound(const Estimate& estimate, const Rational& exact);
void require_sound(const Fine& fine, const Rational& exact);
/// Whether no double is nearer.
bool is_nearest(double computed, const Rational& exact);

/// Points of one cluster, whose size and place are anywhere in the range of coordinates. Some clusters are far from the
/// origin, some on a small grid, where ties are the rule, and in some the coordinates differ by many powers of two.
class Cluster {
 public:
  explicit Cluster(Random& random);

  Vec3 point();
  /// It has area, and is often a sliver.
  Corners triangle();
  /// Either kind, through a point.
  Plane plane_at(const Vec3& origin);
  Plane plane() { return plane_at(point()); }
  /// Within a few roundings of the plane, and often on it.
  Vec3 point_near(const Plane& plane);
  /// Each coordinate moved by up to two roundings, or not at all.
  Vec3 nudged(const Vec3& point);
  [[nodiscard]] double size() const { return size_; }
  /// Holds all that `point` gives.
  [[nodiscard]] Box box() const;

 private:
  Random& random_;
  double size_;
  std::uint32_t kind_;
  Vec3 centre_;
};

/// Counts signs, so that a test can require that it met each.
class SignTally {
 public:
  int operator()(int sign) {
    ++counts_[sign];
    return sign;
  }
  void require_each(int least) {
    for (const int sign : {-1, 0, 1}) REQUIRE(counts_[sign] >= least);
  }

 private:
  std::map<int, int> counts_;
};

/// Runs the body with each instruction set that this machine has.
void on_each_vector_target(const std::function<void()>& body);

}  // namespace eulerbsp::test
