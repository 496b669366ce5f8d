// Point queries on files of any size.
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "bsp/query/stream_locator.hpp"
#include "mesh/formats/points.hpp"
#include "pipeline/out_of_core/held_cells.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

namespace {

/// In a streamed pass.
constexpr std::uint64_t kMemoryPerPoint = 96;
/// Below one point for this many bytes of the model, one pass over its chunks is quicker than loading it.
constexpr std::uint64_t kBytesPerStreamedPoint = 300;
constexpr std::uint64_t kLargestBatch = 1 << 22;

/// Chooses between loading the model and streaming it past each batch of points.
class QueriedModel {
 public:
  QueriedModel(std::filesystem::path path, const LoadOptions& options, std::optional<std::uint64_t> budget)
      : path_(std::move(path)), options_(options), input_(std::make_unique<InputStream>(path_)) {
    memory_ = budget ? Budget(*budget).spare() : memory_limit() / 2;
    is_model_ = is_model(*input_);
    size_ = input_->size();
    fits_ = size_ ? *size_ * kMemoryPerFileByte <= memory_ / 2 : !budget;
    if (budget && !is_model_)
      throw InputError(input_->name() + ": a memory budget needs a .bsp; convert the mesh first");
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
      warnings_ = solid_->warnings();
    }
    return solid_->locate(points);
  }

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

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
    if (first && result.cut_off) warnings_ = {kCutOffWarning};
    return std::move(result.locations);
  }

  std::filesystem::path path_;
  LoadOptions options_;
  std::vector<std::string> warnings_;
  std::unique_ptr<InputStream> input_;
  std::optional<std::uint64_t> size_;
  std::uint64_t memory_ = 0;
  bool is_model_ = false;
  bool fits_ = true;
  std::optional<Solid> solid_;
};

}  // namespace

StreamedLocations locate_in_stream(InputStream& input, std::span<const Vec3> points, bool partial) {
  if (points.size() > std::numeric_limits<std::uint32_t>::max())
    throw InputError("at most 2^32 - 1 points can be located in one pass");
  BspReader reader(input, partial);
  StreamLocator locator(reader.header(), points);
  if (const std::optional<FileIndex> index = points.empty() ? std::nullopt : reader.peek_index()) {
    Chunk chunk;
    for (std::size_t i = 0; i < index->entries.size(); ++i) {
      if (locator.waits_at(index->entries[i].target)) {
        reader.read_chunk(*index, i, chunk);
        locator.add(chunk, parallel_for_each);
      } else {
        locator.skip(index->entries[i].fuzzy_leaves);
      }
    }
  } else {
    reader.for_each_chunk([&](const Chunk& chunk) { locator.add(chunk, parallel_for_each); });
  }
  std::vector<Location> locations(points.size());
  std::ranges::transform(std::move(locator).finish(), locations.begin(), location_of);
  return {std::move(locations), reader.was_cut_off()};
}

std::vector<Location> locate_in_file(const std::filesystem::path& path, std::span<const Vec3> points, bool partial) {
  InputStream input(path);
  return locate_in_stream(input, points, partial).locations;
}

LocatedPoints locate_point_file(const std::filesystem::path& model, const std::filesystem::path& points,
                                const LoadOptions& options, std::optional<std::uint64_t> memory) {
  QueriedModel queried(model, options, memory);
  InputStream table(points);
  std::vector<Location> locations;
  read_points(table, queried.batch_size(), [&](std::span<const Vec3> batch) {
    std::ranges::copy(queried.locate(batch), std::back_inserter(locations));
  });
  // The model is checked even if there are no points.
  if (locations.empty()) queried.locate({});
  return {std::move(locations), queried.warnings()};
}

bool is_bsp_file(const std::filesystem::path& path) {
  InputStream input(path);
  return is_model(input);
}

}  // namespace eulerbsp
