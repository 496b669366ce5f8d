// Point queries on files of any size.
#include "base/memory.hpp"
#include "bsp/query/stream_locator.hpp"
#include "mesh/formats/points.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

namespace {

/// Bytes, while a file is streamed past the points.
constexpr std::uint64_t kMemoryPerPoint = 96;
/// Below one point for this many bytes of the loaded model, one pass over its chunks is quicker than loading it.
constexpr std::uint64_t kBytesPerStreamedPoint = 2400;
constexpr std::uint64_t kLargestBatch = 1 << 22;

std::vector<Location> locations_in(BspFile& file, std::span<const Vec3> points) {
  std::vector<Location> locations(points.size());
  // With no point to lead the way, every chunk is checked.
  if (points.empty()) file.read([](const Graft&, std::uint64_t) {});
  if (!points.empty()) std::ranges::transform(locate_in_stream(file, points), locations.begin(), location_of);
  return locations;
}

/// Chooses between loading the model and streaming it past each batch of points.
class QueriedModel {
 public:
  QueriedModel(std::filesystem::path path, const LoadOptions& options, std::optional<std::uint64_t> budget)
      : path_(std::move(path)), options_(options), input_(std::make_unique<InputStream>(path_)) {
    memory_ = budget ? Budget(*budget).spare() : memory_limit() / 2;
    is_bsp_ = is_bsp(*input_);
    size_ = memory_to_load(*input_);
    fits_ = size_ ? *size_ <= memory_ / 2 : !budget;
    if (budget && !is_bsp_) throw InputError(input_->name() + ": a memory budget needs a .bsp; convert the mesh first");
  }

  [[nodiscard]] std::size_t batch_size() const {
    return std::clamp<std::uint64_t>(memory_ / kMemoryPerPoint / 2, 1024, fits_ ? kLargestBatch : 64 * kLargestBatch);
  }

  std::vector<Location> locate(std::span<const Vec3> points) {
    const bool few = points.size() < std::min<std::uint64_t>(
                                         size_.value_or(std::uint64_t{1} << 28) / kBytesPerStreamedPoint, batch_size());
    if (!solid_ && is_bsp_ && (few || !fits_)) return stream(points);
    if (!solid_) {
      solid_ = SolidState::load(*input_, options_);
      warnings_ = solid_->warnings();
      // The tree is needed anyway, and it tells the soonest whether the solid is empty.
      static_cast<void>(SolidState::of(*solid_).tree());
      if (solid_->is_empty()) warnings_.emplace_back(kEmptyWarning);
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
    BspFile file(*input, options_.partial);
    std::vector<Location> locations = locations_in(file, points);
    if (file.was_cut_off()) warnings_ = {kCutOffWarning};
    return locations;
  }

  std::filesystem::path path_;
  LoadOptions options_;
  std::vector<std::string> warnings_;
  std::unique_ptr<InputStream> input_;
  std::optional<std::uint64_t> size_;
  std::uint64_t memory_ = 0;
  bool is_bsp_ = false;
  bool fits_ = true;
  std::optional<Solid> solid_;
};

}  // namespace

std::vector<Location> locate_in_file(const std::filesystem::path& path, std::span<const Vec3> points, bool partial) {
  InputStream input(path);
  BspFile file(input, partial);
  return locations_in(file, points);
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
  return is_bsp(input);
}

}  // namespace eulerbsp
