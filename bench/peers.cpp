// bench_peers embree MESH            Embree's BVH build
// bench_peers queries MESH MODEL     opening a model, and seconds a point
// bench_peers rays MESH              seconds a ray
// bench_peers union MESH MESH        CGAL's corefinement
// bench_peers nef MESH               CGAL's exact convex decomposition, beside ours
#include <random>

#include "bench/cgal_peer.hpp"
#include "bench/embree_peer.hpp"
#include "bench/race.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::bench {
namespace {

constexpr std::size_t kPoints = 1 << 20;
constexpr std::size_t kCgalPoints = 1 << 15;

/// In the bounding box, or within 0.1% of the diagonal from a triangle.
std::vector<Vec3> random_points(const Mesh& mesh, bool near_surface) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): runs must be comparable.
  const auto unit = [&] { return std::uniform_real_distribution<double>()(random); };
  const Box box = bounds_of(mesh.vertices);
  std::vector<Vec3> points(kPoints);
  for (Vec3& point : points) {
    point = box.low + Vec3{unit() * box.size().x, unit() * box.size().y, unit() * box.size().z};
    if (!near_surface) continue;
    const Corners c = corners_of(mesh, random() % mesh.triangles.size());
    const Vec3 normal = area_normal(c);
    point = c[0] + std::sqrt(unit()) * (c[1] - c[0] + unit() * (c[2] - c[1])) +
            (2 * unit() - 1) * 1e-3 * length(box.size()) / length(normal) * normal;
  }
  return points;
}

void race_queries(const Mesh& mesh, const std::string& model) {
  race({{"open", [&] { static_cast<void>(Solid::load(model).contains(mesh.vertices[0])); }}}, 5);
  const Solid solid = Solid::load(model);
  const auto ours = [&](std::span<const Vec3> points) {
    return static_cast<std::size_t>(std::ranges::count(solid.locate(points), Location::kIn));
  };
  EmbreePeer embree(mesh);
  embree.build();
  const auto cgal = cgal_side_counter(mesh);
  for (const std::string kind : {"uniform", "near"}) {
    const std::vector<Vec3> points = random_points(mesh, kind == "near");
    const std::span<const Vec3> few = std::span(points).first(kCgalPoints);
    const std::array inside{ours(points), ours(few)};
    // The peers are not exact, or not made for shells that cross, but they must be answering the same question.
    const auto check = [](std::size_t found, std::size_t expected) {
      if (std::max(found, expected) - std::min(found, expected) > expected / 50) throw Error("the methods disagree");
    };
    race({{kind + "_ours", [&] { check(ours(points), inside[0]); }, kPoints},
          {kind + "_ray", [&] { check(embree.count_by_rays(points), inside[0]); }, kPoints},
          {kind + "_packet", [&] { check(embree.count_by_packets(points), inside[0]); }, kPoints},
          {kind + "_cgal", [&] { check(cgal(few), inside[1]); }, kCgalPoints}},
         3);
  }
}

/// From all around the model, each toward some point of its box.
void race_rays(const Mesh& mesh) {
  const std::vector<Vec3> points = random_points(mesh, false);
  const Box box = bounds_of(mesh.vertices);
  std::vector<Ray> rays;
  for (std::size_t i = 0; i < kPoints; ++i) {
    const Vec3 origin = box.centre() + 2 * (points[kPoints - 1 - i] - box.centre());
    rays.push_back({origin, points[i] - origin});
  }
  const Solid solid(mesh);
  EmbreePeer embree(mesh);
  embree.build();
  const auto hits = [](const std::vector<double>& lengths) {
    return std::ssize(lengths) - std::ranges::count(lengths, Box::kInfinity);
  };
  const auto expected = hits(ray_lengths(solid, rays));
  const auto check = [&](const std::vector<double>& lengths) {
    if (std::abs(hits(lengths) - expected) > expected / 1000) throw Error("the methods disagree");
  };
  race({{"ours", [&] { check(ray_lengths(solid, rays)); }, kPoints},
        {"embree", [&] { check(embree.ray_lengths(rays)); }, kPoints}},
       3);
}

void run(const std::vector<std::string>& arguments) {
  if (arguments[0] == "wrap") {
    const Mesh soup = read_mesh(arguments[1]).mesh;
    race({{"cgal", [&] { fmt::print("triangles {}\n", cgal_wrap(soup, std::stod(arguments.at(2)))); }}}, 1);
    return;
  }
  const Mesh mesh = repaired_mesh(arguments[1]);
  if (arguments[0] == "embree") {
    EmbreePeer embree(mesh);
    race({{"embree", [&] { embree.build(); }}}, 1);
  } else if (arguments[0] == "queries") {
    race_queries(mesh, arguments.at(2));
  } else if (arguments[0] == "rays") {
    race_rays(mesh);
  } else if (arguments[0] == "union") {
    const Mesh other = repaired_mesh(arguments.at(2));
    race({{"cgal", [&] { cgal_union(mesh, other); }}}, 1);
  } else {
    race({{"nef", [&] { fmt::print("nef_pieces {}\n", cgal_convex_decomposition(mesh)); }},
          {"ours", [&] { fmt::print("our_pieces {}\n", Solid(mesh).cells().size()); }}},
         1);
  }
}

}  // namespace
}  // namespace eulerbsp::bench

int main(int argc, char** argv) { return eulerbsp::bench::run_alone(argc, argv, 2, eulerbsp::bench::run); }
