// Groups patches into the parts that must be repaired together, and gathers each part's skeleton in one place.
#pragma once

#include "mesh/repair/parts/patch_map.hpp"
#include "mesh/repair/parts/skeleton_faces.hpp"

namespace eulerbsp {

/// A part is the patches that meet at the ends of defects, with those whose borders match theirs.
/// The constructor is collective.
class Skeletons {
 public:
  /// With `whole_parts`, a part that has a defect has no bulk.
  Skeletons(const BatchStore& store, const PatchMap& patches, const Workspace& workspace, bool whole_parts);

  /// Some small parts, or one large one.
  struct Job {
    std::size_t bin;
    std::uint32_t first_part;
    std::uint32_t end_part;
    std::size_t faces;
    std::size_t bytes;  ///< The most that its repair takes.
    std::size_t crowded_faces = 0;

    [[nodiscard]] bool has(std::uint32_t part) const { return part >= first_part && part < end_part; }
    void claim(const Workspace& workspace) const;
  };
  /// This rank's.
  [[nodiscard]] std::vector<Job> jobs() const;

  /// Its patches are numbered as in the PatchMap.
  struct Part : NamedSkeleton {
    Job job{};  ///< For this part alone.
  };
  /// On any thread. Neither the order of a part's faces nor that of its vertices depends on the batches.
  [[nodiscard]] std::vector<Part> load(const Job& job) const;
  /// In any order, and without holding them.
  template <class Visit>
  void for_each_face(const Job& job, const Visit& visit) const {
    faces_.for_each(job.bin, [&](const Face& face) {
      if (job.has(face.part)) visit(face);
    });
  }
  [[nodiscard]] std::vector<BulkShare> bulks_of(const Job& job) const;

  [[nodiscard]] bool has_defect(std::uint32_t patch) const { return is_dirty_[patch] != 0; }
  /// The faces of a batch that are in a skeleton.
  [[nodiscard]] std::vector<std::uint32_t> taken_from(std::size_t batch) const { return taken_.read(batch); }

 private:
  using Face = SkeletonFace;
  using Bulk = BulkShare;

  void find_parts(const BatchStore& store, const PatchMap& patches, const Workspace& workspace);
  void take_faces(const NumberedMesh& mesh, std::size_t batch, const PatchMap& patches, bool whole_parts);
  [[nodiscard]] std::uint32_t bin_of(std::uint32_t part) const {
    return bucket_of(scramble(part + 1), faces_.buckets());
  }

  DisjointSets parts_;                  ///< Of patches.
  std::vector<std::uint8_t> is_dirty_;  ///< By patch: it has a defect.
  Shuffle<std::uint32_t> defect_vertices_;
  Shuffle<std::uint32_t> taken_;
  Shuffle<Face> faces_;
  Shuffle<Bulk> bulks_;
};

}  // namespace eulerbsp
