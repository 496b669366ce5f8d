#include "mesh/repair/shells/tagged_mesh.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/repair/parts/part_closer.hpp"
#include "mesh/repair/parts/sweep.hpp"

namespace eulerbsp {
namespace {

/// The sums of a batch of tiny shells take about this much.
constexpr std::size_t kBytesPerWaitingBatch = std::size_t{1} << 20;

/// The parts of one job, as one.
struct ClosedParts : ClosedPart {
  std::vector<std::uint32_t> patches;  ///< For each of the bulk's tags.
  bool is_empty = true;

  void add(ClosedPart part, std::span<const std::uint32_t> own_patches) {
    if (std::exchange(is_empty, false)) {
      static_cast<ClosedPart&>(*this) = std::move(part);
      return patches.assign(own_patches.begin(), own_patches.end());
    }
    append_mesh(mesh, part.mesh);
    append_mesh(walls, part.walls);
    for (const FaceTag tag : part.face_tags) face_tags.push_back(tag.shifted(shells));
    for (const FaceTag tag : part.bulk_tags) bulk_tags.push_back(tag.shifted(shells));
    patches.insert(patches.end(), own_patches.begin(), own_patches.end());
    shells += part.shells;
    log += part.log;
    is_changed |= part.is_changed;
    may_touch_itself |= part.may_touch_itself;
  }
};

}  // namespace

TaggedMesh::TaggedMesh(BatchStore& store, const Workspace& workspace, double thickness, RepairLog& log)
    : store_(store),
      batches_as_read_(store.batches()),
      batches_at_once_(workspace.room_for(kBytesPerWaitingBatch, 2)),
      tags_(workspace, batches_as_read_),
      boxes_(batches_as_read_) {
  const Team& team = workspace.team;
  const PatchMap patches(store, workspace);
  const Skeletons skeletons(store, patches, workspace, thickness > 0);
  std::vector<std::pair<std::uint32_t, FaceTag>> own = close_parts(skeletons, workspace, thickness, log);
  for (const Box& box : team.all_values(wall_bounds_)) wall_bounds_.include(box);
  is_changed_ = team.any(is_changed_);
  may_touch_itself_ = team.any(may_touch_itself_);

  const std::vector<std::uint32_t> counts = team.all_values(shells_);
  first_own_shell_ = std::reduce(counts.data(), counts.data() + team.rank());
  shells_ = std::reduce(counts.begin(), counts.end());
  std::vector<FaceTag> tag_of_patch(patches.patches());
  for (const auto& [patch, tag] : std::exchange(own, {})) tag_of_patch[patch] = tag.shifted(first_own_shell_);
  team.merge_table(tag_of_patch, [](FaceTag& into, FaceTag other) { into = into.has_shell() ? into : other; });
  // A patch without a defect is a shell already.
  for (std::uint32_t patch = 0; patch < patches.patches(); ++patch) {
    if (!skeletons.has_defect(patch)) tag_of_patch[patch] = {shells_++, 0};
  }
  parallel_for_each(batches_as_read_, [&](std::size_t batch) {
    const std::vector<std::uint32_t> patch_of = patches.patches_of(patches.first_batch() + batch);
    std::vector<FaceTag> tags;
    resize_in_parallel(tags, patch_of.size());
    parallel_batches(tags.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t face = first; face < end; ++face) tags[face] = tag_of_patch[patch_of[face]];
    });
    for (const std::uint32_t face : skeletons.taken_from(patches.first_batch() + batch)) tags[face] = {};
    tags_.add(batch, tags);
    boxes_[batch] = patches.box_of(batch);
  });
}

std::vector<std::pair<std::uint32_t, FaceTag>> TaggedMesh::close_parts(const Skeletons& skeletons,
                                                                       const Workspace& workspace, double thickness,
                                                                       RepairLog& log) {
  std::vector<Skeletons::Job> jobs = skeletons.jobs();
  std::vector<std::pair<std::uint32_t, FaceTag>> tags;
  const auto store = [&](ClosedParts parts) {
    for (FaceTag& tag : parts.face_tags) tag = tag.shifted(shells_);
    for (std::size_t i = 0; i < parts.patches.size(); ++i)
      tags.emplace_back(parts.patches[i], parts.bulk_tags[i].shifted(shells_));
    add_batches(std::move(parts.mesh), parts.face_tags);
    wall_bounds_.include(bounds_of(parts.walls.vertices));
    add_batches(std::move(parts.walls), {});
    shells_ += parts.shells;
    log += parts.log;
    is_changed_ |= parts.is_changed;
    may_touch_itself_ |= parts.may_touch_itself;
  };
  const auto is_swept = [&](const Skeletons::Job& job) { return thickness == 0 && SweptPart::is_worth_it(job); };
  std::vector<Skeletons::Job> swept_jobs;
  std::ranges::copy_if(jobs, std::back_inserter(swept_jobs), is_swept);
  std::erase_if(jobs, is_swept);
  const auto sweep = [&](const Skeletons::Job& job) {
    return std::pair(job, SweptPart::of(skeletons, job, workspace, log));
  };
  run_jobs(swept_jobs, workspace, sweep, [&](const auto& result) {
    const auto& [job, part] = result;
    if (!part) return jobs.push_back(job);
    for (std::size_t batch = 0; batch < part->batches(); ++batch) store({part->take_batch(batch), {}});
    store({std::move(part->rest), std::move(part->patches)});
  });

  std::ranges::stable_sort(jobs, std::greater(), &Skeletons::Job::bytes);
  if (!jobs.empty()) jobs[0].claim(workspace);

  const PartCloser closer(skeletons, jobs, workspace, log, thickness);
  const auto close_job = [&](const Skeletons::Job& job) {
    ClosedParts closed;
    for (Skeletons::Part& part : skeletons.load(job)) {
      const std::vector<std::uint32_t> patches = std::move(part.patches);
      closed.add(closer.close(std::move(part)), patches);
    }
    return closed;
  };
  run_jobs(jobs, workspace, close_job, store);
  return tags;
}

void TaggedMesh::add_batches(NumberedMesh mesh, std::span<const FaceTag> tags) {
  const std::size_t count = mesh.triangles.size();
  std::vector<NumberedMesh> batches((count + kBatchSize - 1) / kBatchSize);
  if (batches.size() == 1) {
    batches[0] = std::move(mesh);
  } else {
    parallel_for_each(batches.size(), [&](std::size_t i) {
      batches[i] = slice_of(mesh, i * kBatchSize, std::min((i + 1) * kBatchSize, count));
    });
  }
  for (NumberedMesh& batch : batches) {
    const std::span<const FaceTag> own = tags.first(std::min(tags.size(), batch.triangles.size()));
    tags_.add(tags_.add_bucket(), own);
    tags = tags.subspan(own.size());
    boxes_.push_back(bounds_of(batch.vertices));
    store_.add(std::move(batch));
  }
}

std::vector<FaceTag> TaggedMesh::tags_of(std::size_t batch) const {
  std::vector<FaceTag> tags = tags_.read(batch);
  if (batch >= batches_as_read_)
    std::ranges::transform(tags, tags.begin(), [&](FaceTag tag) { return tag.shifted(first_own_shell_); });
  return tags;
}

}  // namespace eulerbsp
