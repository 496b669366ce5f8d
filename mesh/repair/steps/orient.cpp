// Faces that agree across an edge make a sheet. Sheets that meet in conflict are turned against each other, unless they
// look like separate parts that happen to share a border.
#include <map>
#include <numeric>

#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// Below this majority, the winding is taken to say nothing about which side is out.
constexpr double kClearMajority = 0.75;
/// Turning must settle this share of a border, or else the neighbour is just another part.
constexpr double kLeastContact = 0.25;

struct Sheet {
  SheetArea area;
  double border = 0;   ///< The length of its edges that have no agreeing neighbour.
  double contact = 0;  ///< That of those which have a conflicting one.
  std::vector<std::uint32_t> opposed{};
  int sign = 0;
  std::uint32_t group = 0;
};

/// Sheets that are turned together.
struct SheetGroup {
  std::vector<std::uint32_t> sheets;
  double area = 0;
  double border = 0;
  bool is_guessed = false;
};

class Orienter {
 public:
  explicit Orienter(Surface& surface) : surface_(surface), edges_(surface.edges) {}

  void run() {
    find_sheets();
    find_conflicts();
    for (std::uint32_t sheet = 0; sheet < sheets_.size(); ++sheet) {
      if (sheets_[sheet].sign == 0) flood_from(sheet);
    }
    if (edges_.crowded() > 0) balance_crowded_edges();
    bool has_flipped = false;
    for (std::size_t face = 0; face < surface_.flags.size(); ++face) {
      const Sheet& sheet = sheets_[sheet_of_[face]];
      if (groups_[sheet.group].is_guessed) surface_.flags[face] |= kGuessed;
      if (sheet.sign > 0) continue;
      flip(surface_.mesh.triangles[face]);
      surface_.flags[face] |= kFlipped;
      has_flipped = true;
    }
    if (has_flipped) surface_.refresh();
  }

 private:
  Sheet& sheet_at(std::uint32_t use) { return sheets_[sheet_of_[use / 3]]; }

  void find_sheets() {
    DisjointSets::Numbering numbers = surface_.sheets().numbering();
    for (const SheetArea& area : surface_.areas_of(numbers)) sheets_.push_back({area});
    sheet_of_ = std::move(numbers.of_member);
  }

  void find_conflicts() {
    std::vector<std::uint32_t> conflicts;
    for (std::uint32_t use = 0; use < 3 * sheet_of_.size(); ++use) {
      if (!edges_.is_linked(use) || surface_.agrees(use)) continue;
      sheet_at(use).border += surface_.length_of(use);
      if (!edges_.has_two_uses(use) || surface_.lie_on_one_side(use / 3, edges_.next(use) / 3)) continue;
      sheet_at(use).contact += surface_.length_of(use);
      conflicts.push_back(use);
    }
    const auto is_attached = [&](std::uint32_t use) {
      return sheet_at(use).contact > kLeastContact * sheet_at(use).border;
    };
    for (const std::uint32_t use : conflicts) {
      const std::uint32_t other = edges_.next(use);
      if (is_attached(use) || is_attached(other)) sheet_at(use).opposed.push_back(sheet_of_[other / 3]);
    }
  }

  void flood_from(std::uint32_t seed) {
    SheetGroup group{{seed}};
    sheets_[seed].sign = 1;
    double kept_area = 0;
    for (std::size_t i = 0; i < group.sheets.size(); ++i) {
      Sheet& sheet = sheets_[group.sheets[i]];
      sheet.group = static_cast<std::uint32_t>(groups_.size());
      group.area += sheet.area.whole;
      group.border += sheet.border - sheet.contact;
      kept_area += sheet.sign > 0 ? sheet.area.whole - sheet.area.against : sheet.area.against;
      for (const std::uint32_t other : sheet.opposed) {
        if (sheets_[other].sign != 0) continue;
        sheets_[other].sign = -sheet.sign;
        group.sheets.push_back(other);
      }
    }
    // A tie goes to the first face, whatever the roundings of the sums.
    if (2 * kept_area < (1 - 1e-9) * group.area) reverse(group);
    group.is_guessed = std::max(kept_area, group.area - kept_area) < (kClearMajority - 1e-9) * group.area;
    groups_.push_back(std::move(group));
  }

  void reverse(const SheetGroup& group) {
    for (const std::uint32_t sheet : group.sheets) sheets_[sheet].sign = -sheets_[sheet].sign;
  }

  /// Reverses groups, the smallest first, for as long as that brings the edges where they meet closer to cancelling.
  void balance_crowded_edges() {
    std::vector<int> nets;
    std::vector<double> lengths;
    std::vector<std::map<std::size_t, int>> shares(groups_.size());
    bool may_gain = false;
    edges_.for_each([&](std::span<const std::uint32_t> uses) {
      int net = 0;
      for (const std::uint32_t use : uses) net += sheet_at(use).sign * edges_.direction(use);
      may_gain |= uses.size() > 2 && std::abs(net) >= 2;
    });
    if (!may_gain) return;
    edges_.for_each([&](std::span<const std::uint32_t> uses) {
      if (uses.size() <= 2) return;
      nets.push_back(0);
      lengths.push_back(surface_.length_of(uses[0]));
      for (const std::uint32_t use : uses) {
        const int share = sheet_at(use).sign * edges_.direction(use);
        nets.back() += share;
        shares[sheet_at(use).group][nets.size() - 1] += share;
      }
    });
    std::vector<std::size_t> order(groups_.size());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](std::size_t g) { return shares[g].empty(); });
    for (const std::size_t g : order) groups_[g].area = leading_digits(groups_[g].area);
    std::ranges::stable_sort(order, {}, [&](std::size_t g) { return groups_[g].area; });
    for (bool improved = true; std::exchange(improved, false);) {
      for (const std::size_t g : order) {
        int steps = 0;
        double settled = 0;
        for (const auto& [edge, share] : shares[g]) {
          const int gain = std::abs(nets[edge]) - std::abs(nets[edge] - 2 * share);
          steps += gain;
          settled += gain * lengths[edge] / 2;
        }
        if (steps <= 0 || settled <= kLeastContact * groups_[g].border) continue;
        for (auto& [edge, share] : shares[g]) nets[edge] -= 2 * std::exchange(share, -share);
        reverse(groups_[g]);
        improved = true;
      }
    }
  }

  Surface& surface_;
  const Edges& edges_;
  Buffer<std::uint32_t> sheet_of_;
  std::vector<Sheet> sheets_;
  std::vector<SheetGroup> groups_;
};

}  // namespace

void orient_faces(Surface& surface) {
  // Turning changes an edge's sum by two, so there must be one that is off by that much.
  bool may_gain = !surface.areas_against.empty();
  surface.edges.for_each_unbalanced(
      [&](std::span<const std::uint32_t> uses) { may_gain |= std::abs(surface.edges.net_direction(uses)) >= 2; });
  if (may_gain) Orienter(surface).run();
}

}  // namespace eulerbsp
