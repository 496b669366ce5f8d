// Which of the sheets at crowded edges belong to the surface? It is grown from those that are beyond doubt, by adding
// whichever sheet closes its open edges best. What is never needed is stray.
#include <queue>

#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// The strays must account for all but this share of what is wrong at their edges.
constexpr double kMostLeftOpen = 0.25;

/// Growing takes the square of the faces at an edge, so it is not tried on a part with more.
constexpr std::size_t kMostAtAnEdge = 256;

class Grower {
 public:
  Grower(const Surface& surface, const DisjointSets::Numbering& sheets)
      : is_kept_(sheets.count, true), is_certain_(sheets.count), failures_(sheets.count), shares_(sheets.count) {
    std::vector<std::pair<std::uint32_t, int>> nets;
    surface.edges.for_each([&](std::span<const std::uint32_t> uses) {
      if (surface.agrees(uses[0])) return;
      surface.edges.net_by_set(
          uses, [&](std::uint32_t face) { return sheets.of_member[face]; }, nets);
      const int total = surface.edges.net_direction(uses);
      for (const auto& [sheet, net] : nets) {
        shares_[sheet].emplace_back(static_cast<std::uint32_t>(meetings_.size()), net);
        if (uses.size() > 2 && total != 0) is_kept_[sheet] = false;
      }
      meetings_.push_back({nets, total, 0});
    });
    // A sheet with a vertex to itself was modelled on purpose.
    for (std::size_t face = 0; face < surface.patches.size(); ++face) {
      if (surface.patches[face] != kNoIndex)
        is_kept_[sheets.of_member[face]] = is_certain_[sheets.of_member[face]] = true;
    }
    for (std::uint32_t sheet = 0; sheet < sheets.count; ++sheet) {
      if (is_kept_[sheet]) set_kept(sheet, true);
    }
  }

  [[nodiscard]] bool is_kept(std::uint32_t sheet) const { return is_kept_[sheet]; }
  void set_kept(std::uint32_t sheet, bool kept) {
    is_kept_[sheet] = kept;
    for (const auto& [meeting, net] : shares_[sheet]) meetings_[meeting].kept += kept ? net : -net;
  }

  /// A wrong choice leaves its own edges open. So each round takes such sheets out again, and grows anew.
  void settle() {
    constexpr int kRounds = 12;
    grow();
    for (int round = 0; round < kRounds && prune(); ++round) grow();
  }

  [[nodiscard]] bool is_much_better() const {
    int before = 0;
    int after = 0;
    for (const Meeting& meeting : meetings_) {
      if (meeting.kept == meeting.total) continue;
      before += std::abs(meeting.total);
      after += std::abs(meeting.kept);
    }
    return before > 0 && after <= kMostLeftOpen * before;
  }

 private:
  /// An edge that is not plain.
  struct Meeting {
    std::vector<std::pair<std::uint32_t, int>> nets;  ///< By sheet.
    int total;
    int kept;  ///< The sum over the kept sheets.
  };

  bool prune() {
    std::vector<std::uint32_t> loose;
    for (std::uint32_t sheet = 0; sheet < shares_.size(); ++sheet) {
      const auto is_left_open = [&](const auto& share) { return meetings_[share.first].kept * share.second > 0; };
      if (is_kept_[sheet] && !is_certain_[sheet] && std::ranges::any_of(shares_[sheet], is_left_open))
        loose.push_back(sheet);
    }
    for (const std::uint32_t sheet : loose) {
      set_kept(sheet, false);
      ++failures_[sheet];
    }
    return !loose.empty();
  }

  void grow() {
    for (std::uint32_t sheet = 0; sheet < shares_.size(); ++sheet) offer(sheet);
    while (!offers_.empty()) {
      const double worth = offers_.top().first;
      const std::uint32_t sheet = ~offers_.top().second;
      offers_.pop();
      if (is_kept_[sheet] || worth != worth_of(sheet)) continue;
      set_kept(sheet, true);
      for (const auto& [meeting, net] : shares_[sheet]) {
        for (const auto& [other, other_net] : meetings_[meeting].nets) offer(other);
      }
    }
  }

  /// Zero unless it closes an open edge and crowds none. It is most if nothing else can close that edge.
  [[nodiscard]] double worth_of(std::uint32_t sheet) const {
    bool closes = false;
    bool is_forced = false;
    for (const auto& [index, net] : shares_[sheet]) {
      const Meeting& meeting = meetings_[index];
      const auto is_there = [&](const auto& other) { return is_kept_[other.first]; };
      const auto could_close = [&](const auto& other) { return !is_there(other) && meeting.kept * other.second < 0; };
      const bool fits = meeting.kept * net < 0;
      if (!fits && std::ranges::any_of(meeting.nets, is_there)) return 0;
      closes |= fits;
      is_forced |= fits && std::ranges::count_if(meeting.nets, could_close) == 1;
    }
    return closes ? 1.0 / (1 + failures_[sheet]) + (is_forced ? 2 : 0) : 0;
  }
  void offer(std::uint32_t sheet) {
    if (const double worth = is_kept_[sheet] ? 0 : worth_of(sheet); worth > 0) offers_.emplace(worth, ~sheet);
  }

  std::vector<bool> is_kept_;
  std::vector<bool> is_certain_;
  std::vector<int> failures_;
  std::vector<std::vector<std::pair<std::uint32_t, int>>> shares_;  ///< Each sheet's meetings, with its net there.
  std::vector<Meeting> meetings_;
  /// The sheets are complemented, so that a tie goes to the earlier one: tools add their faces at the end.
  std::priority_queue<std::pair<double, std::uint32_t>> offers_;
};

}  // namespace

void drop_strays(Surface& surface) {
  bool has_suspects = false;
  surface.edges.for_each_unbalanced([&](std::span<const std::uint32_t> uses) { has_suspects |= uses.size() > 2; });
  if (!has_suspects) return;
  std::size_t most_uses = 0;
  surface.edges.for_each([&](std::span<const std::uint32_t> uses) { most_uses = std::max(most_uses, uses.size()); });
  if (most_uses > kMostAtAnEdge) return;
  const DisjointSets::Numbering sheets = surface.sheets().numbering();
  Grower grower(surface, sheets);
  grower.settle();
  const std::vector<Triangle>& faces = surface.mesh.triangles;
  std::vector<bool> is_used(surface.mesh.vertices.size());
  for (std::size_t face = 0; face < faces.size(); ++face) {
    for (const std::uint32_t vertex : faces[face])
      is_used[vertex] = is_used[vertex] || grower.is_kept(sheets.of_member[face]);
  }
  // One that reaches beyond the surface's vertices may be the wall of something.
  for (std::size_t face = 0; face < faces.size(); ++face) {
    const bool hangs = std::ranges::all_of(faces[face], [&](std::uint32_t vertex) { return is_used[vertex]; });
    if (!hangs && !grower.is_kept(sheets.of_member[face])) grower.set_kept(sheets.of_member[face], true);
  }
  if (!grower.is_much_better()) return;
  for (std::size_t face = 0; face < faces.size(); ++face) {
    if (grower.is_kept(sheets.of_member[face])) continue;
    surface.note(RepairKind::kStray, face);
    surface.flags[face] |= kDropped;
  }
  surface.refresh();
}

}  // namespace eulerbsp
