#include "geometry/meshes/patches.hpp"

namespace eulerbsp {

Patches::Patches(const Mesh& mesh, std::span<const std::uint8_t> is_regular, std::span<const std::int8_t> marks)
    : mesh_(mesh), is_regular_(is_regular), sets_(mesh.vertices.size() + mesh.triangles.size()) {
  std::vector<std::vector<std::pair<std::uint64_t, std::uint32_t>>> sharp_uses(batches_for(mesh.triangles.size()));
  parallel_batches(mesh.triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
      const Triangle corners = mesh.triangles[t];
      const bool joins = marks.empty() || marks[t] == 0;
      if (std::min(std::min(is_regular[corners[0]], is_regular[corners[1]]), is_regular[corners[2]]) != 0) {
        if (joins) sets_.join(corners);
        continue;
      }
      const std::size_t member = member_for(t);
      for (std::size_t k = 0; k < 3; ++k) {
        const auto [low, high] = std::minmax(corners[k], corners[(k + 1) % 3]);
        if (is_regular[corners[k]] != 0 && joins) sets_.join(member, corners[k]);
        if (is_regular[low] == 0 && is_regular[high] == 0)
          sharp_uses[batch].emplace_back(std::uint64_t{low} << 32 | high, t);
      }
    }
  });
  std::vector<std::pair<std::uint64_t, std::uint32_t>> uses;
  for (const auto& batch : sharp_uses) uses.insert(uses.end(), batch.begin(), batch.end());
  join_across(std::move(uses), marks);
}

void Patches::join_across(std::vector<std::pair<std::uint64_t, std::uint32_t>> uses,
                          std::span<const std::int8_t> marks) {
  std::ranges::sort(uses);
  for (std::size_t i = 0, end = 0; i < uses.size(); i = end) {
    while (end < uses.size() && uses[end].first == uses[i].first) ++end;
    const std::uint32_t a = uses[i].second;
    const std::uint32_t b = uses[end - 1].second;
    has_crowded_edge_ |= end - i != 2;
    if (end - i == 2 && (marks.empty() || (marks[a] == 0 && marks[b] == 0))) sets_.join(member_for(a), member_for(b));
    at_sharp_edges_.push_back(a);
  }
}

std::size_t Patches::member_for(std::size_t triangle) const {
  for (const std::uint32_t vertex : mesh_.triangles[triangle]) {
    if (is_regular_[vertex] != 0) return vertex;
  }
  return mesh_.vertices.size() + triangle;
}

bool Patches::is_one() {
  const std::uint32_t first = of(0);
  std::atomic<bool> are_joined = !has_crowded_edge_;
  parallel_batches(is_regular_.size(), [&](std::size_t, std::size_t start, std::size_t end) {
    for (std::size_t v = start; v < end; ++v) {
      if (is_regular_[v] != 0 && sets_.find(v) != first) return are_joined.store(false);
    }
  });
  return are_joined && std::ranges::all_of(at_sharp_edges_, [&](std::uint32_t t) { return of(t) == first; });
}

}  // namespace eulerbsp
