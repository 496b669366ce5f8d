// A job refines its cell to the end while that is in cache, but a stream should give its large cells first and its
// small ones last. So the job's subtree is peeled into layers, each a graft that is worth a different amount per byte.
#pragma once

#include "base/io/bytes.hpp"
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

/// All that the writer needs to know of a layer without reading its bytes.
struct LayerFigures {
  ChunkTable::Row row;
  std::uint64_t nodes;
  std::uint64_t depth;  ///< From the root of the whole tree.
  Volumes change;
  bool has_in_cell;
};

struct GraftLayer {
  /// A FUZZY leaf of an earlier layer of the same job. Layers count from 1 here, and 0 is the job's own cell.
  struct Root {
    std::uint32_t layer;
    std::uint32_t leaf;
    auto operator<=>(const Root&) const = default;
  };
  /// A FUZZY leaf that another job may refine.
  struct Exit {
    std::uint32_t leaf;
    std::uint32_t child;  ///< Its place among the FUZZY leaves of the whole job.
    int round;            ///< That job has no layer in an earlier round.
  };
  LayerFigures figures;
  std::vector<Root> roots;
  std::vector<Exit> exits;

  /// Takes all but the graft's own bytes off the front of its part of `PeeledJob::layers`.
  template <class OnRoot, class OnExit>
  static LayerFigures take(std::string_view& bytes, const OnRoot& on_root, const OnExit& on_exit) {
    const auto own = load<LayerFigures>(bytes.data());
    bytes.remove_prefix(sizeof own);
    take_each<Root>(bytes, on_root);
    take_each<Exit>(bytes, on_exit);
    return own;
  }

 private:
  template <class Item, class Visit>
  static void take_each(std::string_view& bytes, const Visit& visit) {
    const auto count = load<std::uint64_t>(bytes.data());
    bytes.remove_prefix(sizeof count);
    for (std::uint64_t i = 0; i < count; ++i, bytes.remove_prefix(sizeof(Item))) visit(load<Item>(bytes.data()));
  }
};

struct PeeledJob {
  /// Each round has the layers that settle about 0.7 times as much volume per byte as those of the round before.
  struct Entry {
    int round;
    std::size_t size;
  };
  std::vector<Entry> entries;
  std::string layers;  ///< As bytes, since they may wait on disk.
  std::uint32_t children = 0;
  Volumes change;
};

/// For the header.
std::vector<Affine> common_placements(const Legend& legend);

/// The IN cells between face planes take long to measure, so the volumes leave them out unless `measures_all`.
PeeledJob peel(BuiltGraft built, const JobCell& cell, const Header& header, bool measures_all);

}  // namespace eulerbsp
