#include "apps/commands/commands.hpp"

int main(int argc, char** argv) {
  using namespace eulerbsp::cli;
  Program program{"eulerbsp",
                  "Exact, balanced, progressive BSP solids and mass properties from triangle meshes",
                  {convert_command(), info_command(), contains_command(), distance_command(), raycast_command(),
                   slice_command(), voxels_command(), clash_command(), cells_command(), export_command(),
                   inertia_command(), integrate_command(), boolean_command(), csg_command()}};
  for (const Command& command : modelling_commands()) program.commands.push_back(command);
  program.commands.insert(program.commands.end(),
                          {hulls_command(), robot_command(), view_command(), scale_command(), check_device_command()});
  return run_program(program, {argv, static_cast<std::size_t>(argc)});
}
