// The figures of a model of any size, a chunk at a time. Its cells are cut in rounded coordinates, which is several
// times faster than exactly, and moves a volume by a few roundings of the box for each unit of area.
#pragma once

#include <unordered_map>

#include "bsp/query/carved_cell.hpp"
#include "bsp/query/measure.hpp"

namespace eulerbsp {

class StreamGauge {
 public:
  struct Figures {
    std::uint64_t nodes = 0;
    std::uint64_t depth = 0;
    std::array<std::uint64_t, 3> cells{};  ///< By CellKind.
    std::vector<LevelVolumes> levels;
  };

  /// With the whole solid's volume, the IN cells of one level need not be cut, as they are what the others leave.
  struct Shortcut {
    double volume;
    std::uint32_t level;
  };

  StreamGauge(const Header& header, std::optional<Shortcut> shortcut, ForEach for_each);

  /// Its target must be a leaf that is still FUZZY.
  void add(const Chunk& chunk);
  [[nodiscard]] Figures finish() &&;

 private:
  /// About the centre of the box.
  struct OpenLeaf {
    CarvedCell shape;
    std::uint32_t level = 0;
    std::uint64_t depth = 0;
  };
  struct Task {
    OpenLeaf start;
    std::vector<LevelVolumes> levels{};                      ///< Of the cells that first appear at each level.
    std::vector<std::pair<std::size_t, OpenLeaf>> leaves{};  ///< By twice the parent's index plus the side.
  };

  /// For each node, whether its subtree has neither another level nor a FUZZY leaf.
  static std::vector<std::uint8_t> last_levels(const Chunk& chunk);
  void run(const Chunk& chunk, Task& task) const;
  void gather(Task& task);
  void run_waiting();

  Vec3 centre_;
  std::optional<Shortcut> shortcut_;
  ForEach for_each_;
  std::unordered_map<std::uint64_t, OpenLeaf> open_;
  std::uint64_t next_leaf_ = 1;
  std::vector<std::pair<Chunk, Task>> waiting_;
  std::vector<std::array<CompensatedSum, 2>> arrivals_;
  Figures figures_;
};

}  // namespace eulerbsp
