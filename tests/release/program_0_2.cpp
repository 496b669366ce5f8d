// A program written against release 0.2 (8812e87). It must compile and pass, unchanged, with every later release. It
// names the public declarations that 0.2 added to those of program_0_1.cpp, and unpacks their structs.
#include <eulerbsp/export.hpp>
#include <eulerbsp/queries.hpp>
#include <eulerbsp/robot.hpp>
#include <fstream>
#include <iostream>

namespace {

using namespace eulerbsp;
namespace fs = std::filesystem;

void expect(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}
bool is_near(double found, double expected) { return std::abs(found - expected) < 1e-9; }

void files(const Solid& box, const fs::path& folder) {
  const auto [mesh, sources, notes] = box.boundary_mesh({{}, 0.0, true, true, [](double) {}});
  const auto [operand, face] = sources.at(11);
  expect(mesh.triangles.size() == 12 && operand == 0 && face < 12 && notes.empty(), "boundary_mesh");
  check_mesh_file_name("box.ply");
  const auto [vertices, triangles, warnings] = save_boundary(box, folder / "box.ply", {.sources = true});
  expect(vertices == 8 && triangles == box.input_triangles() && warnings.empty(), "save_boundary");
  const auto [cells, cell_warnings] = save_cells(box, folder / "cells.obj", {}, 0.5);
  expect(cells > 0 && cell_warnings.empty() && save_adjacency(box, folder / "cells.csv") + 1 >= cells, "save_cells");

  box.save(folder / "box.bsp");
  const auto [info, levels, units, summary_warnings] =
      summarise_file(folder / "box.bsp", {.thickness = 0}, {.verify = true, .memory = std::uint64_t{1} << 30});
  expect(info.complete && is_near(levels.back().volume, 6) && units.empty() && summary_warnings.empty(), "summary");
  std::ofstream(folder / "points.txt") << "0.5 0.5 0.5\n";
  std::ofstream(folder / "rays.txt") << "0 0 0 1 0 0\n";
  const auto [locations, point_warnings] = locate_point_file(folder / "box.bsp", folder / "points.txt", {}, 1 << 30);
  expect(is_bsp_file(folder / "box.bsp") && locations[0] == Location::kIn && point_warnings.empty(), "point files");
  expect(read_point_file(folder / "points.txt").size() == read_ray_file(folder / "rays.txt").size(), "tables");

  const std::array<fs::path, 2> both{folder / "box.bsp", folder / "box.ply"};
  expect(is_near(combine_files(Operation::kUnion, both).volume(), 6), "combine_files");
  const auto [parts, part_units, part_warnings] = load_assembly(both);
  const auto [a, b, shared] = clashes(parts, {.tolerance = 1e-9, .progress = {}}).at(0);
  const auto& [name, solid, float32] = parts[1];
  expect(a == 0 && b == 1 && is_near(shared, solid.volume()) && !name.empty() && !float32, "clashes");
  const auto [value, value_units, value_warnings] = integrate_file(Polynomial("x"), both[1], {.memory = {}});
  expect(is_near(value, 3) && millimetres_in("inch") == 25.4, "integrate_file");
  const MeshFile file = read_mesh(both[1], {.keep_surfaces = true, .subtract = subtract_meshes});
  expect(subtract_meshes(file.mesh, {file.mesh}).triangles.empty(), "subtract_meshes");
  expect(convert(both[1], folder / "again.bsp", {.thickness = 0.1}).complete, "a thickness");
}

void queries(const Solid& box, const fs::path& folder) {
  const Progress progress = [](double) {};
  const std::array points{Vec3{2, 1, 1}};
  const auto [lower, upper] = distance_bounds(box, points, progress)[0];
  const auto [distance, point, normal, source] = nearest_points(box, points, progress)[0];
  expect(signed_distances(box, points, progress)[0] == distance && lower <= 1 && upper >= 1, "distances");
  expect(point == Vec3{1, 1, 1} && normal.x == 1 && source.operand == 0, "nearest_points");
  const std::array rays{Ray{points[0], {-2, 0, 0}}};
  const auto [ray, enters, leaves] = ray_intervals(box, rays, progress).at(0);
  expect(ray == 0 && ray_lengths(box, rays)[0] == enters && ray_hits(box, rays)[0].distance + 1 == leaves, "rays");

  const SlicePlane plane{.origin = {}, .normal = {0, 0, 1}};
  const std::vector<Layer> layers = slice(box, layer_heights(box, 1, plane), plane, progress);
  const auto& [height, outlines, area, centroid, second_moments] = layers.at(2);
  const auto& [corners, outline_area, hole_in] = outlines.at(0);
  expect(height == 2.5 && is_near(area, outline_area) && !hole_in && plane.axes() == kIdentity, "slice");
  save_svg(layers, folder / "layers.svg", "millimeter");
  const Grid grid = grid_around(box, 3);
  const auto& [origin, spacing, shape] = grid;
  const std::vector<double> shares = voxel_shares(box, grid, progress);
  expect(origin == Vec3{} && spacing == 1 && shape[2] == 3 && grid.size() == 6 && is_near(shares[0], 1), "voxels");
  expect(distance_grid(box, grid)[0] == -0.5 && is_near(voxel_bounds(box, grid)[0].upper, 1), "grids");
  save_grid(grid, shares, folder / "grid.vti", "share");

  const auto [overlaps, gap, on_a, on_b] = separation(box, {}, box, Affine::pose({3, 0, 0}, {0, 0, 0}), 1e-9);
  expect(!overlaps && gap == on_b.x - on_a.x && is_near(overlap_bounds(box, box).upper, 6), "separation");
  const auto [tensors, contacts, part_of, parts, cavities] = cell_complex(box, progress);
  expect(tensors.size() == part_of.size() && parts.size() == 1 && cells_at(box, points)[0] == -1, "cells");
}

void simulators(const Solid& box, const fs::path& folder) {
  const Hulls hulls = convex_hulls(box, {.count = 2, .max_vertices = 8, .max_gap = 0.1, .progress = {}});
  expect(hulls.gap <= 0.1 && hulls.gaps.size() == 1 && hulls.warnings.empty(), "convex_hulls");
  const auto [names, model, warnings] =
      save_hulls(hulls, folder / "hulls", {{}, Simulator::kUrdf, "box", box.euler_tensor(), {}});
  expect(names.size() == 1 && inertial_element(Simulator::kSdf, box.euler_tensor(), 2).starts_with("  <"), "hulls");

  const RobotOptions options{true, 2.0, {}, false, {{"package", folder}}, {}, {}, Simulator::kMjcf};
  const auto [written, links, robot_warnings] = prepare_robot(folder / "hulls" / model, folder / "robot", options);
  const auto& [name, mass, count, gap, volume] = links.at(0);
  expect(fs::exists(written) && is_near(mass, 2 * volume) && count == 1, "prepare_robot");
  const auto [checked, overlaps] = check_robot(folder / "hulls" / model, options);
  const auto& [link, declared, computed, size_cubed, size, centre_error, inertia_error, problems, repairs] = checked[0];
  const auto& [declared_mass, centre, inertia] = declared.value();
  expect(link == name && is_near(declared_mass, 6) && is_near(size, 3) && overlaps.empty(), "check_robot");
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const fs::path folder = argc > 1 ? argv[1] : "release-0.2";
    fs::create_directories(folder);
    const Solid box = Solid::box({1, 2, 3});
    files(box, folder);
    queries(box, folder);
    simulators(box, folder);
  } catch (const std::exception& error) {
    std::cerr << "broken: " << error.what() << '\n';
    return 1;
  }
}
