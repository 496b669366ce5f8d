#include "bsp/surface/rounding/patch.hpp"

namespace eulerbsp {

void Patch::link() {
  first_corner_.assign(mesh.vertices.size(), kNoIndex);
  degree_.assign(mesh.vertices.size(), 0);
  next_corner_.clear();
  next_corner_.reserve(3 * mesh.triangles.capacity());
  for (std::uint32_t face = 0; face < faces.size(); ++face) {
    faces[face].is_alive = faces[face].is_alive && !repeats_a_vertex(mesh.triangles[face]);
    link_face(face);
  }
}

void Patch::link_face(std::uint32_t face) {
  for (std::uint32_t k = 0; k < 3; ++k) {
    const std::uint32_t vertex = mesh.triangles[face][k];
    next_corner_.push_back(std::exchange(first_corner_[vertex], 3 * face + k));
    degree_[vertex] += faces[face].is_alive ? 1U : 0U;
  }
}

void Patch::list_corners(std::uint32_t vertex, std::vector<std::uint32_t>& corners) {
  corners.clear();
  for (std::uint32_t* link = &first_corner_[vertex]; *link != kNoIndex;) {
    if (faces[*link / 3].is_alive) {
      corners.push_back(*link);
      link = &next_corner_[*link];
    } else {
      *link = next_corner_[*link];
    }
  }
}

void Patch::list_apexes(std::uint32_t a, std::uint32_t b, std::vector<std::uint32_t>& apexes) {
  if (degree_[a] > degree_[b]) std::swap(a, b);
  list_corners(a, apexes);
  std::size_t count = 0;
  for (const std::uint32_t corner : apexes) {
    const Triangle t = from_corner(corner);
    if (t[1] == b || t[2] == b) apexes[count++] = corner / 3 * 3 + (corner + (t[1] == b ? 2 : 1)) % 3;
  }
  apexes.resize(count);
}

std::uint32_t Patch::add_vertex(const Vec3& position) {
  mesh.vertices.push_back(position);
  flags.push_back(kSurrounded | kMayGo);
  first_corner_.push_back(kNoIndex);
  degree_.push_back(0);
  return static_cast<std::uint32_t>(flags.size() - 1);
}

void Patch::add_face(const Triangle& triangle, Face like) {
  if (repeats_a_vertex(triangle)) return;
  Triangle t = triangle;
  std::ranges::rotate(t, std::ranges::min_element(t, {}, [&](std::uint32_t vertex) { return degree_[vertex]; }));
  list_corners(t[0], searched_);
  for (const std::uint32_t corner : searched_) {
    if (from_corner(corner) != Triangle{t[0], t[2], t[1]}) continue;
    for (const std::uint32_t vertex : t) flags[vertex] |= kMayGo;
    return remove_face(corner / 3);
  }
  mesh.triangles.push_back(triangle);
  faces.push_back({like.source, like.drift});
  link_face(static_cast<std::uint32_t>(faces.size() - 1));
}

void Patch::remove_face(std::uint32_t face) {
  faces[face].is_alive = false;
  for (const std::uint32_t vertex : mesh.triangles[face]) --degree_[vertex];
}

void Patch::merge(std::uint32_t vertex, std::uint32_t into) {
  list_corners(vertex, edited_);
  for (const std::uint32_t corner : edited_) remove_face(corner / 3);
  for (const std::uint32_t corner : edited_) {
    const Triangle t = from_corner(corner);
    add_face({into, t[1], t[2]}, faces[corner / 3]);
  }
}

void Patch::split_edge(std::uint32_t a, std::uint32_t b, std::uint32_t vertex) {
  list_apexes(a, b, edited_);
  for (const std::uint32_t corner : edited_) remove_face(corner / 3);
  for (const std::uint32_t corner : edited_) {
    const Triangle t = from_corner(corner);
    add_face({t[0], t[1], vertex}, faces[corner / 3]);
    add_face({t[0], vertex, t[2]}, faces[corner / 3]);
  }
}

}  // namespace eulerbsp
