#include "physics/robot/inertials.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace eulerbsp::robot {
namespace {

/// MuJoCo refuses a body that moves and has no mass. This much, in kilograms, changes nothing else.
constexpr double kTokenMass = 1e-6;

/// With the same moment about every axis: the mean of those given, and at least that of a ball of a centimetre.
EulerTensor ball_for(const Inertial& inertial) {
  const Matrix3& i = inertial.inertia;
  const double moment = std::max({(i[0].x + i[1].y + i[2].z) / 3, 1e-5 * inertial.mass, 1e-12});
  return tensor_of(
      {inertial.mass, inertial.centre, {moment * kIdentity[0], moment * kIdentity[1], moment * kIdentity[2]}});
}

}  // namespace

std::vector<LinkMass> link_masses(const Urdf& urdf, const RobotBodies& bodies, const RobotOptions& options,
                                  std::vector<std::string>& warnings) {
  const auto warn = [&](std::size_t link, const std::string& message) {
    warnings.push_back(fmt::format("link {}: {}", quote(urdf.links[link].name), message));
  };
  std::vector<LinkMass> masses(urdf.links.size());
  std::vector<std::size_t> by_density;
  double settled_mass = 0;
  double measured_mass = 0;
  double measured_volume = 0;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    const Inertial declared = urdf.links[i].inertial.value_or(Inertial());
    const std::string fault = fault_of(declared);
    const std::optional<PlacedBody>& placed = bodies.of_link[i];
    if (fault.empty() && (options.keep_inertials || !placed)) {
      masses[i] = {tensor_of(declared), true};
    } else if (placed && (options.density || options.mass || declared.mass <= 0)) {
      by_density.push_back(i);
    } else if (placed) {
      masses[i].tensor = declared.mass / bodies.tensor_of(*placed).mass() * bodies.tensor_of(*placed);
    } else if (declared.mass > 0) {
      masses[i].tensor = ball_for(declared);
      warn(i, fmt::format("it has no geometry, and {}, so it gets the inertia of a ball", fault));
    }
    if (!masses[i].tensor) continue;
    settled_mass += declared.mass;
    measured_mass += placed ? declared.mass : 0;
    measured_volume += placed ? bodies.tensor_of(*placed).mass() : 0;
  }

  std::vector<bool> has_mass(masses.size());
  for (std::size_t i = 0; i < masses.size(); ++i) {
    if (masses[i].tensor) has_mass[urdf.links[i].body] = true;
  }
  double volume = 0;
  for (const std::size_t i : by_density) volume += bodies.tensor_of(bodies.of_link[i].value()).mass();
  if (options.mass && (volume == 0 || *options.mass <= settled_mass)) {
    throw InputError(fmt::format("the links that keep their inertials have {:.6g} kg, so {}", settled_mass,
                                 volume == 0 ? "no link is left to take a total mass" : "the total mass must be more"));
  }
  const std::optional<double> density = options.mass ? (*options.mass - settled_mass) / volume : options.density;
  // A root that is free moves like any other link, and needs a mass.
  const std::size_t root = options.free_base ? masses.size() : urdf.preorder[0];
  // A mass of zero is how PyBullet's files say that a table stays where it is.
  const auto needy = std::ranges::find_if(
      by_density, [&](std::size_t i) { return urdf.links[i].body != root || !urdf.links[i].inertial; });
  if (!density && needy != by_density.end() && measured_volume == 0) {
    throw InputError(
        fmt::format("link {} declares no mass, nor does any other that has geometry, so a density is needed: "
                    "give the option `density`, or the option `mass` for the whole robot",
                    quote(urdf.links[*needy].name)));
  }
  for (const std::size_t i : by_density) {
    const std::size_t body = urdf.links[i].body;
    if (!density && (has_mass[body] || body == root)) {
      warn(i,
           "it declares no mass and is fixed to another link, so it gets none; the option `density` would give it one");
      continue;
    }
    masses[i].tensor = density.value_or(measured_mass / measured_volume) * bodies.tensor_of(bodies.of_link[i].value());
    if (!density)
      warn(i, fmt::format("it declares no mass, so it gets the other links' mean density, {:.4g} kg/m^3",
                          measured_mass / measured_volume));
  }
  for (const std::size_t i : by_density) {
    if (masses[i].tensor) has_mass[urdf.links[i].body] = true;
  }
  for (std::size_t i = 0; i < masses.size(); ++i) {
    if (urdf.links[i].body != i || i == root || has_mass[i]) continue;
    masses[i].tensor = ball_for({kTokenMass});
    warn(i, "it moves and has neither mass nor geometry, so it gets a milligram");
  }
  return masses;
}

}  // namespace eulerbsp::robot
