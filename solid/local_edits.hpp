#pragma once

#include "base/lazy.hpp"
#include "bsp/tree/subtree.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// The tree and the volume of a Boolean's result, as a few small edits of a solid that has them already. The edits are
/// made on first need. It holds no solid in between, so each is freed once its user lets go of it.
class LocalEdits {
 public:
  /// Null where the whole Boolean is better evaluated at once: its first operand has never been asked anything, or the
  /// tools that wait are large beside it.
  static std::unique_ptr<LocalEdits> for_boolean(Operation operation, std::span<const Solid> solids);

  [[nodiscard]] const RootedTree& tree() const { return *finished().tree; }
  [[nodiscard]] double volume() const;
  /// The work of the edits that this one made itself, in nodes.
  [[nodiscard]] std::uint64_t steps() const { return finished().steps; }

 private:
  struct Edit {
    Operation operation;
    Solid tool;
  };
  struct History {
    /// The solid that was edited first. Empty once nothing of its volume counts any more.
    std::optional<Solid> origin;
    std::optional<RootedTree> tree{};
    CompensatedSum change{};
    double turnover = 0;  ///< The sum of the changes' magnitudes.
    std::uint64_t steps = 0;
    std::vector<Edit> waiting{};
  };

  [[nodiscard]] History history() const;
  [[nodiscard]] const History& finished() const;

  mutable std::mutex mutex_;
  mutable History history_;
  Lazy<History> finished_;
};

}  // namespace eulerbsp
