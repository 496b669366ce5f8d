#pragma once

#include "bsp/file/bsp_writer.hpp"
#include "pipeline/stream/emitter.hpp"
#include "pipeline/stream/layer_queue.hpp"

namespace eulerbsp {

/// Writes a .bsp stream, best first. With a tolerance it is the same stream, cut where that is met.
class ByteEmitter : public Emitter {
 public:
  explicit ByteEmitter(ByteSink sink) : sink_(std::move(sink)) {}

  void set_limits(const ConvertOptions& options) override;
  [[nodiscard]] bool wants_preview() const override { return wants_preview_; }
  void emit_preview(const Preview& preview) override;
  void end(const CsgDefinition* definition) override;
  [[nodiscard]] StreamTally tally() const override;
  /// Only of one mesh that has been refined to the end, and whose winding numbers are all 0 or 1.
  [[nodiscard]] std::optional<StoredSums> sums() const;

 protected:
  void start() override;
  void encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const override;
  void take(ReadyGraft ready, std::uint64_t first_child) override;

  /// Writes the layers that have come, without waiting for jobs that have not.
  void write_all();
  /// Adds a layer that has been written to the tally.
  void count(const LayerFigures& layer);

  std::unique_ptr<BspWriter> writer_;
  std::unique_ptr<LayerQueue> queue_;

 private:
  void write_next();
  [[nodiscard]] bool is_fuzzy_share_within(double share) const;

  ByteSink sink_;
  double tolerance_ = 0;
  bool uses_disk_ = false;
  std::size_t most_waiting_jobs_ = std::numeric_limits<std::size_t>::max();
  bool wants_preview_ = true;
  StreamTally tally_;
  CompensatedSum fuzzy_volume_;
  CompensatedSum in_volume_;
};

}  // namespace eulerbsp
