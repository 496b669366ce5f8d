#include "bsp/surface/arrangement.hpp"

#include <bit>
#include <map>
#include <numeric>

#include "base/disjoint_sets.hpp"
#include "geometry/constrained_triangulation.hpp"

namespace eulerbsp {
namespace {

template <class Body>
void parallel_items(std::size_t count, const Body& body, std::size_t per_task = 256) {
  parallel_for_each((count + per_task - 1) / per_task, [&](std::size_t task) {
    for (std::size_t i = task * per_task; i < std::min(count, (task + 1) * per_task); ++i) body(i);
  });
}

/// By ascending triangle.
std::vector<Mark> find_marks(const Mesh& mesh, const TriangleIndex& index) {
  // Few leaves make a task, since one of long triangles can have thousands of pairs.
  constexpr std::size_t kLeavesPerTask = 8;
  std::vector<std::vector<Mark>> parts(index.leaves() / kLeavesPerTask + 1);
  parallel_items(
      index.leaves(),
      [&](std::size_t leaf) {
        thread_local std::vector<TrianglePair> pairs;
        pairs.clear();
        index.add_pairs(leaf, pairs);
        for (const auto& [a, b] : pairs) add_marks(mesh, a, b, parts[leaf / kLeavesPerTask]);
      },
      kLeavesPerTask);
  std::vector<Mark> marks;
  for (const std::vector<Mark>& part : parts) marks.insert(marks.end(), part.begin(), part.end());
  std::ranges::stable_sort(marks, {}, &Mark::triangle);
  return marks;
}

/// Gives each end of each mark a number, which is the same for the same name.
std::vector<std::uint32_t> number_ends(const Mesh& mesh, const std::vector<Mark>& marks,
                                       std::vector<ExactPoint>& new_points) {
  std::vector<std::uint32_t> numbers(2 * marks.size());
  std::vector<const PointName*> names;
  std::vector<std::uint32_t> table(std::bit_ceil(numbers.size() + 1), kNoIndex);
  for (std::size_t end = 0; end < numbers.size(); ++end) {
    const PointName& name = marks[end / 2].ends[end % 2];
    numbers[end] = name.from;
    if (name.from == name.to) continue;
    std::size_t slot =
        scramble(scramble(std::uint64_t{name.from} << 32 | name.to) + name.plane.first) & (table.size() - 1);
    while (table[slot] != kNoIndex && names[table[slot]]->key() != name.key()) slot = (slot + 1) & (table.size() - 1);
    if (table[slot] == kNoIndex) {
      table[slot] = static_cast<std::uint32_t>(names.size());
      names.push_back(&name);
    }
    numbers[end] = static_cast<std::uint32_t>(mesh.vertices.size()) + table[slot];
  }
  new_points.resize(names.size());
  parallel_items(names.size(), [&](std::size_t i) { new_points[i] = names[i]->point(mesh); });
  return numbers;
}

/// A triangle's regions over its own points. The first of those have numbers; the rest are where its segments cross.
struct LocalCut {
  std::vector<std::uint32_t> numbers;
  std::vector<ExactPoint> crossings;
};

std::vector<std::uint32_t> outline_of(const Subdivision& subdivision,
                                      const std::vector<std::vector<Triangle>>& regions) {
  std::vector<std::uint32_t> following(subdivision.points().size());
  for (const std::vector<Triangle>& region : regions) {
    for (const Triangle& t : region) {
      for (std::size_t k = 0; k < 3; ++k) {
        if (std::popcount(subdivision.support(t[k]) | subdivision.support(t[(k + 1) % 3])) == 2)
          following[t[k]] = t[(k + 1) % 3];
      }
    }
  }
  std::vector<std::uint32_t> outline{0};
  while (following[outline.back()] != 0) outline.push_back(following[outline.back()]);
  return outline;
}

LocalCut subdivide(const Mesh& mesh, const Arrangement& arrangement, std::span<const Mark> marks,
                   std::span<const std::uint32_t> ends, CutTriangle& cut) {
  cut.triangle = marks[0].triangle;
  const Triangle& corners = mesh.triangles[cut.triangle];
  Subdivision subdivision(corners_of(mesh, corners));
  LocalCut local{{corners.begin(), corners.end()}, {}};
  std::map<std::uint32_t, std::uint32_t> places;
  for (std::size_t end = 0; end < ends.size(); ++end) {
    const unsigned support = marks[end / 2].supports[end % 2];
    if (std::has_single_bit(support)) cut.touched_corners |= support;
    if (places.contains(ends[end])) continue;
    const std::uint32_t place = places[ends[end]] = subdivision.add_point(arrangement.point(mesh, ends[end]), support);
    if (place == local.numbers.size()) local.numbers.push_back(ends[end]);
    // Of two names for one point, an input vertex must be the one that the others are later merged with.
    local.numbers[place] = std::min(local.numbers[place], ends[end]);
  }
  for (std::size_t m = 0; m < marks.size(); ++m) {
    if (ends[2 * m] != ends[2 * m + 1])
      subdivision.add_segment(places[ends[2 * m]], places[ends[2 * m + 1]], marks[m].line.corners(mesh));
  }
  cut.regions = subdivision.regions();
  cut.outline = outline_of(subdivision, cut.regions);
  local.crossings.assign(subdivision.points().begin() + std::ssize(local.numbers), subdivision.points().end());
  return local;
}

/// Gives points that coincide the lowest of their numbers.
void merge_numbers(const Mesh& mesh, const Arrangement& arrangement, std::vector<LocalCut>& locals) {
  std::vector<std::uint32_t> place_of(mesh.vertices.size() + arrangement.new_points.size(), kNoIndex);
  for (const LocalCut& local : locals) {
    for (const std::uint32_t number : local.numbers) place_of[number] = 0;
  }
  std::vector<std::uint32_t> used;
  std::vector<Box> boxes;
  for (std::uint32_t number = 0; number < place_of.size(); ++number) {
    if (place_of[number] == kNoIndex) continue;
    place_of[number] = static_cast<std::uint32_t>(used.size());
    used.push_back(number);
    boxes.push_back(arrangement.point(mesh, number).box());
  }
  const BoxTree tree(boxes);
  DisjointSets same(used.size());
  parallel_items(used.size(), [&](std::size_t i) {
    if (used[i] < mesh.vertices.size()) return;
    tree.search_box(boxes[i], [&](std::size_t j) {
      if (j < i && same.find(i) != same.find(j) &&
          coincide(arrangement.point(mesh, used[i]), arrangement.point(mesh, used[j])))
        same.join(i, j);
    });
  });
  for (LocalCut& local : locals) {
    for (std::uint32_t& number : local.numbers) number = used[same.find(place_of[number])];
  }
}

}  // namespace

Arrangement::Arrangement(const Mesh& mesh, const TriangleIndex& index) {
  const std::vector<Mark> marks = find_marks(mesh, index);
  const std::vector<std::uint32_t> ends = number_ends(mesh, marks, new_points);
  std::vector<std::size_t> starts;
  for (std::size_t m = 0; m < marks.size(); ++m) {
    if (m == 0 || marks[m].triangle != marks[m - 1].triangle) starts.push_back(m);
  }
  cut.resize(starts.size());
  starts.push_back(marks.size());
  std::vector<LocalCut> locals(cut.size());
  parallel_for_each(cut.size(), [&](std::size_t i) {
    const std::size_t count = starts[i + 1] - starts[i];
    locals[i] = subdivide(mesh, *this, std::span(marks).subspan(starts[i], count),
                          std::span(ends).subspan(2 * starts[i], 2 * count), cut[i]);
  });
  for (LocalCut& local : locals) {
    for (ExactPoint& crossing : local.crossings) {
      local.numbers.push_back(static_cast<std::uint32_t>(mesh.vertices.size() + new_points.size()));
      new_points.push_back(std::move(crossing));
    }
  }
  merge_numbers(mesh, *this, locals);
  for (std::size_t i = 0; i < cut.size(); ++i) {
    const auto renumber = [&](std::uint32_t& point) { point = locals[i].numbers[point]; };
    std::ranges::for_each(cut[i].outline, renumber);
    for (std::vector<Triangle>& region : cut[i].regions) {
      for (Triangle& triangle : region) std::ranges::for_each(triangle, renumber);
    }
  }
}

}  // namespace eulerbsp
