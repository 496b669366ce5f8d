// A job refines its cell to the end while that is in cache, but a stream should give its large cells first and its
// small ones last. So the job's subtree is peeled into layers, each a graft that is worth a different amount per byte.
#pragma once

#include "bsp/file/payload.hpp"
#include "bsp/refine/graft_builder.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {

/// The cell that a job refines.
struct JobCell {
  std::uint64_t ticket;  ///< From the Emitter. It stands for the cell's number in the stream, which is not known yet.
  std::size_t depth;     ///< The number of its planes.
  RoughShape shape;
};

/// Rough sums over some cells.
struct Volumes {
  double fuzzy = 0;
  double in = 0;

  Volumes& operator+=(const Volumes& other) { return *this = {fuzzy + other.fuzzy, in + other.in}; }
};

/// All that placing a layer in the stream needs to know of it.
struct LayerFigures {
  Volumes change;
  std::uint64_t bytes = 0;  ///< Of its graft.
  std::uint32_t roots = 0;
  std::uint32_t fuzzy_leaves = 0;
  std::uint32_t nodes = 0;
  std::uint32_t depth = 0;  ///< From the root of the whole tree.
  /// Each round has the layers that settle about 0.7 times as much volume per byte as those of the round before.
  std::int16_t round = 0;
  bool has_in_cell = false;
};

/// A FUZZY leaf of one of a job's layers. Layers count from 1 here, and 0 is the job's own cell.
struct LayerLeaf {
  std::uint32_t layer;
  std::uint32_t leaf;
  auto operator<=>(const LayerLeaf&) const = default;
};

struct PeeledJob {
  /// A FUZZY leaf that another job may refine.
  struct Exit {
    LayerLeaf place;
    std::uint32_t child;  ///< Its place among the FUZZY leaves of the whole job.
    int round;            ///< That job has no layer in an earlier round.
  };
  std::vector<LayerFigures> layers;
  std::vector<Exit> exits;
  /// For each layer: its ChunkTable::Row, the LayerLeaf of each of its roots, and its graft. They may wait on disk.
  std::string records;
  std::uint32_t children = 0;
  Volumes change;
};

inline std::size_t record_size(const LayerFigures& layer) {
  return sizeof(ChunkTable::Row) + layer.roots * sizeof(LayerLeaf) + layer.bytes;
}

/// For the header.
std::vector<Affine> common_placements(const Legend& legend);

/// The IN cells between face planes take long to measure, so the volumes leave them out unless `measures_all`.
PeeledJob peel(BuiltGraft built, const JobCell& cell, const Header& header, bool measures_all);

}  // namespace eulerbsp
