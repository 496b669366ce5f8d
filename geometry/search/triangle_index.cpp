#include "geometry/search/triangle_index.hpp"

#include <bit>

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

struct Item {
  FloatBox box;
  Triangle shared;
  std::uint32_t triangle;
};

/// The Morton code of a point of the unit cube, to 10 bits an axis.
std::uint32_t morton_code(const Float3& p) {
  const auto spread = [](float unit) {
    auto bits = static_cast<std::uint32_t>(std::clamp(unit * 1024, 0.0F, 1023.0F));
    bits = (bits | bits << 16) & 0x030000ffU;
    bits = (bits | bits << 8) & 0x0300f00fU;
    bits = (bits | bits << 4) & 0x030c30c3U;
    return (bits | bits << 2) & 0x09249249U;
  };
  return spread(p[0]) | spread(p[1]) << 1 | spread(p[2]) << 2;
}

Box widened(const FloatBox& box) { return {to_doubles(box.low), to_doubles(box.high)}; }

/// The high half of a key is a Morton code within the keys' own extent, and the low half an index into the items.
/// False if they all have one centre.
bool sort_by_place(std::span<std::uint64_t> keys, std::span<const Item> items) {
  const auto centre_of = [&](std::uint64_t key) {
    const FloatBox& box = items[static_cast<std::uint32_t>(key)].box;
    return Float3{box.low[0] + box.high[0], box.low[1] + box.high[1], box.low[2] + box.high[2]};
  };
  FloatBox extent{centre_of(keys[0]), centre_of(keys[0])};
  for (const std::uint64_t key : keys) extent = merged(extent, {centre_of(key), centre_of(key)});
  const double size = max_norm(widened(extent).size());
  if (size < 1e-30) return false;
  const auto scale = static_cast<float>(1 / size);
  for (std::uint64_t& key : keys) {
    const Float3 c = centre_of(key);
    const std::uint32_t code =
        morton_code({scale * (c[0] - extent.low[0]), scale * (c[1] - extent.low[1]), scale * (c[2] - extent.low[2])});
    key = std::uint64_t{code} << 32 | static_cast<std::uint32_t>(key);
  }
  // A radix sort of the codes' leading 16 bits. Runs that those do not part are sorted again in their own extent.
  std::vector<std::uint64_t> spare(keys.size());
  const auto pass = [](std::span<const std::uint64_t> from, std::span<std::uint64_t> to, int shift) {
    std::array<std::uint32_t, 256> places{};
    for (const std::uint64_t key : from) ++places[key >> shift & 255];
    std::uint32_t next = 0;
    for (std::uint32_t& place : places) next += std::exchange(place, next);
    for (const std::uint64_t key : from) to[places[key >> shift & 255]++] = key;
  };
  pass(keys, spare, 46);
  pass(spare, keys, 54);
  return true;
}

/// Orders the keys so that near items are together, and returns the sizes of runs that each fit a leaf.
std::vector<std::uint32_t> cluster(std::span<std::uint64_t> all, std::span<const Item> items) {
  constexpr int kSortedFrom = 46;
  std::vector<std::uint32_t> sizes;
  std::vector<std::span<std::uint64_t>> pending{all};
  while (!pending.empty()) {
    const std::span<std::uint64_t> keys = pending.back();
    pending.pop_back();
    if (keys.size() <= BoxRun::kLargest) {
      sizes.push_back(static_cast<std::uint32_t>(keys.size()));
      continue;
    }
    std::size_t middle = keys.size() / 2;
    if ((keys.front() ^ keys.back()) >> kSortedFrom != 0 || sort_by_place(keys, items)) {
      const std::uint64_t bit = std::bit_floor(keys.front() ^ keys.back());
      middle = static_cast<std::size_t>(
          std::ranges::partition_point(keys, [&](std::uint64_t key) { return (key & bit) == 0; }) - keys.begin());
    }
    pending.insert(pending.end(), {keys.subspan(middle), keys.first(middle)});
  }
  return sizes;
}

}  // namespace

TriangleIndex::TriangleIndex(const Mesh& mesh, std::span<const std::uint8_t> simple_fans, double reach)
    : bounds_(parallel_bounds(mesh.vertices)), columns_(mesh.triangles.size()) {
  frame_ = Frame(bounds_);
  // A step of float32 is at most 2^-23 here, and the coordinates and their sum with this are rounded.
  const float padding = reach > 0 ? static_cast<float>(std::min(reach / frame_.radius(), 2.0)) + 0x1p-22F : 0;
  struct Point {
    Float3 position;
    std::uint32_t shared;
  };
  Buffer<Point> points(mesh.vertices.size());
  parallel_batches(points.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v)
      points[v] = {frame_.floats(mesh.vertices[v]), simple_fans[v] != 0 ? static_cast<std::uint32_t>(v) : kNoIndex};
  });

  // Coarse cells are independent, and small enough for the cache.
  const auto bits = std::min<std::size_t>(12, std::bit_width(mesh.triangles.size() / 1024));
  Buffer<std::uint16_t> cells(mesh.triangles.size());
  parallel_batches(cells.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      const Float3& p = points[mesh.triangles[t][0]].position;
      cells[t] =
          static_cast<std::uint16_t>(morton_code({(p[0] + 1) / 2, (p[1] + 1) / 2, (p[2] + 1) / 2}) >> (30 - bits));
    }
  });
  std::vector<std::vector<BoxRun>> runs(std::size_t{1} << bits);
  parallel_buckets(
      cells.size(), runs.size(), [&](std::size_t t) { return cells[t]; },
      [&](std::size_t cell, std::size_t row, std::span<const std::uint32_t> triangles) {
        if (triangles.empty()) return;
        std::vector<Item> items(triangles.size());
        std::vector<std::uint64_t> keys(triangles.size());
        for (std::size_t i = 0; i < items.size(); ++i) {
          constexpr std::size_t kAhead = 16;
          __builtin_prefetch(&mesh.triangles[triangles[std::min(i + kAhead, items.size() - 1)]]);
          const Triangle& t = mesh.triangles[triangles[i]];
          const std::array c{points[t[0]], points[t[1]], points[t[2]]};
          items[i] = {{c[0].position, c[0].position}, {c[0].shared, c[1].shared, c[2].shared}, triangles[i]};
          for (std::size_t k = 1; k < 3; ++k) items[i].box = merged(items[i].box, {c[k].position, c[k].position});
          for (float& high : items[i].box.high) high += padding;
          keys[i] = i;
        }
        const std::uint64_t* key = keys.data();
        for (const std::uint32_t size : cluster(keys, items)) {
          BoxRun& run = runs[cell].emplace_back(
              BoxRun{items[static_cast<std::uint32_t>(*key)].box, static_cast<std::uint32_t>(row), size});
          for (std::uint32_t i = 0; i < size; ++i) {
            const Item& item = items[static_cast<std::uint32_t>(*key++)];
            run.box = merged(run.box, item.box);
            columns_.set(row++, item.box, item.shared, item.triangle);
          }
        }
      });
  for (const std::vector<BoxRun>& cell : runs) {
    // A group keeps within a coarse cell, so that its box is tight.
    for (std::size_t i = 0; i < cell.size(); ++i) {
      if (i % BoxRun::kLargest == 0) groups_.push_back({cell[i].box, static_cast<std::uint32_t>(leaves_.size()), 0});
      groups_.back().box = merged(groups_.back().box, cell[i].box);
      ++groups_.back().count;
      leaves_.push_back(cell[i]);
    }
  }
  leaf_columns_ = BoxColumns(leaves_.size());
  for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf) leaf_columns_.set_box(leaf, leaves_[leaf].box);
  std::vector<Box> boxes;
  boxes.reserve(groups_.size());
  for (const BoxRun& group : groups_) boxes.push_back(widened(group.box));
  tree_ = BoxTree(boxes);
  fit_tubes(mesh, reach);
}

void TriangleIndex::fit_tubes(const Mesh& mesh, double reach) {
  // Boxes that tile a surface or a volume have about as much area as the box around them. Heaped ones have many times
  // that.
  constexpr double kHeaped = 6;
  const auto area_of = [](const FloatBox& box) {
    const Vec3 size = widened(box).size();
    return size.x * size.y + size.y * size.z + size.z * size.x;
  };
  const auto is_heaped = [&](const BoxRun& group) {
    double sum = 0;
    for (const BoxRun& leaf : std::span(leaves_).subspan(group.first, group.count)) sum += area_of(leaf.box);
    return sum > kHeaped * area_of(group.box);
  };
  if (std::ranges::none_of(groups_, is_heaped)) return;
  leaf_tubes_.resize(leaves_.size());
  group_tubes_.resize(groups_.size());
  parallel_for_each(groups_.size(), [&](std::size_t index) {
    const BoxRun& group = groups_[index];
    const BoxRun& last = leaves_[group.first + group.count - 1];
    const std::uint32_t first_row = leaves_[group.first].first;
    group_tubes_[index] =
        Tube(mesh, columns_.triangle.span().subspan(first_row, last.first + last.count - first_row), reach);
    for (std::size_t leaf = group.first; leaf < group.first + group.count; ++leaf)
      leaf_tubes_[leaf] = Tube(mesh, leaf_triangles(leaf), reach);
  });
}

template <class Visit>
void TriangleIndex::for_each_leaf(const FloatBox& box, std::size_t first, const Tube* tube, const Visit& visit) const {
  tree_.search_box(widened(box), [&](std::size_t index) {
    const BoxRun& group = groups_[index];
    if (group.first + group.count <= first || (tube != nullptr && !tube->may_meet(group_tubes_[index]))) return;
    const std::uint32_t wanted = first > group.first ? ~0U << (first - group.first) : ~0U;
    for (std::uint32_t bits = wanted & overlapping_rows(leaf_columns_, group, box); bits != 0; bits &= bits - 1) {
      const std::size_t leaf = group.first + static_cast<std::size_t>(std::countr_zero(bits));
      if (tube == nullptr || tube->may_meet(leaf_tubes_[leaf])) visit(leaf);
    }
  });
}

std::vector<TrianglePair> TriangleIndex::find_pairs(const std::function<void(std::vector<TrianglePair>&)>& sift) const {
  // Few leaves make a task, since one of long triangles can have thousands of pairs.
  constexpr std::size_t kLeavesPerTask = 8;
  constexpr std::size_t kLot = 256;
  std::vector<std::vector<TrianglePair>> parts((leaves_.size() + kLeavesPerTask - 1) / kLeavesPerTask);
  parallel_for_each(parts.size(), [&](std::size_t task) {
    thread_local std::vector<TrianglePair> scratch;
    std::vector<TrianglePair>& pairs = scratch;
    pairs.clear();
    const std::size_t end = std::min(leaves_.size(), (task + 1) * kLeavesPerTask);
    for (std::size_t leaf = task * kLeavesPerTask; leaf < end; ++leaf) {
      for_each_leaf(leaves_[leaf].box, leaf, leaf_tubes_.empty() ? nullptr : &leaf_tubes_[leaf],
                    [&](std::size_t other) { add_overlapping_pairs(columns_, leaves_[leaf], leaves_[other], pairs); });
      if (pairs.size() < kLot && leaf + 1 < end) continue;
      sift(pairs);
      parts[task].insert(parts[task].end(), pairs.begin(), pairs.end());
      pairs.clear();
    }
  });
  std::vector<TrianglePair> all;
  for (const std::vector<TrianglePair>& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

void TriangleIndex::add_rows(std::size_t leaf, std::uint32_t rows, std::vector<std::uint32_t>& triangles) const {
  for (; rows != 0; rows &= rows - 1)
    triangles.push_back(leaf_triangles(leaf)[static_cast<std::size_t>(std::countr_zero(rows))]);
}

void TriangleIndex::add_near(const Box& box, std::vector<std::uint32_t>& triangles) const {
  if (!overlap(box, bounds_)) return;
  const FloatBox local = in_frame(box);
  for_each_leaf(local, 0, nullptr,
                [&](std::size_t leaf) { add_rows(leaf, overlapping_rows(columns_, leaves_[leaf], local), triangles); });
}

bool TriangleIndex::any_near(const Box& box, const std::function<bool(std::uint32_t)>& test) const {
  if (!overlap(box, bounds_)) return false;
  const FloatBox local = in_frame(box);
  bool found = false;
  std::vector<std::uint32_t> near;
  for_each_leaf(local, 0, nullptr, [&](std::size_t leaf) {
    if (found) return;
    near.clear();
    add_rows(leaf, overlapping_rows(columns_, leaves_[leaf], local), near);
    found = std::ranges::any_of(near, test);
  });
  return found;
}

void TriangleIndex::add_along(const Vec3& from, const Vec3& to, double error,
                              std::vector<std::uint32_t>& triangles) const {
  const Box box = grown(bounds_of(std::array{from, to}), 2 * error);
  if (!overlap(box, bounds_)) return;
  const FloatBox local = in_frame(box);
  const std::array planes = frame_.planes_along(from, to);
  const auto rows_of = [&, margin = frame_.margin(error)](const BoxColumns& columns, const BoxRun& run) {
    const std::uint32_t rows = overlapping_rows(columns, run, local);
    return rows == 0 ? 0 : rows & rows_near_planes(columns, run, planes, margin);
  };
  tree_.search_box(widened(local), [&](std::size_t group) {
    for (std::uint32_t bits = rows_of(leaf_columns_, groups_[group]); bits != 0; bits &= bits - 1) {
      const std::size_t leaf = groups_[group].first + static_cast<std::size_t>(std::countr_zero(bits));
      add_rows(leaf, rows_of(columns_, leaves_[leaf]), triangles);
    }
  });
}

}  // namespace eulerbsp
