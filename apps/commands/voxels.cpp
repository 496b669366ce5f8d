#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "base/text.hpp"
#include "eulerbsp/queries.hpp"

namespace eulerbsp::cli {
namespace {

std::string checked_grid_name(std::string name) {
  if (name != "-" && !lower_case(name).ends_with(".npy") && !lower_case(name).ends_with(".vti"))
    throw UsageError(name + ": a grid's name must end in .npy or .vti");
  return name;
}

int run_voxels(const Arguments& arguments, Console& console) {
  static_cast<void>(arguments.required("resolution"));
  const std::uint32_t resolution = arguments.count("resolution", 1).value();
  const std::string output = checked_grid_name(output_of(arguments, console));
  const std::string sdf = arguments.has("sdf") ? checked_grid_name(side_output(arguments, "sdf", console)) : "";
  const Solid solid = open_model(arguments, console);
  const Grid grid = grid_around(solid, resolution);
  std::array<long double, 2> sums{};
  if (arguments.has("bounds")) {
    const std::vector<Bounds> shares = voxel_bounds(solid, grid, console.progress_bar());
    save_grid_bounds(grid, shares, output);
    for (const auto& [lower, upper] : shares) sums = {sums[0] + lower, sums[1] + upper};
  } else {
    const std::vector<double> shares = voxel_shares(solid, grid, console.progress_bar());
    save_grid(grid, shares, output);
    for (const double share : shares) sums[0] += share;
    sums[1] = sums[0];
  }
  const double volume = static_cast<double>(sums[0]) * std::pow(grid.spacing, 3);
  if (!sdf.empty() && arguments.has("bounds"))
    save_grid_bounds(grid, distance_grid_bounds(solid, grid, console.progress_bar()), sdf, "distance");
  if (!sdf.empty() && !arguments.has("bounds"))
    save_grid(grid, distance_grid(solid, grid, console.progress_bar()), sdf, "distance");
  console.summary({{"origin", grid.origin},
                   {"spacing", grid.spacing},
                   {"shape", grid.shape},
                   {"volume", volume},
                   {"volume_bounds", std::array{volume, static_cast<double>(sums[1]) * std::pow(grid.spacing, 3)}},
                   {"output", output},
                   {"units", or_null(solid.units())}},
                  fmt::format("{}: {} x {} x {} cubes of side {:.9g} from ({:.9g}, {:.9g}, {:.9g}), volume {:.12g}\n",
                              output, grid.shape[0], grid.shape[1], grid.shape[2], grid.spacing, grid.origin.x,
                              grid.origin.y, grid.origin.z, volume));
  return 0;
}

}  // namespace

Command voxels_command() {
  return {"voxels",
          "MODEL --resolution N -o OUT.{npy,vti}",
          "Compute the exact volume fraction of each cube of a grid.",
          "eulerbsp voxels part.stl --resolution 256 -o shares.vti --sdf distances.npy",
          1,
          1,
          Options{{"output", "FILE", "A .npy of shape (nx, ny, nz), or a .vti for ParaView."},
                  {"resolution", "N", "The number of cubes along the longest side."},
                  {"sdf", "FILE", "Also write the signed distance at each cube's centre, as .npy or .vti."}} +
              query_options("Give each cube a lower and an upper bound, which hold for a coarse or cut-off model too."),
          run_voxels};
}

}  // namespace eulerbsp::cli
