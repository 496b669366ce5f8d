// From a mesh file or a scene to a .bsp stream.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "eulerbsp/inertia.hpp"
#include "eulerbsp/mesh.hpp"
#include "eulerbsp/stage_time.hpp"

namespace eulerbsp {

/// When refinement stops. Whenever it does, the model is valid: IN lies inside the solid, and IN plus FUZZY contains
/// it.
struct RefineOptions {
  /// Stop after this many refinement steps on every branch.
  std::optional<std::uint32_t> levels{};
  /// Stop once FUZZY volume <= tolerance * (IN + FUZZY volume). The result is the start of the whole stream.
  std::optional<double> tolerance{};
  /// Stop this many seconds after the call began. The largest FUZZY cells go first.
  std::optional<double> time_limit{};
  /// Stop once this returns true. It is called often, from any thread.
  std::function<bool()> cancelled{};
  /// Told the fraction of the work that is done, from any thread but one at a time.
  std::function<void(double)> progress{};
  Device device = Device::kAuto;
};

struct ConvertOptions {
  FillRule fill = FillRule::kNonZero;
  /// Refuse a file that needs any repair.
  bool strict = false;
  /// As in ReadOptions.
  double chord_tolerance = 0;
  /// Bytes of memory for the whole run. What does not fit goes to a file in TMPDIR.
  std::optional<std::uint64_t> memory{};
  RefineOptions refine{};
  /// As in RepairOptions.
  double thickness = 0;
};

/// What is left of a mesh's solid without the others', each repaired first. For ReadOptions::subtract.
[[nodiscard]] Mesh subtract_meshes(const Mesh& material, const std::vector<Mesh>& negatives);

struct Report {
  std::uint64_t triangles = 0;  ///< After repair.
  std::uint64_t nodes = 0;      ///< Planes in the tree.
  std::uint64_t depth = 0;
  std::uint64_t bytes = 0;  ///< Of the .bsp stream.
  bool complete = false;    ///< No FUZZY cell is left.
  std::string format;
  std::string units;
  std::vector<StageTime> seconds;  ///< Wall-clock time; the last entry is "total".
  std::vector<std::string> warnings;
  std::vector<PartRepair> repairs{};  ///< All that the warnings of repair sum up, the largest first.
};

/// Receives a .bsp stream while it is being refined, from any thread but one at a time. Each call brings whole
/// chunks, so the bytes so far are always a valid coarser model: see `Solid::from_bytes`.
using ByteSink = std::function<void(std::string_view)>;

/// The bytes are the same for any number of threads, unless a clock or a cancellation ends the run. If `mesh` is a
/// .bsp, it is rewritten in the current format version, with the same tree and with the sums of its levels.
Report convert(const std::filesystem::path& mesh, const ByteSink& sink, const ConvertOptions& options = {});

/// Replaces `output` only once the new file is whole.
Report convert(const std::filesystem::path& mesh, const std::filesystem::path& output,
               const ConvertOptions& options = {});

/// Runs `work` with the library limited to this many threads. Without it, or with zero, every core is used.
void with_threads(unsigned count, const std::function<void()>& work);

}  // namespace eulerbsp
