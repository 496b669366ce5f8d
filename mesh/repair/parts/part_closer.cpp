#include "mesh/repair/parts/part_closer.hpp"

namespace eulerbsp {
namespace {

struct PackedHead {
  std::uint64_t signature;
  std::uint32_t first_face;
  std::uint32_t shells;
  std::array<RepairLog::Tally, kRepairKinds> tallies;
  std::array<std::uint32_t, 2> flags;
};

std::string packed(const ClosedPart& part, std::uint64_t signature, std::uint32_t first_face) {
  PackedHead head{signature, first_face, part.shells, {}, {part.is_changed ? 1U : 0U, part.may_touch_itself ? 1U : 0U}};
  for (std::size_t kind = 0; kind < kRepairKinds; ++kind)
    head.tallies[kind] = part.log.total(static_cast<RepairKind>(kind));
  std::string bytes;
  append(bytes, head);
  append_array(bytes, part.mesh.triangles);
  append_array(bytes, part.mesh.faces);
  append_array(bytes, part.face_tags);
  append_array(bytes, part.bulk_tags);
  return bytes;
}

ClosedPart applied_to(Skeleton copy, std::string_view bytes, RepairLog log) {
  const auto head = load<PackedHead>(bytes.data());
  bytes.remove_prefix(sizeof head);
  const std::uint32_t first_face = copy.mesh.face(0);
  ClosedPart part;
  part.mesh.vertices = std::move(copy.mesh.vertices);
  part.mesh.triangles = take_array<Triangle>(bytes);
  part.mesh.faces = take_array<std::uint32_t>(bytes);
  part.mesh.list_faces(first_face - head.first_face);
  part.face_tags = take_array<FaceTag>(bytes);
  part.bulk_tags = take_array<FaceTag>(bytes);
  part.shells = head.shells;
  part.is_changed = head.flags[0] != 0;
  part.may_touch_itself = head.flags[1] != 0;
  for (std::size_t kind = 0; kind < kRepairKinds; ++kind) {
    if (head.tallies[kind].count > 0) log.note(static_cast<RepairKind>(kind), first_face, head.tallies[kind]);
  }
  part.log = std::move(log);
  return part;
}

}  // namespace

PartCloser::PartCloser(const Skeletons& skeletons, std::span<const Skeletons::Job> jobs, const Workspace& workspace,
                       const RepairLog& log, double thickness)
    : skeletons_(skeletons),
      empty_log_(log.for_piece(FaceSource::kUnknown)),
      thickness_(thickness),
      repairs_(workspace, 0) {
  // Walls have vertices of their own, which do not carry over.
  if (log.parts() == nullptr || thickness > 0) return;
  const std::vector<PartList::Origin>& origins = log.parts()->origins;
  has_copy_.resize(origins.size());
  for (std::size_t part = 0; part < origins.size(); ++part) {
    if (origins[part].original != part) has_copy_[part] = has_copy_[origins[part].original] = true;
  }
  if (std::ranges::find(has_copy_, true) == has_copy_.end()) return;

  Shuffle<char> own(workspace, 0);
  const auto close_first = [&](const Skeletons::Job& job) {
    Skeletons::Part part = std::move(skeletons.load(job)[0]);
    const std::uint64_t signature = signature_of(part.skeleton);
    const std::uint32_t first_face = part.skeleton.mesh.face(0);
    return packed(close_anew(std::move(part)), signature, first_face);
  };
  run_jobs(first_copies(jobs, workspace), workspace, close_first,
           [&](const std::string& bytes) { own.add_bytes(own.add_bucket(), bytes); });
  for (std::size_t next = 0; workspace.team.any(next < own.buckets()); ++next) {
    for (const std::string& bytes :
         workspace.team.all_gather(bytes_of(next < own.buckets() ? own.take(next) : std::vector<char>()))) {
      if (!bytes.empty())
        repairs_.add_bytes(bucket_of_signature_[load<std::uint64_t>(bytes.data())] = repairs_.add_bucket(), bytes);
    }
  }
}

std::vector<Skeletons::Job> PartCloser::first_copies(std::span<const Skeletons::Job> jobs,
                                                     const Workspace& workspace) const {
  struct Sighting {
    std::uint64_t signature;
    std::uint32_t first_face;
    std::uint32_t rank;
    Skeletons::Job job;
  };
  // Only the first two of each signature matter, which keeps the list as short as the file's distinct meshes.
  std::map<std::uint64_t, std::pair<Sighting, std::size_t>> firsts;
  const auto count = [&](const Sighting& seen) {
    auto& [first, total] = firsts.try_emplace(seen.signature, seen, 0).first->second;
    if (seen.first_face < first.first_face) first = seen;
    ++total;
  };
  const auto sight = [&](const Skeletons::Job& job) {
    std::vector<Sighting> own;
    for (const Skeletons::Part& part : skeletons_.load(job)) {
      if (const std::uint64_t signature = signature_of(part.skeleton); signature != 0)
        own.push_back(
            {signature, part.skeleton.mesh.face(0), static_cast<std::uint32_t>(workspace.team.rank()), part.job});
    }
    return own;
  };
  run_jobs(jobs, workspace, sight, [&](const std::vector<Sighting>& own) {
    for (const Sighting& seen : own) count(seen);
  });
  std::vector<Sighting> listed;
  for (const auto& [signature, first] : std::exchange(firsts, {}))
    listed.insert(listed.end(), std::min<std::size_t>(first.second, 2), first.first);
  for (const Sighting& seen : workspace.team.all_items(listed)) count(seen);
  std::vector<Skeletons::Job> result;
  for (const auto& [signature, first] : firsts) {
    if (first.second > 1 && first.first.rank == workspace.team.rank()) result.push_back(first.first.job);
  }
  return result;
}

std::uint64_t PartCloser::signature_of(const Skeleton& skeleton) const {
  const PartList& parts = *empty_log_.parts();
  const NumberedMesh& mesh = skeleton.mesh;
  const std::optional<std::uint32_t> part = parts.part_of(mesh.faces.front());
  if (!part || !has_copy_[*part] || parts.part_of(mesh.faces.back()) != part) return 0;
  const auto [first_face, original] = parts.origins[*part];
  std::uint64_t hash = scramble(std::uint64_t{original} << 32 | skeleton.defects);
  const auto include = [&](std::uint64_t value) { hash = scramble(hash + value) + 1; };
  // Placements that differ only by a turn have the same products of columns, to within their roundings.
  const Matrix3 products = transposed(parts.placements[*part].linear) * parts.placements[*part].linear;
  const double scale = products[0][0] + products[1][1] + products[2][2];
  if (!std::isnormal(scale)) return 0;
  include(static_cast<std::uint64_t>(std::llround(0x1p16 * std::log(scale))));
  for (std::size_t i = 0; i < 9; ++i)
    include(static_cast<std::uint64_t>(std::llround(0x1p16 * products[i / 3][i % 3] / scale)));
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    include(std::uint64_t{mesh.triangles[t][0]} << 32 | mesh.triangles[t][1]);
    include(std::uint64_t{mesh.triangles[t][2]} << 32 | (mesh.faces[t] - first_face));
    include(skeleton.patches[t]);
  }
  return hash;
}

ClosedPart PartCloser::close_anew(Skeletons::Part part) const {
  const RepairLog log = empty_log_.for_piece(part.skeleton.mesh.face(0));
  const auto load_again = [&] { return std::move(skeletons_.load(part.job)[0].skeleton); };
  return close_part(std::move(part.skeleton), load_again, log, thickness_);
}

ClosedPart PartCloser::close(Skeletons::Part part) const {
  const auto known = bucket_of_signature_.find(bucket_of_signature_.empty() ? 0 : signature_of(part.skeleton));
  ClosedPart closed = known == bucket_of_signature_.end()
                          ? close_anew(std::move(part))
                          : applied_to(std::move(part.skeleton), bytes_of(repairs_.read(known->second)), empty_log_);
  drop_zero_area(closed);
  return closed;
}

}  // namespace eulerbsp
