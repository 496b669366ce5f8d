// Times contenders in turn, round after round, so that a slow spell of the machine falls on all of them.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "eulerbsp/convert.hpp"

namespace eulerbsp::bench {

struct Contender {
  std::string name;
  std::function<void()> run;
  double items = 1;  ///< The time is reported for one.
};

/// Prints a line for each: its name and its median time in seconds. run.py reads those.
inline void race(const std::vector<Contender>& contenders, std::size_t rounds) {
  std::vector<std::vector<double>> times(contenders.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      const auto start = std::chrono::steady_clock::now();
      contenders[i].run();
      times[i].push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
  }
  for (std::size_t i = 0; i < contenders.size(); ++i) {
    std::ranges::sort(times[i]);
    fmt::print("{} {}\n", contenders[i].name, times[i][rounds / 2] / contenders[i].items);
  }
}

inline Mesh repaired_mesh(const std::string& path) {
  Mesh mesh = read_mesh(path).mesh;
  repair(mesh);
  return mesh;
}

/// Runs on one thread, and reports a failure.
inline int run_alone(int argc, char** argv, std::size_t wanted, void (*body)(const std::vector<std::string>&)) {
  try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    if (arguments.size() < wanted) throw Error("too few arguments: bench/run starts this program");
    with_threads(1, [&] { body(arguments); });
    return 0;
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
    return 1;
  }
}

}  // namespace eulerbsp::bench
