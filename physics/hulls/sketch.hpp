// A piece thinned to a few hundred points, on which a cut is rated in a tenth of a millisecond.
#pragma once

#include <random>

#include "physics/hulls/piece.hpp"

namespace eulerbsp {

/// A point of the hull that is far from the solid. Good cuts leave these outside the new hulls.
struct Witness {
  Vec3 point;
  double distance;
  Vec3 foot;  ///< On the face that it stands above.
  Vec3 normal;
};

/// From 0 up to 1. The standard's distributions differ from one library to the next.
inline double random_share(std::mt19937_64& random) { return 0x1p-53 * static_cast<double>(random() >> 11); }
Vec3 random_direction(std::mt19937_64& random);

class Sketch {
 public:
  Sketch(const HullPiece& piece, const HullContext& context, std::mt19937_64& random);

  struct Rating {
    /// The sum over the witnesses of the cube of the gap that each still shows, as a share of that of the whole piece.
    double gaps;
    double volume;  ///< Of the hulls, as a share of the whole piece's.
  };
  /// Empty if the plane misses.
  [[nodiscard]] std::optional<Rating> rate(const CutPlane& plane) const;
  /// Its ratings are still shares of the whole piece.
  [[nodiscard]] Sketch half(const CutPlane& plane, std::size_t side) const;
  [[nodiscard]] Rating rate_uncut() const;

  [[nodiscard]] std::span<const Vec3> points() const { return mesh_.vertices; }
  [[nodiscard]] std::span<const Witness> witnesses() const { return witnesses_; }

 private:
  Sketch() = default;
  void thin(const HullPiece& piece);
  void find_edges();
  void find_witnesses(const HullPiece& piece, const HullContext& context, std::mt19937_64& random);
  [[nodiscard]] std::vector<double> heights_over(const CutPlane& plane) const;
  [[nodiscard]] Rating rate_hulls(std::span<const std::vector<Vec3>> point_sets) const;

  /// A triangle that repeats a vertex stands for an edge within the solid.
  Mesh mesh_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> edges_;
  std::vector<Witness> witnesses_;
  double gap_ = 0;
  Rating whole_{1, 1};
};

}  // namespace eulerbsp
