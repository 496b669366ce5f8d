#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"

namespace eulerbsp::cli {
namespace {

Polynomial polynomial_from(const std::string& text) {
  try {
    return Polynomial(text);
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

int run_integrate(const Arguments& arguments, Console& console) {
  const Polynomial polynomial = polynomial_from(arguments.operands()[1]);
  const auto [value, units, warnings] = integrate_file(polynomial, arguments.operands()[0], mass_options(arguments));
  console.warn(warnings);
  console.result({{"value", value}, {"units", or_null(units)}}, fmt::format("{}\n", value));
  return 0;
}

}  // namespace

Command integrate_command() {
  return {"integrate",
          "MODEL POLYNOMIAL",
          "Integrate a polynomial in x, y and z over a solid or its surface. It may use numbers, + - * ( ), whole "
          "powers with ^, and division by constants.",
          "eulerbsp integrate part.stl 'x^2*y + 3*z'",
          2,
          2,
          body_options() + mesh_options(),
          run_integrate};
}

}  // namespace eulerbsp::cli
