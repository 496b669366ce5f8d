// What the queries read and write.
#include <fmt/core.h>

#include "base/io/bytes.hpp"
#include "base/io/npy.hpp"
#include "base/io/output_file.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "eulerbsp/queries.hpp"
#include "mesh/formats/points.hpp"

namespace eulerbsp {

std::vector<Vec3> read_point_file(const std::filesystem::path& path) {
  InputStream input(path);
  std::vector<Vec3> points;
  read_points(input, kBatchSize,
              [&](std::span<const Vec3> batch) { points.insert(points.end(), batch.begin(), batch.end()); });
  return points;
}

std::vector<Ray> read_ray_file(const std::filesystem::path& path) {
  InputStream input(path);
  std::vector<Ray> rays;
  read_rays(input, [&](const Vec3& origin, const Vec3& direction) { rays.push_back({origin, direction}); });
  return rays;
}

void save_svg(std::span<const Layer> layers, const std::filesystem::path& path, std::string_view units) {
  // SVG's y runs down the page.
  Box box;
  for (const Layer& layer : layers) {
    for (const SliceOutline& outline : layer.outlines) {
      for (const auto& [u, v] : outline.points) box.include(Vec3{u, 0 - v, 0});
    }
  }
  if (box.low.x > box.high.x) box = {{}, {1, 1, 0}};
  const double stroke = std::max(box.size().x, box.size().y) / 600;
  const Vec3 size = box.size() + Vec3{4 * stroke, 4 * stroke, 0};
  const std::optional<double> unit = millimetres_in(units);
  OutputFile file(path);
  file.write(fmt::format(
      "<?xml version=\"1.0\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\"{} viewBox=\"{} {} {} {}\" fill=\"#0072b2\" "
      "fill-opacity=\"{:.3g}\" stroke=\"#123\" stroke-width=\"{:.3g}\" stroke-linejoin=\"round\">\n",
      unit ? fmt::format(" width=\"{:.9g}mm\" height=\"{:.9g}mm\"", *unit * size.x, *unit * size.y) : "",
      box.low.x - 2 * stroke, box.low.y - 2 * stroke, size.x, size.y,
      std::max(0.7 / static_cast<double>(std::max<std::size_t>(layers.size(), 1)), 0.01), stroke));
  std::vector<std::string> groups(layers.size());
  parallel_for_each(layers.size(), [&](std::size_t i) {
    const std::vector<SliceOutline>& outlines = layers[i].outlines;
    std::vector<std::string> paths(outlines.size());
    for (const bool holes : {false, true}) {
      for (std::size_t k = 0; k < outlines.size(); ++k) {
        if (outlines[k].hole_in.has_value() != holes) continue;
        std::string& steps = paths.at(outlines[k].hole_in.value_or(k));
        char command = 'M';
        for (const auto& [u, v] : outlines[k].points)
          fmt::format_to(std::back_inserter(steps), "{} {} {} ", std::exchange(command, 'L'), u, 0 - v);
        steps += "Z ";
      }
    }
    groups[i] = fmt::format("<g id=\"layer_{}\" data-z=\"{}\">\n", i, layers[i].height);
    for (const std::string& steps : paths) {
      if (!steps.empty()) groups[i] += "<path d=\"" + steps.substr(0, steps.size() - 1) + "\"/>\n";
    }
    groups[i] += "</g>\n";
  });
  for (const std::string& group : groups) file.write(group);
  file.write("</svg>\n");
  file.commit();
}

namespace {

/// Each cube has one value for each name.
void save_arrays(const Grid& grid, std::span<const double> values, const std::filesystem::path& path,
                 std::span<const std::string> names) {
  if (values.size() != names.size() * grid.size()) throw InputError("the grid needs one value for each cube");
  const std::string extension = lower_case(path.extension().string());
  if (extension != ".npy" && extension != ".vti" && path != "-")
    throw InputError(path.string() + ": a grid's name must end in .npy or .vti");
  const auto [nx, ny, nz] = grid.shape;
  OutputFile file(path);
  if (extension != ".vti") {
    std::vector<std::size_t> shape{nx, ny, nz};
    if (names.size() > 1) shape.push_back(names.size());
    file.write(npy_header("<f8", shape));
    file.write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    file.commit();
    return;
  }
  file.write(fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"1.0\" byte_order=\"LittleEndian\" "
      "header_type=\"UInt64\">\n<ImageData WholeExtent=\"{0}\" Origin=\"{1} {2} {3}\" Spacing=\"{4} {4} {4}\">\n"
      "<Piece Extent=\"{0}\">\n<CellData Scalars=\"{5}\">\n",
      fmt::format("0 {} 0 {} 0 {}", nx, ny, nz), grid.origin.x, grid.origin.y, grid.origin.z, grid.spacing,
      escaped(names[0])));
  for (std::size_t array = 0; array < names.size(); ++array) {
    file.write(fmt::format("<DataArray type=\"Float64\" Name=\"{}\" format=\"binary\">\n", escaped(names[array])));
    // In base 64, so that the file is plain XML. VTK's x runs fastest.
    std::string bytes;
    append<std::uint64_t>(bytes, grid.size() * sizeof(double));
    for (std::size_t z = 0; z < nz; ++z) {
      const std::size_t start = bytes.size();
      bytes.resize(start + nx * ny * sizeof(double));
      for (std::size_t x = 0; x < nx; ++x) {
        for (std::size_t y = 0; y < ny; ++y)
          store(&bytes[start + (y * nx + x) * sizeof(double)], values[((x * ny + y) * nz + z) * names.size() + array]);
      }
      const std::size_t ready = z + 1 == nz ? bytes.size() : bytes.size() / 3 * 3;
      file.write(base64(std::string_view(bytes).substr(0, ready)));
      bytes.erase(0, ready);
    }
    file.write("\n</DataArray>\n");
  }
  file.write("</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n");
  file.commit();
}

}  // namespace

void save_grid(const Grid& grid, std::span<const double> values, const std::filesystem::path& path,
               std::string_view name) {
  save_arrays(grid, values, path, std::array{std::string(name)});
}

void save_grid_bounds(const Grid& grid, std::span<const Bounds> values, const std::filesystem::path& path,
                      std::string_view name) {
  static_assert(sizeof(Bounds) == 2 * sizeof(double));
  save_arrays(grid, {reinterpret_cast<const double*>(values.data()), 2 * values.size()}, path,
              std::array{std::string(name) + "_lower", std::string(name) + "_upper"});
}

}  // namespace eulerbsp
