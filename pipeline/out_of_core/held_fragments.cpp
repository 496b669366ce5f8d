#include "pipeline/out_of_core/held_fragments.hpp"

#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

/// Segments are merged up to this many fragments as they are split, and this many groups are in memory at once.
constexpr std::size_t kGroupFragments = 8192;
constexpr std::size_t kGroupsAtOnce = 8;

}  // namespace

std::string pack_sample(const Sample& sample) {
  std::array<FragmentBlock, 1> block;
  block[0].cut.append(sample.list.refs());
  return pack_segment(*sample.mesh, block);
}

Sample join_samples(std::span<const std::string> segments) {
  SetAssembler assembler;
  for (const std::string& segment : segments) assembler.add(segment);
  // Only the outlines are wanted, so any frame that holds them will do.
  const Vec3 far{100 * kLargestCoordinate, 100 * kLargestCoordinate, 100 * kLargestCoordinate};
  const FragmentSet set = std::move(assembler).finish(Frame({-far, far}), {}, false, serial_for_each);
  Sample sample{set.mesh, {}};
  std::vector<FragmentRef> all;
  set.list_all(all);
  for (const FragmentRef& fragment : all) sample.list.add(*set.mesh, fragment);
  return sample;
}

HeldFragments::HeldFragments(FragmentSet resident) : resident_(std::move(resident)) {
  frame = resident_.frame;
  about = resident_.about;
}

HeldFragments::HeldFragments(SpillFile& file, const Frame& in_frame, const Vec3& tensors_about) : file_(&file) {
  frame = in_frame;
  about = tensors_about;
}

FragmentSet HeldFragments::load_run(std::span<const Stored> run) const {
  SetAssembler assembler;
  for (const Stored& segment : run) assembler.add(file_->read(segment.extent));
  return std::move(assembler).finish(frame, about, false, serial_for_each);
}

template <class Pass, class Combine>
void HeldFragments::for_each_group(const Pass& pass, const Combine& combine) const {
  for (std::size_t next = 0; next < segments_.size();) {
    std::vector<std::span<const Stored>> groups;
    while (next < segments_.size() && groups.size() < kGroupsAtOnce) {
      const std::size_t first = next;
      for (std::size_t size = 0; next < segments_.size() && size < kGroupFragments;)
        size += segments_[next++].fragments;
      groups.push_back(std::span(segments_).subspan(first, next - first));
    }
    std::vector<decltype(pass(FragmentSet()))> results(groups.size());
    parallel_for_each(groups.size(), [&](std::size_t i) { results[i] = pass(load_run(groups[i])); });
    for (auto& result : results) combine(result);
  }
}

void HeldFragments::summarise() {
  if (!std::exchange(lacks_tensor_, false)) return;
  summary_ = {};
  for_each_group([](const FragmentSet& set) { return set.summary(); },
                 [&](const FragmentSummary& part) { summary_ += part; });
}

FragmentSummary HeldFragments::summary() const { return file_ == nullptr ? resident_.summary() : summary_; }

Extents HeldFragments::extents(const std::array<Float3, 3>& axes, ForEach for_each) const {
  if (file_ == nullptr) return resident_.extents(axes, for_each);
  Extents total = kNoExtents;
  for_each_group([&](const FragmentSet& set) { return set.extents(axes, serial_for_each); },
                 [&](const Extents& part) { total = merged(total, part); });
  return total;
}

SideCounts HeldFragments::count_sides(const Plane& plane, ForEach for_each) const {
  if (file_ == nullptr) return resident_.count_sides(plane, for_each);
  SideCounts total;
  for_each_group([&](const FragmentSet& set) { return set.count_sides(plane, serial_for_each); },
                 [&](const SideCounts& part) { total.add_counts(part); });
  return total;
}

Sample HeldFragments::sample(std::size_t count) const {
  if (file_ == nullptr) return resident_.sample(count);
  std::vector<std::string> parts;
  std::size_t seen = 0;
  for (const Stored& segment : segments_) {
    const std::size_t before = seen * count / summary_.size;
    const std::size_t wanted = (seen += segment.fragments) * count / summary_.size - before;
    if (wanted > 0) parts.push_back(pack_sample(load_run({&segment, 1}).sample(wanted)));
  }
  return join_samples(parts);
}

WindingChanges HeldFragments::winding_changes(const Vec3& from, std::span<const Vec3> targets, ForEach for_each) const {
  if (file_ == nullptr) return resident_.winding_changes(from, targets, for_each);
  WindingChanges total(std::in_place);
  for_each_group([&](const FragmentSet& set) { return set.winding_changes(from, targets, serial_for_each); },
                 [&](const WindingChanges& part) { total = merged(std::move(total), part); });
  return total;
}

HeldHalves HeldFragments::split(std::span<const Plane> planes, std::optional<SideCounts> counts,
                                const Vec3& centre) && {
  if (file_ == nullptr) {
    if (!counts) counts = resident_.count_sides(planes.back(), parallel_for_each);
    SetHalves sets = std::move(resident_).split(planes, std::move(*counts), centre, parallel_for_each);
    NumberedMesh consumed = extract(*sets.side[kBelow].mesh, sets.consumed);
    return {{HeldFragments(std::move(sets.side[kBelow])), HeldFragments(std::move(sets.side[kAbove]))},
            std::move(consumed),
            sets.facings != 0};
  }
  struct Written {
    std::array<SpillFile::Extent, 2> extent;
    std::array<FragmentSummary, 2> summary;
    NumberedMesh consumed;
    unsigned facings;
  };
  HeldHalves halves{{HeldFragments(*file_, frame, centre), HeldFragments(*file_, frame, centre)}, {}};
  for_each_group(
      [&](FragmentSet set) {
        SideCounts own = set.count_sides(planes.back(), serial_for_each);
        const SetHalves sets = std::move(set).split(planes, std::move(own), centre, serial_for_each);
        const NumberedMesh& mesh = *sets.side[kBelow].mesh;
        Written written{
            {}, {sets.side[kBelow].summary(), sets.side[kAbove].summary()}, extract(mesh, sets.consumed), sets.facings};
        for (const std::size_t side : {kBelow, kAbove}) {
          if (written.summary[side].size > 0)
            written.extent[side] = file_->write(pack_segment(mesh, sets.side[side].blocks));
        }
        return written;
      },
      [&](const Written& written) {
        for (const std::size_t side : {kBelow, kAbove}) {
          halves.side[side].adopt(written.extent[side], written.summary[side]);
        }
        append_mesh(halves.consumed, written.consumed);
        halves.has_faces_in_plane |= written.facings != 0;
      });
  for (const Stored& segment : segments_) file_->release(segment.extent);
  return halves;
}

FragmentSet HeldFragments::load() && {
  if (file_ == nullptr) return std::move(resident_);
  SetAssembler assembler(summary_.size);
  const Frame own_frame = frame;
  const Vec3 own_about = about;
  std::move(*this).drain([&](std::string_view segment, std::size_t) { assembler.add(segment); });
  return std::move(assembler).finish(own_frame, own_about, true, parallel_for_each);
}

void HeldFragments::drain(const std::function<void(std::string_view, std::size_t)>& take) && {
  for (const Stored& segment : segments_) {
    take(file_->read(segment.extent), segment.fragments);
    file_->release(segment.extent);
  }
  for (FragmentBlock& block : resident_.blocks) {
    take(pack_segment(*resident_.mesh, {&block, 1}), block.size());
    block = {};
  }
  resident_ = {};
}

}  // namespace eulerbsp
