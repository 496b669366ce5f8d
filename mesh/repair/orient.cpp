#include <map>
#include <numeric>

#include "mesh/repair/surface.hpp"

namespace eulerbsp {
namespace {

/// Below this majority, a patch's winding is taken to say nothing about which side is out.
constexpr double kClearMajority = 0.75;

/// Faces that are joined by edges with two uses, and so must agree.
struct Patch {
  std::vector<std::uint32_t> faces;
  double area = 0;
};

class Orienter {
 public:
  explicit Orienter(Surface& surface) : surface_(surface), signs_(surface.flags.size()), patch_of_(signs_.size()) {}

  void run() {
    for (std::uint32_t face = 0; face < signs_.size(); ++face) {
      if (signs_[face] == 0) flood_from(face);
    }
    if (surface_.edges.crowded() > 0) balance_crowded_edges();
    for (std::size_t face = 0; face < signs_.size(); ++face) {
      if (signs_[face] > 0) continue;
      flip(surface_.mesh.triangles[face]);
      surface_.flags[face] |= kFlipped;
    }
    surface_.refresh();
  }

 private:
  void flood_from(std::uint32_t seed) {
    const Edges& edges = surface_.edges;
    Patch patch{{seed}};
    signs_[seed] = 1;
    double kept_area = 0;
    for (std::size_t i = 0; i < patch.faces.size(); ++i) {
      const std::uint32_t face = patch.faces[i];
      const double area = length(area_normal(corners_of(surface_.mesh, face)));
      patch.area += area;
      kept_area += signs_[face] > 0 ? area : 0;
      patch_of_[face] = patches_.size();
      for (std::uint32_t use = 3 * face; use < 3 * face + 3; ++use) {
        const std::uint32_t other = edges.next(use);
        if (!edges.has_two_uses(use) || signs_[other / 3] != 0) continue;
        signs_[other / 3] = -signs_[face] * edges.direction(use) * edges.direction(other);
        patch.faces.push_back(other / 3);
      }
    }
    if (2 * kept_area < patch.area) reverse(patch);
    if (std::max(kept_area, patch.area - kept_area) < kClearMajority * patch.area) {
      for (const std::uint32_t face : patch.faces) surface_.flags[face] |= kGuessed;
    }
    patches_.push_back(std::move(patch));
  }

  void reverse(const Patch& patch) {
    for (const std::uint32_t face : patch.faces) signs_[face] = -signs_[face];
  }

  /// Reverses patches, the smallest first, for as long as that brings the edges where they meet closer to cancelling.
  void balance_crowded_edges() {
    std::vector<int> nets;
    std::vector<std::map<std::size_t, int>> shares(patches_.size());
    surface_.edges.for_each([&](std::span<const std::uint32_t> uses) {
      if (uses.size() <= 2) return;
      nets.push_back(0);
      for (const std::uint32_t use : uses) {
        const int share = signs_[use / 3] * surface_.edges.direction(use);
        nets.back() += share;
        shares[patch_of_[use / 3]][nets.size() - 1] += share;
      }
    });
    std::vector<std::size_t> order(patches_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t p) { return patches_[p].area; });
    for (bool improved = true; std::exchange(improved, false);) {
      for (const std::size_t p : order) {
        int change = 0;
        for (const auto& [edge, share] : shares[p]) change += std::abs(nets[edge] - 2 * share) - std::abs(nets[edge]);
        if (change >= 0) continue;
        for (auto& [edge, share] : shares[p]) nets[edge] -= 2 * std::exchange(share, -share);
        reverse(patches_[p]);
        improved = true;
      }
    }
  }

  Surface& surface_;
  std::vector<int> signs_;
  std::vector<std::size_t> patch_of_;
  std::vector<Patch> patches_;
};

}  // namespace

void orient_faces(Surface& surface) {
  if (surface.edges.unbalanced() > 0) Orienter(surface).run();
}

}  // namespace eulerbsp
