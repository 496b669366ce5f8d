// Tells cavities from parts that are inside out: a cavity lies in the material of larger shells. The shells are decided
// from the largest down, in groups whose tables fit the memory.
#include <variant>

#include "geometry/exact/plane.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/repair/shells/shells.hpp"

namespace eulerbsp {
namespace {

/// Six are at a shell's extremes, where it would stick out of a container first. The others are spread by area.
constexpr std::size_t kProbes = 16;
constexpr std::size_t kExtremes = 6;

/// Points just inside a shell. Each is from the face with the lowest rank, so the order of the faces does not matter.
struct Probes {
  struct Pick {
    double rank = Box::kInfinity;
    Vec3 point;
    void keep_lower(const Pick& other) {
      if (other.rank <= rank && std::pair(other.rank, hash_of(other.point)) < std::pair(rank, hash_of(point)))
        *this = other;
    }
  };
  std::array<Pick, kProbes> picks;

  void offer(const Corners& c, double depth) {
    const Vec3 normal = area_normal(c);
    const double size = length(normal);
    if (size == 0) return;
    const Vec3 middle = c[0] + 0.3183098862 * (c[1] - c[0]) + 0.3678794412 * (c[2] - c[0]);
    const Vec3 point = flush_tiny(middle - (depth / size) * normal);
    for (std::size_t k = 0; k < kExtremes; ++k)
      picks[k].keep_lower({k % 2 == 0 ? middle[k / 2] : -middle[k / 2], point});
    const std::uint64_t hash = hash_of(middle);
    picks[kExtremes + hash % (kProbes - kExtremes)].keep_lower({static_cast<double>(hash >> 11) / size, point});
  }
};

/// A larger shell whose box meets that of a shell in question, and the winding number that it gives each probe.
struct Neighbour {
  std::uint32_t shell;
  std::uint32_t grazed = 0;  ///< A bit for each probe.
  std::array<std::int16_t, kProbes> windings{};
};

class Nester {
 public:
  Nester(const TaggedMesh& mesh, std::vector<Shell>& shells, const Workspace& workspace, const PartList* parts)
      : mesh_(mesh), shells_(shells), workspace_(workspace), parts_(parts), slots_(shells.size(), kNoIndex) {}

  void run(bool only_guessed) {
    std::vector<std::uint32_t> order;
    for (std::uint32_t s = 0; s < shells_.size(); ++s) {
      if (shells_[s].is_kept()) order.push_back(s);
    }
    std::vector<double> sizes(shells_.size());
    for (const std::uint32_t s : order) sizes[s] = leading_digits(std::abs(shells_[s].volume));
    std::ranges::sort(order, {}, [&](std::uint32_t s) { return std::pair(-sizes[s], shells_[s].first_face); });
    std::vector<Box> boxes;
    boxes.reserve(order.size());
    for (const std::uint32_t s : order) boxes.push_back(shells_[s].box);
    const BoxTree index(std::exchange(boxes, {}));

    std::vector<bool> may_turn(shells_.size());
    const std::uint64_t room = std::min<std::uint64_t>(workspace_.room_for(1, 4), std::uint64_t{64} << 20);
    for (std::size_t place = 0; place < order.size(); ++place) {
      Shell& shell = shells_[order[place]];
      if (shell.is_stated() && only_guessed) continue;
      bool is_in_question = !shell.is_stated() || shell.volume < 0;
      const std::size_t before = neighbours_.size();
      index.search_box(shell.box, [&](std::size_t other) {
        if (other >= place) return;
        neighbours_.push_back({order[other]});
        is_in_question |= may_turn[order[other]] && can_take_along(shells_[order[other]], shell);
      });
      may_turn[order[place]] = is_in_question;
      if (!is_in_question || neighbours_.size() == before) {
        neighbours_.resize(before);
        shell.is_turned = shell.volume < 0;
        continue;
      }
      std::ranges::sort(std::span(neighbours_).subspan(before), {}, &Neighbour::shell);
      slots_[order[place]] = static_cast<std::uint32_t>(group_.size());
      group_.push_back(order[place]);
      ends_.push_back(neighbours_.size());
      if (kBytesPerShell * group_.size() + 2 * sizeof(Neighbour) * neighbours_.size() > room) decide_group();
    }
    decide_group();
  }

 private:
  /// Its probes, and their places in a BoxTree.
  static constexpr std::size_t kBytesPerShell = 2 * sizeof(Probes) + kProbes * 200;

  /// A mirrored part has all its shells reversed, its cavities too. A shell of another part is not its cavity.
  [[nodiscard]] bool can_take_along(const Shell& outer, const Shell& inner) const {
    return ((outer.flags | inner.flags) & kCap) == 0 && (outer.flags & kGuessed) == 0 &&
           (parts_ == nullptr || parts_->part_of(outer.first_face) == parts_->part_of(inner.first_face));
  }
  std::span<Neighbour> neighbours_of(std::size_t slot) {
    return std::span(neighbours_).first(ends_[slot]).subspan(slot == 0 ? 0 : ends_[slot - 1]);
  }

  void decide_group() {
    if (group_.empty()) return;
    const std::vector<Probes> probes = place_probes();
    cast_rays(probes);
    for (std::size_t slot = 0; slot < group_.size(); ++slot) {
      Shell& shell = shells_[group_[slot]];
      shell.is_turned = should_turn(shell, probes[slot], neighbours_of(slot));
      slots_[group_[slot]] = kNoIndex;
    }
    group_.clear();
    ends_.clear();
    neighbours_.clear();
  }

  [[nodiscard]] std::vector<Probes> place_probes() const {
    Box around;
    std::vector<double> depths;
    for (const std::uint32_t s : group_) {
      around.include(shells_[s].box);
      depths.push_back(leading_digits(1e-3 * shells_[s].volume / shells_[s].area));
    }
    return fold_shells<Probes>(
        mesh_, workspace_.team, group_.size(), [&](std::uint32_t shell) { return slots_[shell]; },
        [&](const Box& box) { return overlap(box, around); },
        [&](Probes& probes, std::uint32_t slot, const TaggedRun& run, std::size_t face) {
          probes.offer(run.corners(face), depths[slot]);
        },
        [](Probes& probes, const Probes& other) {
          for (std::size_t k = 0; k < kProbes; ++k) probes.picks[k].keep_lower(other.picks[k]);
        });
  }

  /// Counts the crossings along a ray from each probe out of its neighbours, all in one pass over their faces.
  void cast_rays(std::span<const Probes> probes) {
    std::vector<Box> rays;
    std::vector<std::uint32_t> owners;
    std::vector<std::uint8_t> is_neighbour(shells_.size());
    for (std::uint32_t i = 0; i < kProbes * probes.size(); ++i) {
      const auto& [rank, point] = probes[i / kProbes].picks[i % kProbes];
      Box ray{point, point};
      for (const Neighbour& neighbour : neighbours_of(i / kProbes)) {
        const Shell& other = shells_[neighbour.shell];
        if (rank == Box::kInfinity || !overlap(other.box, {point, point})) continue;
        is_neighbour[neighbour.shell] = 1;
        ray.high.x = std::max(ray.high.x, other.box.high.x + 0.01 * other.size());
      }
      if (ray.high == ray.low) continue;
      rays.push_back(ray);
      owners.push_back(i);
    }
    const BoxTree index(rays);
    const auto cross = [&](const Corners& face, std::uint32_t shell, std::size_t ray) {
      if (!overlap(shells_[shell].box, {rays[ray].low, rays[ray].low})) return;
      const std::span<Neighbour> own = neighbours_of(owners[ray] / kProbes);
      const auto found = std::ranges::lower_bound(own, shell, {}, &Neighbour::shell);
      if (found == own.end() || found->shell != shell) return;
      const std::optional<int> change = winding_change(face, rays[ray].high, rays[ray].low);
      const std::size_t probe = owners[ray] % kProbes;
      if (!change) std::atomic_ref(found->grazed).fetch_or(1U << probe, std::memory_order_relaxed);
      if (change.value_or(0) != 0)
        std::atomic_ref(found->windings[probe])
            .fetch_add(static_cast<std::int16_t>(*change), std::memory_order_relaxed);
    };
    Box around;
    for (const Box& ray : rays) around.include(ray);
    const auto cross_run = [&](const TaggedRun& run) {
      for (std::size_t face = run.first; face < run.end; ++face) {
        if (!run.tags[face].has_shell() || is_neighbour[run.tags[face].shell()] == 0) continue;
        const Corners c = run.corners(face);
        index.search_box(bounds_of(c), [&](std::size_t ray) { cross(c, run.tags[face].shell(), ray); });
      }
      return std::monostate();
    };
    mesh_.for_each_run([&](const Box& box) { return overlap(box, around); }, cross_run, [](std::monostate) {});
    add_other_ranks();
  }

  /// Shells are numbered alike on all ranks, so their tables match.
  void add_other_ranks() {
    workspace_.team.merge_table(neighbours_, [](Neighbour& into, const Neighbour& other) {
      into.grazed |= other.grazed;
      for (std::size_t k = 0; k < kProbes; ++k)
        into.windings[k] = static_cast<std::int16_t>(into.windings[k] + other.windings[k]);
    });
  }

  [[nodiscard]] bool should_turn(const Shell& shell, const Probes& probes,
                                 std::span<const Neighbour> neighbours) const {
    std::uint32_t valid = 0;
    for (std::size_t k = 0; k < kProbes; ++k) valid |= probes.picks[k].rank < Box::kInfinity ? 1U << k : 0;
    for (const Neighbour& neighbour : neighbours) valid &= ~neighbour.grazed;
    std::array<int, kProbes> totals{};
    const Shell* container = nullptr;  // The smallest shell around all of it.
    for (const Neighbour& neighbour : neighbours) {
      const Shell& other = shells_[neighbour.shell];
      std::uint32_t inside = 0;
      for (std::size_t k = 0; k < kProbes; ++k) {
        totals[k] += (other.is_turned ? -1 : 1) * neighbour.windings[k];
        inside |= neighbour.windings[k] != 0 ? 1U << k : 0;
      }
      if ((valid & ~inside) == 0 && (container == nullptr || std::abs(other.volume) < std::abs(container->volume)))
        container = &other;
    }
    std::uint32_t in_material = 0;
    for (std::size_t k = 0; k < kProbes; ++k) in_material |= totals[k] > 0 ? 1U << k & valid : 0;

    const bool faces_inward = shell.volume < 0;
    // The caps of an open shell and of those around it are guesses, so it may stick out between them.
    const std::uint32_t spread = valid >> kExtremes << kExtremes;
    const bool is_open = (shell.flags & kCap) != 0 && shell.is_stated();
    if (is_open ? 2 * std::popcount(in_material & spread) <= std::popcount(spread) : valid == 0 || in_material != valid)
      return faces_inward;
    // A shell in both windings inside an ordinary part is a cavity and the part that fills it.
    if ((shell.flags & kDoubled) != 0 && (container == nullptr || (container->flags & kDoubled) == 0))
      return faces_inward;
    if ((shell.flags & kGuessed) != 0) return !faces_inward;
    return container != nullptr && container->is_turned && can_take_along(*container, shell);
  }

  const TaggedMesh& mesh_;
  std::vector<Shell>& shells_;
  const Workspace& workspace_;
  const PartList* parts_;
  std::vector<std::uint32_t> group_;  ///< The shells in question, the largest first.
  std::vector<std::uint32_t> slots_;  ///< Each shell's place in the group.
  std::vector<Neighbour> neighbours_;
  std::vector<std::size_t> ends_;  ///< Of each slot's neighbours.
};

}  // namespace

void turn_inside_out_shells(const TaggedMesh& mesh, std::vector<Shell>& shells, const Workspace& workspace,
                            const PartList* parts, bool only_guessed) {
  const auto is_in_question = [&](const Shell& shell) {
    return shell.is_kept() && (!shell.is_stated() || (!only_guessed && shell.volume < 0));
  };
  if (std::ranges::any_of(shells, is_in_question)) Nester(mesh, shells, workspace, parts).run(only_guessed);
}

}  // namespace eulerbsp
