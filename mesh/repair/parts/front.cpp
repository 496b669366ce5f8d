#include "mesh/repair/parts/front.hpp"

#include <ranges>

#include "geometry/exact/plane.hpp"

namespace eulerbsp {
namespace {

/// Turns the islands of a surface to agree with what is around them. An island is a sheet that has come whole, and
/// whose every border is a conflict with another sheet, so that orient_faces would do the same.
class IslandTurner {
 public:
  IslandTurner(const Surface& surface, const std::vector<bool>& is_patch_whole)
      : surface_(surface), edges_(surface.edges), faces_(surface.flags.size()), sides_(2 * faces_) {
    find_pairs();
    DisjointSets sheets = surface.patch_sets();
    for (std::size_t use = 0; use < 3 * faces_; ++use) {
      if (is_pair_[use] && surface.agrees(use)) sheets.join(use / 3, edges_.next(use) / 3);
    }
    std::vector<bool> is_island(faces_, true);
    for (std::size_t use = 0; use < 3 * faces_; ++use) {
      const std::uint32_t patch = surface.patches[use / 3];
      if ((edges_.is_linked(use) && !is_pair_[use]) || (patch != kNoIndex && !is_patch_whole[patch]))
        is_island[sheets.find(use / 3)] = false;
    }
    for (std::size_t face = 0; face < faces_; ++face) tie(face, sheets.find(face), false);
    for (std::size_t use = 0; use < 3 * faces_; ++use) {
      if (is_pair_[use] && !surface.agrees(use) && is_island[sheets.find(use / 3)])
        tie(use / 3, edges_.next(use) / 3, true);
    }
  }

  bool has_two_sides() {
    return std::ranges::none_of(std::views::iota(std::size_t{0}, faces_),
                                [&](std::size_t face) { return sides_.find(2 * face) == sides_.find(2 * face + 1); });
  }
  /// The first of the faces that are turned together with this one.
  std::uint32_t group_of(std::size_t face) { return sides_.find(2 * face) / 2; }
  bool is_turned(std::size_t face) { return sides_.find(2 * face) % 2 == 1; }

  /// By vertex: whether one of its edges is undecided, or is no plain one even after turning.
  std::vector<bool> defects() {
    std::vector<bool> is_defect = std::move(is_waiting_);
    for (std::size_t use = 0; use < 3 * faces_; ++use) {
      const std::size_t other = edges_.next(use) / 3;
      const bool is_plain = is_pair_[use] && group_of(use / 3) == group_of(other) &&
                            surface_.agrees(use) == (is_turned(use / 3) == is_turned(other));
      if (edges_.is_linked(use) && !is_plain) is_defect[edges_.from(use)] = is_defect[edges_.to(use)] = true;
    }
    return is_defect;
  }

 private:
  void find_pairs() {
    std::vector<bool> has_area(faces_);
    for (std::size_t face = 0; face < faces_; ++face) has_area[face] = !has_no_area(corners_of(surface_.mesh, face));
    is_pair_.resize(3 * faces_);
    for (std::size_t use = 0; use < 3 * faces_; ++use) {
      const std::size_t other = edges_.next(use);
      if (other <= use || !edges_.has_two_uses(use) || (is_waiting_[edges_.from(use)] && is_waiting_[edges_.to(use)]))
        continue;
      is_pair_[use] = is_pair_[other] = has_area[use / 3] && has_area[other / 3] &&
                                        edges_.apex(use) != edges_.apex(other) &&
                                        (surface_.agrees(use) || !surface_.lie_on_one_side(use / 3, other / 3));
    }
  }

  void tie(std::size_t a, std::size_t b, bool are_opposed) {
    for (std::size_t side = 0; side < 2; ++side) sides_.join(2 * a + side, 2 * b + (are_opposed ? 1 - side : side));
  }

  const Surface& surface_;
  const Edges& edges_;
  std::size_t faces_;
  std::vector<bool> is_waiting_ = surface_.waiting_vertices();
  std::vector<bool> is_pair_;  ///< By use: the edge will keep its two faces, and they are of one surface.
  DisjointSets sides_;         ///< Each face's front and back, joined where they will be on one side.
};

/// Turns and joins the patches as their faces are. Returns the patch of each group that has one, by its first face.
std::vector<std::uint32_t> join_patches(const Surface& surface, std::vector<std::uint32_t> roots, IslandTurner& turner,
                                        GrowingPatches& patches) {
  std::vector<std::uint32_t> patch_of_group(surface.patches.size(), kNoIndex);
  for (std::size_t face = 0; face < surface.patches.size(); ++face) {
    if (surface.patches[face] == kNoIndex) continue;
    const std::uint32_t root = std::exchange(roots[surface.patches[face]], kNoIndex);
    if (root == kNoIndex) continue;
    if (turner.is_turned(face)) patches.turn(root);
    std::uint32_t& own = patch_of_group[turner.group_of(face)];
    if (own == kNoIndex) own = root;
    if (own != root) patches.join(root, own);
  }
  return patch_of_group;
}

SkeletonFace record_of(const Surface& surface, std::size_t face, const std::vector<bool>& is_defect) {
  SkeletonFace record{
      corners_of(surface.mesh, face), 0, surface.mesh.face(face), kNoIndex, 0, 0, false, surface.flags[face]};
  for (std::size_t k = 0, use = 3 * face; k < 3; ++k, ++use) {
    if (is_defect[surface.edges.from(use)]) record.defects |= static_cast<std::uint8_t>(1U << k);
    if (surface.edges.is_linked(use) && surface.edges.next(use) == use) ++record.open_edges;
  }
  return record;
}

/// Adds a face to its patch's sums, and winds it as the file does.
SkeletonFace left_behind(SkeletonFace face, GrowingPatches::Patch& patch) {
  const bool is_against = (face.flags & kAgainst) != 0;
  patch.measure.add(face.corners);
  if (is_against) {
    patch.area_against += area_of(face.corners);
    face.reverse();
  }
  if (is_against != patch.is_turned) face.flags |= kFlipped;
  return face;
}

}  // namespace

std::uint32_t GrowingPatches::add() { return patches_.emplace_back(Patch{static_cast<std::uint32_t>(size())}).parent; }

GrowingPatches::Place GrowingPatches::place_of(std::uint32_t patch) {
  Place place{patch, false};
  for (; patches_[place.root].parent != place.root; place.root = patches_[place.root].parent)
    place.is_turned ^= patches_[place.root].is_turned;
  for (bool is_turned = place.is_turned; patch != place.root;) {
    is_turned ^= std::exchange(patches_[patch].is_turned, is_turned);
    patch = std::exchange(patches_[patch].parent, place.root);
  }
  place.is_turned ^= patches_[place.root].is_turned;
  return place;
}

void GrowingPatches::turn(std::uint32_t root) {
  Patch& patch = patches_[root];
  patch.is_turned = !patch.is_turned;
  patch.measure = patch.measure.reversed();
  patch.area_against = patch.measure.area - patch.area_against;
}

void GrowingPatches::join(std::uint32_t root, std::uint32_t into) {
  Patch& own = patches_[root];
  Patch& parent = patches_[into];
  own.parent = into;
  own.is_turned ^= parent.is_turned;
  parent.faces_to_come += own.faces_to_come;
  parent.measure += own.measure;
  parent.area_against += own.area_against;
}

std::size_t Front::bytes() const {
  std::size_t total = patches.size() * sizeof(GrowingPatches::Patch);
  for (const SkeletonFace& face : faces_) total += face.bytes();
  return total;
}

void Front::add(SkeletonFace face) {
  if (face.has_sound_corner()) {
    const auto [root, is_turned] = patches.place_of(face.patch);
    face.patch = root;
    --patches[root].faces_to_come;
    if (is_turned) face.reverse();
  }
  faces_.push_back(face);
}

std::optional<std::vector<SkeletonFace>> Front::advance(double depth) {
  auto [skeleton, roots] = finish();
  skeleton.bounds = bounds_;
  Surface surface(std::move(skeleton), std::move(log), kTextPrecision);
  surface.is_ahead.resize(surface.mesh.vertices.size());
  for (std::uint32_t v = 0; v < surface.defects; ++v)
    surface.is_ahead[v] = sweep_depth(surface.mesh.vertices[v]) >= depth - 3 * surface.noise;
  close_seams(surface);
  if (const std::size_t assumed = copies_; assumed > 1) {
    copies_ = sift_settled(surface, assumed);
    if (copies_ < assumed) return std::nullopt;
    close_seams(surface);
  }
  join_t_junctions(surface);
  cap_pinholes(surface);

  std::vector<bool> is_patch_whole;
  for (const std::uint32_t root : roots) is_patch_whole.push_back(patches[root].faces_to_come == 0);
  IslandTurner turner(surface, is_patch_whole);
  if (!turner.has_two_sides()) return std::nullopt;
  std::vector<std::uint32_t> patch_of_group = join_patches(surface, std::move(roots), turner, patches);
  const std::vector<bool> is_defect = turner.defects();
  // Each patch keeps one face of its bulk here, through which the other steps turn it and give it a shell.
  std::vector<bool> has_handle(patch_of_group.size());
  std::vector<SkeletonFace> behind;
  for (std::size_t face = 0; face < patch_of_group.size(); ++face) {
    SkeletonFace record = record_of(surface, face, is_defect);
    if (turner.is_turned(face)) record.reverse();
    const std::uint32_t group = turner.group_of(face);
    if (record.has_sound_corner() && patch_of_group[group] == kNoIndex) patch_of_group[group] = patches.add();
    record.patch = patch_of_group[group];
    if (record.defects == 0 && has_handle[group]) {
      behind.push_back(left_behind(record, patches[record.patch]));
    } else {
      has_handle[group] = has_handle[group] || record.defects == 0;
      faces_.push_back(record);
    }
  }
  welded_volume_ = surface.welded_volume;
  log = std::move(surface.log);
  return behind;
}

NamedSkeleton Front::finish() {
  std::ranges::stable_sort(faces_, {}, &SkeletonFace::number);
  NamedSkeleton rest = assembled(std::exchange(faces_, {}), {});
  for (std::size_t i = 0; i < rest.patches.size(); ++i) {
    rest.skeleton.bulks[i] = patches[rest.patches[i]].measure;
    rest.skeleton.areas_against.push_back(patches[rest.patches[i]].area_against);
  }
  rest.skeleton.welded_volume = welded_volume_;
  return rest;
}

}  // namespace eulerbsp
