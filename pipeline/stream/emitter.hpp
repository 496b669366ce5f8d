// The end of the pipeline, which takes what the jobs have made: as a tree in memory, or as a stream of bytes.
#pragma once

#include <atomic>

#include "bsp/operand/csg_definition.hpp"
#include "bsp/refine/refine.hpp"
#include "eulerbsp/convert.hpp"
#include "pipeline/stream/layers.hpp"

namespace eulerbsp {

inline JobCell job_cell(std::uint64_t ticket, const CellState& state) {
  return {ticket, state.cell.planes.size(), state.shape};
}

/// A job's result, after all the work on it that can be done in parallel.
struct ReadyGraft {
  std::uint64_t ticket;
  WindingFindings findings;
  Moments cones;    ///< Of its own triangles, to the centre of the header's box.
  Graft graft{};    ///< Only for a tree.
  PeeledJob job{};  ///< For a tree, it has only the number of children.
};

/// What has been written to a stream.
struct StreamTally {
  std::uint64_t nodes = 0;
  std::uint64_t depth = 0;
  std::uint64_t bytes = 0;
  std::uint64_t leaves = 1;  ///< All that have been FUZZY.
  std::uint64_t replaced_leaves = 0;
  bool has_in_cell = false;

  [[nodiscard]] bool is_complete() const { return leaves == replaced_leaves; }
};

class Emitter {
 public:
  virtual ~Emitter() = default;
  /// Called once, before the first `begin`.
  virtual void set_limits(const ConvertOptions& /*options*/) {}
  /// Starts the stream, and forgets any earlier one.
  void begin(const Header& header);
  /// Corrects a header that left before repair. `consumed` has the triangles that lie in the first level's split, which
  /// the graft of its lower half will own.
  void mend(std::uint64_t triangles, double area, NumberedMesh consumed);
  [[nodiscard]] virtual bool wants_preview() const { return false; }
  /// Adds a picture, which replaces any earlier one, and lets all so far leave at once.
  virtual void emit_preview(const Preview& /*preview*/) {}
  /// The definition is null for a mesh file.
  virtual void end(const CsgDefinition* /*definition*/) {}
  /// Told of a repair in memory as soon as it is done.
  virtual void note_repair(std::span<const std::string> /*warnings*/, std::span<const Corners> /*caps*/) {}

  // Only the emitter of a distributed team has anything to do for the next three.

  /// Runs `refine`, in which each process emits grafts of its own. Until then, all have emitted the same ones.
  virtual void emit_apart(const std::function<void()>& refine) { refine(); }

  /// On any thread.
  [[nodiscard]] ReadyGraft prepare(BuiltGraft built, const JobCell& cell) const;
  /// On one thread at a time. Returns the ticket of the graft's first FUZZY leaf, and the others follow it. The root
  /// box has ticket 0.
  std::uint64_t emit(ReadyGraft ready);

  /// On any thread: whether the stream meets its tolerance, so that nothing more will be written.
  [[nodiscard]] bool is_satisfied() const { return is_satisfied_; }
  /// It is final only after `end`.
  [[nodiscard]] virtual StreamTally tally() const { return {}; }

 protected:
  virtual void start() = 0;
  virtual void encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const = 0;
  virtual void take(ReadyGraft ready, std::uint64_t first_child) = 0;

  Header header_;
  bool is_mended_ = false;
  std::atomic<bool> is_satisfied_ = false;
  WindingFindings findings_;
  MomentSum cones_;

 private:
  NumberedMesh consumed_;
  std::uint64_t tickets_ = 1;
};

class TreeEmitter final : public Emitter {
 public:
  [[nodiscard]] Tree release();

 private:
  void start() override { tree_.emplace(header_, header_.triangles); }
  void encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const override;
  void take(ReadyGraft ready, std::uint64_t /*first_child*/) override { tree_->graft(ready.graft); }

  std::optional<Tree> tree_;
};

}  // namespace eulerbsp
