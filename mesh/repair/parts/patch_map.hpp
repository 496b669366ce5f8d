// Which edges of a mesh are plain, with one use in each direction, and which faces those join into patches. A batch
// decides that alone wherever no other batch has both ends of the edge.
#pragma once

#include "base/disjoint_sets.hpp"
#include "base/io/shuffle.hpp"
#include "mesh/repair/batch_store.hpp"
#include "mesh/repair/edges.hpp"

namespace eulerbsp {

/// A use of an edge that is not plain, or that a face without area has.
struct Defect {
  std::uint32_t use;
  bool is_open;     ///< Some other border may be its other half.
  bool is_crowded;  ///< It has more than two uses.
};

/// Enough buckets that each thread can hold one of them, and that each rank has some.
std::size_t buckets_for(std::uint64_t records, std::size_t bytes_each, const Workspace& workspace);
/// Picks one of `buckets` by a hash.
inline std::uint32_t bucket_of(std::uint64_t hash, std::size_t buckets) {
  return static_cast<std::uint32_t>((hash >> 32) * buckets >> 32);
}
/// Collective. Gives each rank the joins of all. The members that `is_known` lists were joined on all ranks already.
void share_sets(DisjointSets& sets, const Team& team, const std::vector<bool>& is_known = {});

/// Its constructor is collective. Batches are numbered over all ranks.
class PatchMap {
 public:
  PatchMap(const BatchStore& store, const Workspace& workspace);

  /// The number of this rank's first batch, and of the batches that it had at the start.
  [[nodiscard]] std::uint32_t first_batch() const { return batch_starts_[team_.rank()]; }
  [[nodiscard]] std::size_t own_batches() const { return batch_starts_[team_.rank() + 1] - first_batch(); }
  [[nodiscard]] std::size_t batches() const { return batch_starts_.back(); }
  /// Collective, for a shuffle with a bucket for each batch.
  void send_to_batches(ByteShuffle& shuffle) const;

  [[nodiscard]] std::uint32_t patches() const { return patches_.count; }
  /// By face.
  [[nodiscard]] std::vector<std::uint32_t> patches_of(std::size_t batch) const;
  [[nodiscard]] std::vector<Defect> defects_of(std::size_t batch) const { return defects_.read(batch); }
  /// Those of its vertices that other batches have too.
  [[nodiscard]] std::vector<std::uint32_t> shared_vertices_of(std::size_t batch) const { return shared_.read(batch); }

  /// This one counts from this rank's first batch.
  [[nodiscard]] const Box& box_of(std::size_t own_batch) const { return boxes_[own_batch]; }

  /// These two count over all ranks.
  [[nodiscard]] std::uint64_t defects() const { return total_of(defects_); }
  [[nodiscard]] std::uint64_t shared_vertices() const { return total_of(shared_); }

 private:
  struct SharedUse;

  template <class Record>
  [[nodiscard]] std::uint64_t total_of(const Shuffle<Record>& shuffle) const {
    std::uint64_t own = 0;
    for (std::size_t batch = 0; batch < batches(); ++batch) own += shuffle.size(batch);
    return team_.total(own);
  }
  void find_shared_vertices(const BatchStore& store, const Workspace& workspace);
  /// Returns the number of its regions.
  std::uint32_t link_batch(const Mesh& mesh, std::uint32_t batch, Shuffle<SharedUse>& undecided);
  /// The same with far fewer regions, once all defects are known. Faces that have nothing but defects are no one's
  /// bulk, so those of them that touch can count as one patch.
  std::uint32_t relink_batch(const Mesh& mesh, std::uint32_t batch, Shuffle<SharedUse>& undecided);
  template <class HasArea>
  std::uint32_t share_regions(const Mesh& mesh, const Edges& edges, std::uint32_t batch, DisjointSets& sets,
                              Shuffle<SharedUse>& undecided, const HasArea& has_area_if_undecided);
  /// Without `regions`, it only finds the defects.
  void link_across_batches(const std::vector<SharedUse>& uses, DisjointSets* regions);

  const Team& team_;
  std::vector<std::uint32_t> batch_starts_;
  std::vector<Box> boxes_;
  Shuffle<std::uint32_t> shared_;
  Shuffle<Defect> defects_;
  /// A region is as much of a patch as its batch could join alone. Each face has the number of one, within its batch.
  Shuffle<std::uint32_t> regions_;
  std::vector<std::uint32_t> region_starts_;
  DisjointSets::Numbering patches_{};  ///< By region.
};

}  // namespace eulerbsp
