#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "mesh/formats/points.hpp"
#include "mesh/io/output_file.hpp"
#include "pipeline/large/regions.hpp"
#include "pipeline/solid_state.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::array<const char*, 4> kNames{"out", "in", "on", "fuzzy"};
/// A loaded model, with its query nodes, for each byte of its file; and a point in a streamed pass.
constexpr std::uint64_t kMemoryPerFileByte = 8;
constexpr std::uint64_t kMemoryPerPoint = 96;
/// Below one point for this many bytes of the model, one pass over its chunks is quicker than loading it.
constexpr std::uint64_t kBytesPerStreamedPoint = 300;
constexpr std::uint64_t kLargestBatch = 1 << 22;

std::uint64_t available_memory() {
  auto limit =
      static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES)) * static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit own{}; ::getrlimit(resource, &own) == 0) limit = std::min<std::uint64_t>(limit, own.rlim_cur);
  }
  if (std::uint64_t container = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> container)
    limit = std::min(limit, container);
  return limit / 2;
}

/// Chooses between loading the model and streaming it past each batch of points.
class Model {
 public:
  Model(const Arguments& arguments, Console& console)
      : path_(arguments.operands()[0]),
        options_(load_options(arguments)),
        console_(console),
        input_(std::make_unique<InputStream>(path_)) {
    const std::optional<std::uint64_t> budget = arguments.bytes("memory");
    memory_ = budget ? Budget(*budget).spare() : available_memory();
    is_model_ = is_model(*input_);
    size_ = input_->size();
    fits_ = size_ ? *size_ * kMemoryPerFileByte <= memory_ / 2 : !budget;
    if (budget && !is_model_) throw UsageError("--memory needs a .bsp; convert the mesh first, with --memory");
  }

  [[nodiscard]] std::size_t batch_size() const {
    return std::clamp<std::uint64_t>(memory_ / kMemoryPerPoint / 2, 1024, fits_ ? kLargestBatch : 64 * kLargestBatch);
  }

  std::vector<Location> locate(std::span<const Vec3> points) {
    const bool few = points.size() < std::min<std::uint64_t>(
                                         size_.value_or(std::uint64_t{1} << 25) / kBytesPerStreamedPoint, batch_size());
    if (!solid_ && is_model_ && (few || !fits_)) return stream(points);
    if (!solid_) {
      solid_ = SolidState::load(*input_, options_);
      console_.warn(solid_->warnings());
    }
    return solid_->locate(points);
  }

 private:
  std::vector<Location> stream(std::span<const Vec3> points) {
    if (!input_ && !std::filesystem::is_regular_file(path_)) {
      throw InputError(
          "the points do not fit the memory budget at once, and a model from a pipe can be read only once; save it to "
          "a file");
    }
    const bool first = input_ != nullptr;
    const std::unique_ptr<InputStream> input = first ? std::move(input_) : std::make_unique<InputStream>(path_);
    StreamedLocations result = locate_in_stream(*input, points, options_.partial);
    if (first && result.cut_off) console_.warn({kCutOffWarning});
    return std::move(result.locations);
  }

  std::string path_;
  LoadOptions options_;
  Console& console_;
  std::unique_ptr<InputStream> input_;
  std::optional<std::uint64_t> size_;
  std::uint64_t memory_ = 0;
  bool is_model_ = false;
  bool fits_ = true;
  std::optional<Solid> solid_;
};

void write_labels(const std::string& path, std::span<const Location> labels) {
  OutputFile file(path);
  if (path.ends_with(".npy")) {
    file.write(npy_label_header(labels.size()));
    file.write({reinterpret_cast<const char*>(labels.data()), labels.size()});
  } else {
    constexpr std::array<std::string_view, 4> kLines{"out\n", "in\n", "on\n", "fuzzy\n"};
    for (const Location label : labels) file.write(kLines[static_cast<std::size_t>(label)]);
  }
  file.commit();
}

int run_contains(const Arguments& arguments, Console& console) {
  if (arguments.operands()[0] == "-" && arguments.operands()[1] == "-")
    throw UsageError("only one of MODEL and POINTS can be standard input");
  const bool to_file = arguments.has("output");
  const std::string output = to_file ? output_of(arguments, console) : "-";
  Model model(arguments, console);
  InputStream points(arguments.operands()[1]);
  // Nothing is written until every point has been read and the whole model checked.
  std::vector<Location> labels;
  read_points(points, model.batch_size(),
              [&](std::span<const Vec3> batch) { std::ranges::copy(model.locate(batch), std::back_inserter(labels)); });
  if (labels.empty()) model.locate({});

  std::array<std::uint64_t, 4> counts{};
  for (const Location label : labels) ++counts[static_cast<std::size_t>(label)];
  std::vector<Json::Member> members{{"points", std::uint64_t{labels.size()}}};
  for (std::size_t i = 0; i < counts.size(); ++i) members.emplace_back(kNames[i], counts[i]);
  if (console.wants_json() && !to_file) {
    const std::vector<Json> names(kNames.begin(), kNames.end());
    std::vector<Json> listed;
    listed.reserve(labels.size());
    for (const Location label : labels) listed.push_back(names[static_cast<std::size_t>(label)]);
    members.emplace_back("labels", Json::list(listed));
  } else {
    write_labels(output, labels);
  }
  console.summary(members, output == "-" ? ""
                                         : fmt::format("{}: {} in, {} out, {} on, {} fuzzy\n", output, counts[1],
                                                       counts[0], counts[2], counts[3]));
  return 0;
}

}  // namespace

Command contains_command() {
  return {
      "contains",
      "MODEL POINTS [-o LABELS.npy]",
      "Say, exactly, whether each point is in, out, on the boundary, or in a FUZZY cell. POINTS is text with three "
      "numbers a line, or a .npy array of shape (n, 3). A .bsp that is larger than memory is read a chunk at a time.",
      "echo '0 0 5' | eulerbsp contains part.bsp -",
      2,
      2,
      Options{{"output", "FILE", "Write the labels here. A .npy gets int8 values: 1 in, 0 out, 2 on, 3 fuzzy."},
              {"memory", "SIZE", "Keep to this much memory, such as 400M or 1G."}} +
          model_options(),
      run_contains};
}

}  // namespace eulerbsp::cli
