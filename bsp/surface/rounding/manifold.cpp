#include "bsp/surface/rounding/manifold.hpp"

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

namespace {

/// Use 3 f + k is the edge of face f that leaves its corner k.
std::uint32_t following(std::uint32_t use) { return use % 3 == 2 ? use - 2 : use + 1; }

/// Orders the uses of an edge so that each two are a pair, the first leaving the lower vertex, with material between
/// them if the faces do not cross.
void pair_up(const Patch& patch, std::vector<std::uint32_t>& uses) {
  const Triangle any = patch.from_corner(uses[0]);
  const std::uint32_t low = std::min(any[0], any[1]);
  const Vec3& from = patch.at(low);
  const Vec3& to = patch.at(std::max(any[0], any[1]));
  const auto apex = [&](std::uint32_t use) { return patch.at(patch.from_corner(use)[2]); };
  const auto leaves_low = [&](std::uint32_t use) { return patch.from_corner(use)[0] == low; };
  // Turning about the edge from the first face: in its own half plane, in front, opposite it, or behind.
  const Plane start = Plane::through(from, to, apex(uses[0]));
  const auto quarter = [&](std::uint32_t use) {
    const int side = start.side(apex(use));
    return side != 0 ? 2 - side : (dot(Plane::through(from, to, apex(use)).normal, start.normal) > 0 ? 0 : 2);
  };
  // By insertion, since flat faces have no consistent order.
  const auto comes_before = [&](std::uint32_t a, std::uint32_t b) {
    return quarter(a) != quarter(b) ? quarter(a) < quarter(b) : Plane::through(from, to, apex(a)).side(apex(b)) > 0;
  };
  for (std::size_t i = 1; i < uses.size(); ++i) {
    for (std::size_t j = i; j > 0 && comes_before(uses[j], uses[j - 1]); --j) std::swap(uses[j], uses[j - 1]);
  }
  // Material starts behind a face that runs the other way, and ends at one that leaves the lower vertex.
  std::vector<std::uint32_t> pairs;
  std::vector<std::uint32_t> opened;
  std::vector<std::uint32_t> early;
  for (const std::uint32_t use : uses) {
    if (!leaves_low(use)) {
      opened.push_back(use);
    } else if (opened.empty()) {
      early.push_back(use);
    } else {
      pairs.insert(pairs.end(), {use, opened.back()});
      opened.pop_back();
    }
  }
  for (std::size_t i = 0; i < std::min(early.size(), opened.size()); ++i)
    pairs.insert(pairs.end(), {early[i], opened[opened.size() - 1 - i]});
  uses = std::move(pairs);
}

class FanSplitter {
 public:
  explicit FanSplitter(Patch& patch) : patch_(patch), twins_(3 * patch.faces.size(), kNoIndex) {}

  void run() {
    find_twins();
    fans_.assign(twins_.size(), kNoIndex);
    std::vector<std::uint8_t> is_taken(patch_.flags.size());
    for (std::uint32_t use = 0; use < twins_.size(); ++use) {
      const std::uint32_t vertex = patch_.mesh.triangles[use / 3][use % 3];
      if (!patch_.faces[use / 3].is_alive || fans_[use] != kNoIndex || !patch_.is_surrounded(vertex)) continue;
      name_fan(use, std::exchange(is_taken[vertex], 1) == 0 ? vertex : copy_of(vertex));
    }
    for (const std::vector<std::uint32_t>& pairs : crowded_) part_equal_edges(pairs);
    for (std::uint32_t use = 0; use < twins_.size(); ++use) {
      if (fans_[use] != kNoIndex) patch_.mesh.triangles[use / 3][use % 3] = fans_[use];
    }
  }

 private:
  void find_twins() {
    std::vector<std::uint32_t> corners;
    std::vector<std::uint32_t> uses;
    // For each neighbour of the vertex at hand: the use that comes from it, and how many do.
    std::vector<std::pair<std::uint32_t, std::uint32_t>> arriving(patch_.flags.size());
    for (std::uint32_t vertex = 0; vertex < patch_.flags.size(); ++vertex) {
      if (!patch_.is_surrounded(vertex)) continue;
      patch_.list_corners(vertex, corners);
      for (const std::uint32_t corner : corners) {
        auto& [use, count] = arriving[patch_.from_corner(corner)[2]];
        use = following(following(corner));
        ++count;
      }
      for (const std::uint32_t corner : corners) {
        const std::uint32_t neighbour = patch_.from_corner(corner)[1];
        const auto [use, count] = arriving[neighbour];
        EULERBSP_CHECK(count > 0);
        if (count == 1) pair(corner, use);
        if (count <= 1 || twins_[corner] != kNoIndex) continue;
        patch_.list_apexes(vertex, neighbour, uses);
        for (std::uint32_t& apex : uses) apex = following(apex);
        pair_up(patch_, uses);
        for (std::size_t i = 0; i < uses.size(); i += 2) pair(uses[i], uses[i + 1]);
        crowded_.push_back(uses);
      }
      for (const std::uint32_t corner : corners) arriving[patch_.from_corner(corner)[2]] = {};
    }
  }

  void pair(std::uint32_t a, std::uint32_t b) {
    twins_[a] = b;
    twins_[b] = a;
  }

  std::uint32_t copy_of(std::uint32_t vertex) { return patch_.add_vertex(Vec3(patch_.at(vertex))); }

  void name_fan(std::uint32_t first, std::uint32_t vertex) {
    for (std::uint32_t use = first; fans_[use] != vertex;) {
      fans_[use] = vertex;
      if (twins_[use] != kNoIndex) use = following(twins_[use]);
    }
  }

  /// Two pairs can still join the same two fans. Swapping their partners cuts each of those in two.
  void part_equal_edges(std::span<const std::uint32_t> pairs) {
    for (std::size_t i = 0; i < pairs.size(); i += 2) {
      for (std::size_t j = 0; j < i; j += 2) {
        const std::uint32_t a = pairs[i];
        const std::uint32_t b = pairs[j];
        if (fans_[a] == kNoIndex || fans_[following(a)] == kNoIndex || fans_[a] != fans_[b] ||
            fans_[following(a)] != fans_[following(b)])
          continue;
        const std::uint32_t other = twins_[a];
        pair(a, twins_[b]);
        pair(b, other);
        for (const std::uint32_t use : {a, following(a)}) name_fan(use, copy_of(fans_[use]));
      }
    }
  }

  Patch& patch_;
  std::vector<std::uint32_t> twins_;
  std::vector<std::uint32_t> fans_;  ///< For each use, the vertex that it is to leave.
  std::vector<std::vector<std::uint32_t>> crowded_;
};

}  // namespace

void split_touching_parts(Patch& patch) { FanSplitter(patch).run(); }

}  // namespace eulerbsp
