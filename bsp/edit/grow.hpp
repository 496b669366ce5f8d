// Builds a Subtree from the top down and joins it from the bottom up, without recursion.
#pragma once

#include <variant>

#include "base/interruption.hpp"
#include "bsp/query/clipper.hpp"
#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

/// A task that has become a node and two further tasks.
template <class Task>
struct Division {
  Plane plane;
  SharedNode::Traits traits;
  std::array<Task, 2> halves;
  /// The node that it stands for, if any. That is kept if both of its children come out as they were.
  Subtree original{};
};

template <class Task>
using Growth = std::variant<Subtree, Division<Task>>;

/// `expand(task)` gives a Growth. What it adds to the clipper lasts while that task's halves are worked on.
template <class Task, class Expand>
Subtree grow(Clipper& clipper, Task root, const Expand& expand) {
  struct Open {
    Division<Task> division;
    Clipper::Checkpoint checkpoint;
    std::optional<Subtree> below{};
  };
  const Clipper::Checkpoint start = clipper.checkpoint();
  std::vector<Open> path;
  for (Task task = std::move(root);;) {
    Growth<Task> growth = expand(task);
    if (auto* const division = std::get_if<Division<Task>>(&growth)) {
      InterruptionScope::check();
      task = std::move(division->halves[kBelow]);
      path.push_back({std::move(*division), clipper.checkpoint()});
      continue;
    }
    Subtree done = std::get<Subtree>(std::move(growth));
    for (; !path.empty() && path.back().below; path.pop_back()) {
      auto& [plane, traits, halves, original] = path.back().division;
      Subtree& below = *path.back().below;
      const bool is_unchanged =
          !original.is_leaf() && original.child(kBelow) == below && original.child(kAbove) == done;
      done = is_unchanged ? std::move(original) : SharedNode::join(plane, std::move(below), std::move(done), traits);
    }
    clipper.rewind(path.empty() ? start : path.back().checkpoint);
    if (path.empty()) return done;
    path.back().below = std::move(done);
    task = std::move(path.back().division.halves[kAbove]);
  }
}

}  // namespace eulerbsp
