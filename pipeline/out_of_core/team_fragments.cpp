#include "pipeline/out_of_core/team_fragments.hpp"

#include "base/dealing.hpp"

namespace eulerbsp {

Extents TeamFragments::extents(const std::array<Float3, 3>& axes, ForEach for_each) const {
  Extents all = kNoExtents;
  for (const Extents& part : team_.all_values(own_.extents(axes, for_each))) all = merged(all, part);
  return all;
}

SideCounts TeamFragments::count_sides(const Plane& plane, ForEach for_each) const {
  SideCounts own = own_.count_sides(plane, for_each);
  SideCounts all{0, {}, std::move(own.blocks)};
  for (const auto& [rows, below, above] :
       team_.all_values(std::array{own.rows, own.clear[kBelow], own.clear[kAbove]})) {
    all.add_counts({rows, {below, above}, {}});
  }
  return all;
}

Sample TeamFragments::sample(std::size_t count) const {
  if (team_.size() == 1) return own_.sample(count);
  const std::size_t own_count = (count * own_.summary().size + summary_.size - 1) / summary_.size;
  return join_samples(team_.all_gather(pack_sample(own_.sample(own_count))));
}

WindingChanges TeamFragments::winding_changes(const Vec3& from, std::span<const Vec3> targets, ForEach for_each) const {
  std::string bytes;
  if (const WindingChanges own = own_.winding_changes(from, targets, for_each)) append_array(bytes, *own);
  WindingChanges all(std::in_place);
  for (std::string_view part : team_.all_gather(bytes)) {
    all = merged(std::move(all), part.empty() ? WindingChanges() : take_array<WindingChange>(part));
  }
  return all;
}

NumberedMesh joined(const NumberedMesh& own, const Team& team) {
  NumberedMesh all;
  for (const std::string& part : team.all_gather(pack_segment(own))) append_mesh(all, mesh_of_segment(part));
  return all;
}

std::vector<HeldCell> deal_out(std::vector<HeldCell> cells, const Team& team, SpillFile& spill) {
  struct Label {
    std::size_t cell;
    std::size_t fragments;
  };
  std::ranges::stable_sort(cells, std::greater(), &HeldCell::size);
  std::vector<std::uint64_t> sizes(cells.size());
  std::ranges::transform(cells, sizes.begin(), &HeldCell::size);
  const std::vector<std::size_t> owners = dealt_evenly(sizes, team);
  std::size_t own_size = 0;
  std::vector<std::size_t> own;
  std::vector<std::vector<std::pair<Label, SpillFile::Extent>>> outgoing(team.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    HeldCell& held = cells[i];
    const std::size_t owner = owners[i];
    if (owner == team.rank()) {
      own.push_back(i);
      own_size += held.size;
    }
    HeldFragments stored(spill, held.fragments.frame, held.fragments.about);
    std::exchange(held.fragments, std::move(stored)).drain([&](std::string_view segment, std::size_t fragments) {
      if (owner == team.rank()) {
        held.fragments.adopt(spill.write(segment), fragments);
      } else {
        outgoing[owner].emplace_back(Label{i, fragments}, spill.write(segment));
      }
    });
  }

  // In round k every rank sends to the one k places on, a segment at a time. An empty message is a pause.
  for (std::size_t round = 1; round < team.size(); ++round) {
    const std::size_t to = (team.rank() + round) % team.size();
    const std::size_t from = (team.rank() + team.size() - round) % team.size();
    const std::size_t messages = std::ranges::max(team.all_values(outgoing[to].size()));
    for (std::size_t m = 0; m < messages; ++m) {
      std::string message;
      if (m < outgoing[to].size()) {
        const auto& [label, extent] = outgoing[to][m];
        message = spill.read(extent);
        spill.release(extent);
        append(message, label);
      }
      const std::string received = team.send_and_receive(message, to, from);
      if (received.empty()) continue;
      const std::size_t length = received.size() - sizeof(Label);
      const auto label = load<Label>(&received[length]);
      cells[label.cell].fragments.adopt(spill.write(std::string_view(received).substr(0, length)), label.fragments);
    }
  }
  std::vector<HeldCell> kept;
  for (const std::size_t i : own) {
    kept.push_back(std::move(cells[i]));
    kept.back().share = static_cast<double>(kept.back().size) / static_cast<double>(own_size);
  }
  return kept;
}

}  // namespace eulerbsp
