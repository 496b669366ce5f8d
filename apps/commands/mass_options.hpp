// What `inertia`, `integrate`, `hulls` and `robot` share.
#pragma once

#include "apps/commands/shared.hpp"
#include "eulerbsp/hulls.hpp"

namespace eulerbsp::cli {

Options body_options();
Option scale_option();

/// Without the density and the mass, which may be given for each part.
MassOptions mass_options(const Arguments& arguments);

Options hull_options();
HullOptions hull_options(const Arguments& arguments, Console& console);
/// To four digits, so that a bound stays one when it is printed.
double rounded_up(double bound);

/// Simulators assume metres. Warns if the file declares something else and was not scaled to them.
void check_metres(const std::string& units, const Arguments& arguments, Console& console);

}  // namespace eulerbsp::cli
