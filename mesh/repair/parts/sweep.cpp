#include "mesh/repair/parts/sweep.hpp"

#include <unordered_map>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {
namespace {

/// A smaller skeleton fits every budget.
constexpr std::size_t kSmallestSwept = std::size_t{20} << 20;
constexpr std::size_t kFacesPerSlab = 4096;
constexpr std::size_t kSamplesPerSlab = 16;

bool has_few_copies(const Skeletons::Job& job) { return 2 * job.crowded_faces < job.faces; }

double first_depth(const Corners& corners) {
  return std::min({sweep_depth(corners[0]), sweep_depth(corners[1]), sweep_depth(corners[2])});
}

}  // namespace

/// A part's faces, in the order in which the plane reaches them.
class SweptPart::Slabs {
 public:
  Slabs(const Skeletons& skeletons, const Skeletons::Job& job, const Workspace& workspace) {
    Names names;
    ends = survey(skeletons, job, names);
    faces = std::make_unique<Shuffle<SkeletonFace>>(workspace, ends.size());
    std::vector<std::pair<std::uint32_t, SkeletonFace>> placed;
    skeletons.for_each_face(job, [&](SkeletonFace face) {
      if (face.has_sound_corner()) face.patch = names.at(face.patch);
      placed.emplace_back(std::ranges::upper_bound(ends, first_depth(face.corners)) - ends.begin(), face);
      if (placed.size() == kBatchSize) faces->add(std::exchange(placed, {}));
    });
    faces->add(placed);
  }

  Box bounds;
  std::uint32_t first_face = FaceSource::kUnknown;
  GrowingPatches patches;
  std::vector<std::uint32_t> patch_names;  ///< Their numbers in the PatchMap.
  std::vector<double> ends;                ///< The depth of each slab.
  std::unique_ptr<Shuffle<SkeletonFace>> faces;

 private:
  using Names = std::unordered_map<std::uint32_t, std::uint32_t>;

  GrowingPatches::Patch& patch_named(std::uint32_t name, Names& names) {
    const auto [entry, is_new] = names.try_emplace(name);
    if (is_new) {
      entry->second = patches.add();
      patch_names.push_back(name);
    }
    return patches[entry->second];
  }

  /// The sample goes by the faces' numbers, since the order in which they come depends on the batches.
  std::vector<double> survey(const Skeletons& skeletons, const Skeletons::Job& job, Names& names) {
    std::vector<double> sample;
    skeletons.for_each_face(job, [&](const SkeletonFace& face) {
      bounds.include(bounds_of(face.corners));
      first_face = std::min(first_face, face.number);
      if (face.has_sound_corner()) ++patch_named(face.patch, names).faces_to_come;
      if (scramble(face.number + 1) % (kFacesPerSlab / kSamplesPerSlab) == 0)
        sample.push_back(first_depth(face.corners));
    });
    for (const BulkShare& bulk : skeletons.bulks_of(job)) {
      bounds.include(bulk.measure.box);
      patch_named(bulk.patch, names).measure += bulk.measure;
    }
    std::ranges::sort(sample);
    std::vector<double> depths;
    for (std::size_t i = kSamplesPerSlab; i < sample.size(); i += kSamplesPerSlab) depths.push_back(sample[i]);
    depths.push_back(Box::kInfinity);
    return depths;
  }
};

bool SweptPart::is_worth_it(const Skeletons::Job& job) {
  // Copies can be dropped on the way only if all faces have them.
  return job.bytes > kSmallestSwept && (job.crowded_faces == job.faces || has_few_copies(job));
}

std::unique_ptr<SweptPart> SweptPart::of(const Skeletons& skeletons, const Skeletons::Job& job,
                                         const Workspace& workspace, const RepairLog& empty_log) {
  const Slabs slabs(skeletons, job, workspace);
  for (std::size_t copies = job.faces; copies > 1 || has_few_copies(job);) {
    auto part = std::make_unique<SweptPart>(workspace);
    Front front(slabs.patches, slabs.bounds, copies, empty_log.for_piece(slabs.first_face));
    if (part->sweep(slabs, front, job, workspace)) return part->close(front, slabs) ? std::move(part) : nullptr;
    if (std::exchange(copies, front.copies()) == front.copies()) break;
  }
  return nullptr;
}

bool SweptPart::sweep(const Slabs& slabs, Front& front, const Skeletons::Job& job, const Workspace& workspace) {
  for (std::size_t slab = 0; slab < slabs.ends.size();) {
    // Each step goes over the whole front again, so it takes in enough to pay for that.
    for (const std::size_t wanted = 3 * front.size() / 2 + 1; slab < slabs.ends.size() && front.size() < wanted; ++slab)
      slabs.faces->for_each(slab, [&](const SkeletonFace& face) { front.add(face); });
    // How far it will grow is not known, but a budget that holds the whole part is enough.
    if (front.bytes() > workspace.room_for(1)) job.claim(workspace);
    const std::optional<std::vector<SkeletonFace>> behind = front.advance(slabs.ends[slab - 1]);
    if (!behind) return false;
    for (std::size_t first = 0; first < behind->size(); first += kBatchSize)
      behind_.add(behind_.add_bucket(),
                  std::span(*behind).subspan(first, std::min(kBatchSize, behind->size() - first)));
  }
  return true;
}

bool SweptPart::close(Front& front, const Slabs& slabs) {
  NamedSkeleton left = front.finish();
  std::optional<ClosedPart> closed = close_swept(std::move(left.skeleton), front.log);
  if (!closed) return false;
  rest = std::move(*closed);
  rest.is_changed = true;
  drop_zero_area(rest);
  std::vector<FaceTag> tag_of_root(front.patches.size());
  for (std::size_t i = 0; i < left.patches.size(); ++i) tag_of_root[left.patches[i]] = rest.bulk_tags[i];
  for (std::uint32_t patch = 0; patch < tag_of_root.size(); ++patch) {
    const auto [root, is_turned] = front.patches.place_of(patch);
    tag_of_patch_.push_back(tag_of_root[root].turned_if(is_turned));
  }
  patches = slabs.patch_names;
  rest.bulk_tags.assign(tag_of_patch_.data(), tag_of_patch_.data() + patches.size());
  return true;
}

ClosedPart SweptPart::take_batch(std::size_t batch) {
  ClosedPart part;
  for (const SkeletonFace& face : behind_.take(batch)) {
    append_triangle(part.mesh, face.corners);
    part.mesh.faces.push_back(face.number);
    const FaceTag tag = tag_of_patch_[face.patch];
    part.face_tags.emplace_back(tag.shell(), (tag.flags() & (kFlipped | kGuessed)) ^ face.flags);
  }
  weld(part.mesh);
  return part;
}

}  // namespace eulerbsp
