#include "pipeline/stream/byte_emitter.hpp"

#include "inertia/surface_sums.hpp"

namespace eulerbsp {
namespace {

/// Below this FUZZY share the order no longer shows, and layers leave as they come rather than wait in memory.
constexpr double kShareWorthOrdering = 0.002;

double volume_of(const Box& box) { return box.size().x * box.size().y * box.size().z; }

}  // namespace

void ByteEmitter::set_limits(const ConvertOptions& options) {
  tolerance_ = options.refine.tolerance.value_or(0);
  wants_preview_ = options.refine.levels != 0U;
  uses_disk_ = options.memory.has_value();
  // A job whose layers wait on disk still takes about 500 bytes of memory. Such jobs may have a tenth of the budget.
  if (options.memory) most_waiting_jobs_ = *options.memory / 10 / 500;
}

void ByteEmitter::start() {
  header_.common_placements = common_placements(header_.legend);
  // The sink may ask for the tally while the header is being written.
  writer_.reset();
  writer_ = std::make_unique<BspWriter>(sink_, header_);
  queue_ = std::make_unique<LayerQueue>(uses_disk_);
  tally_ = {};
  in_volume_ = fuzzy_volume_ = {};
  fuzzy_volume_.add(volume_of(header_.box));
  is_satisfied_ = tolerance_ >= 1;
}

void ByteEmitter::encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const {
  ready.job = peel(std::move(built), cell, header_, tolerance_ > 0);
}

void ByteEmitter::emit_preview(const Preview& preview) {
  writer_->flush();
  // Of a mesh that is all specks or wires, clustering leaves nothing.
  if (!preview.lattice_mesh.triangles.empty()) writer_->write_preview(preview);
}

void ByteEmitter::take(ReadyGraft ready, std::uint64_t first_child) {
  queue_->add(std::move(ready.job), ready.ticket, first_child);
  const auto may_hurry = [&] {
    return queue_->waiting_jobs() > most_waiting_jobs_ ||
           (tolerance_ == 0 && is_fuzzy_share_within(kShareWorthOrdering));
  };
  while (!is_satisfied_ && (queue_->is_next_certain() || (queue_->next_round() && may_hurry()))) write_next();
}

void ByteEmitter::write_all() {
  while (!is_satisfied_ && queue_->next_round()) write_next();
}

void ByteEmitter::write_next() {
  PlacedLayer placed = queue_->take_next();
  writer_->write_graft(std::move(placed.job), placed.layer, placed.figures.bytes);
  count(placed.figures);
}

void ByteEmitter::count(const LayerFigures& layer) {
  tally_.nodes += layer.nodes;
  tally_.depth = std::max<std::uint64_t>(tally_.depth, layer.depth);
  tally_.leaves += layer.fuzzy_leaves;
  tally_.replaced_leaves += layer.roots;
  tally_.has_in_cell |= layer.has_in_cell;
  fuzzy_volume_.add(layer.change.fuzzy);
  in_volume_.add(layer.change.in);
  // A tree that is complete needs all its triangles.
  if (tolerance_ > 0 && is_fuzzy_share_within(tolerance_) && !tally_.is_complete()) is_satisfied_ = true;
}

bool ByteEmitter::is_fuzzy_share_within(double share) const {
  // The volumes are rough, and each may be off by a few roundings of the box that it was cut from.
  const double fuzzy = 1.001 * fuzzy_volume_.value() + 1e-13 * volume_of(header_.box);
  return fuzzy <= share * (in_volume_.value() + fuzzy);
}

void ByteEmitter::end(const CsgDefinition* definition) {
  write_all();
  if (is_mended_) writer_->write_mended(header_);
  if (definition != nullptr && !definition->is_plain()) {
    for (const SharedOperand& operand : definition->operands) writer_->write_operand(*operand);
    writer_->write_formula(definition->formula);
  }
  writer_->write_end(sums(), std::nullopt, TreeSize{tally_.nodes, tally_.depth});
}

StreamTally ByteEmitter::tally() const {
  StreamTally tally = tally_;
  tally.bytes = writer_ ? writer_->offset() : 0;
  return tally;
}

std::optional<StoredSums> ByteEmitter::sums() const {
  // This keeps the volume to about 13 digits.
  constexpr double kMostCancellation = 3000;
  const Moments cones = cones_.value();
  if (!tally_.is_complete() || findings_.negative || findings_.repeated || !(cones.mass() > 0) ||
      cancellation_of_cones(header_.box, header_.area, cones.mass()) > kMostCancellation)
    return std::nullopt;
  return StoredSums{cones, findings_.opposed_faces ? std::nullopt : std::optional(header_.area)};
}

}  // namespace eulerbsp
