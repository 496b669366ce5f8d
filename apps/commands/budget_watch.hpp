#pragma once

#include "eulerbsp/convert.hpp"

namespace eulerbsp::cli {

/// The library keeps to a budget by estimates, which triangles that cross each other many times can upset. The program
/// owns its process, and so can check. This warns if the budget was passed, and throws InputError as soon as it is
/// passed by a quarter.
Report watching_budget(ConvertOptions options, const std::string& name,
                       const std::function<Report(const ConvertOptions&)>& convert);

}  // namespace eulerbsp::cli
