#include "mesh/formats/triangle_stream.hpp"

#include "base/io/spill_file.hpp"
#include "base/parallel.hpp"
#include "mesh/formats/mesh_collector.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kTrianglesAtOnce = 8 * kBatchSize;

/// An array that is written once, then read through a small cache.
template <class T>
class SpooledArray {
 public:
  explicit SpooledArray(std::size_t cached_pages) : cache_(cached_pages) {}

  void push(const T& value) {
    tail_.push_back(value);
    if (tail_.size() < kTailSize) return;
    file_.write({reinterpret_cast<const char*>(tail_.data()), sizeof(T) * kTailSize});
    spilled_ += kTailSize;
    tail_.clear();
  }
  [[nodiscard]] std::size_t size() const { return spilled_ + tail_.size(); }

  T operator[](std::size_t index) {
    if (index >= spilled_) return tail_[index - spilled_];
    const std::size_t number = index / kPageSize;
    Page& page = cache_[number % cache_.size()];
    if (page.bytes.empty() || page.number != number)
      page = {number, file_.read({number * kPageSize * sizeof(T), kPageSize * sizeof(T)})};
    return load<T>(&page.bytes[index % kPageSize * sizeof(T)]);
  }

 private:
  static constexpr std::size_t kPageSize = std::bit_floor(4096 / sizeof(T));
  static constexpr std::size_t kTailSize = 256 * kPageSize;
  struct Page {
    std::size_t number = 0;
    std::string bytes;
  };

  SpillFile file_;
  std::vector<T> tail_;
  std::size_t spilled_ = 0;
  std::vector<Page> cache_;
};

class StreamingSink final : public MeshSink {
 public:
  StreamingSink(const std::function<void(Mesh)>& take, const Share& share, std::optional<std::uint64_t> memory)
      : take_(take), share_(share), memory_(memory) {}

  [[nodiscard]] std::optional<std::uint64_t> memory_limit() const override { return memory_; }
  void add_vertex(const Vec3& position) override { vertices_.push(position); }
  void add_polygon(std::span<const std::uint32_t> vertices) override {
    polygons_.push(static_cast<std::uint32_t>(vertices.size()));
    for (const std::uint32_t vertex : vertices) polygons_.push(vertex);
  }
  void add_facet(std::span<const Vec3> corners) override {
    batch_.add_facet(corners);
    batched_ += corners.size() - 2;
    if (batched_ >= kTrianglesAtOnce) hand_over();
  }
  void add_records(const StlRecords& records) override {
    for (std::size_t first = 0; first < records.count; first += kTrianglesAtOnce) {
      const StlRecords part = records.part(first, std::min(kTrianglesAtOnce, records.count - first));
      batch_.add_records(part);
      batched_ = part.count;
      hand_over();
    }
  }

  void finish() {
    std::vector<Vec3> corners;
    const std::size_t first = share_.start(polygons_.size());
    for (std::size_t at = 0; at < share_.end(polygons_.size());) {
      if (at < first) {
        at += 1 + polygons_[at];
        continue;
      }
      corners.resize(polygons_[at++]);
      for (Vec3& corner : corners) corner = vertices_[polygons_[at++]];
      add_facet(corners);
    }
    hand_over();
  }

 private:
  void hand_over() {
    if (std::exchange(batched_, 0) > 0) take_(std::exchange(batch_, {}).finish());
  }

  const std::function<void(Mesh)>& take_;
  Share share_;
  std::optional<std::uint64_t> memory_;
  SpooledArray<Vec3> vertices_{2039};
  SpooledArray<std::uint32_t> polygons_{1};
  MeshCollector batch_;
  std::size_t batched_ = 0;
};

}  // namespace

SourceFile stream_triangles(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory,
                            const std::function<void(Mesh)>& take, const Share& share) {
  input.keep_off_heap();
  StreamingSink sink(take, share, memory);
  SourceFile file = read_into(sink, input, options);
  sink.finish();
  return file;
}

}  // namespace eulerbsp
