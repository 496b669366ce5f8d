#pragma once

#include "apps/cli/command.hpp"

namespace eulerbsp::cli {

Command convert_command();
Command info_command();
Command contains_command();
Command distance_command();
Command raycast_command();
Command slice_command();
Command voxels_command();
Command clash_command();
Command cells_command();
Command export_command();
Command inertia_command();
Command integrate_command();
Command boolean_command();
Command csg_command();
std::vector<Command> modelling_commands();
Command hulls_command();
Command robot_command();
Command view_command();
Command scale_command();
Command check_device_command();

}  // namespace eulerbsp::cli
