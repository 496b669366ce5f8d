// A Boolean of trees, as a stream of its own. It takes its operands a chunk at a time, so they may be coarse, cut off
// or still arriving, and every start of its result is a true bound.
//
// One stored operand leads. Where no other matters, its grafts are copied without being decoded.
#pragma once

#include "bsp/file/stored_model.hpp"

namespace eulerbsp {

/// A model, or else a solid in memory.
struct OverlayOperand {
  StoredModel::Shared model;
  CsgDefinition definition;
  std::shared_ptr<const Tree> tree;
};

struct OverlayOptions {
  std::string units;
  /// Once this is true, the stream is ended as it stands.
  std::function<bool()> is_stopped;
  std::function<void(double)> progress;
};

struct OverlayReport {
  std::uint64_t triangles = 0;
  TreeSize size;
  std::uint64_t bytes = 0;
  bool is_complete = false;
  bool is_empty = false;
};

/// At least one operand must be a model. If one of them fails, what the sink has had is a valid stream that is cut off.
OverlayReport write_overlay(std::span<const OverlayOperand> operands, const Formula& formula,
                            const BspWriter::Sink& sink, const OverlayOptions& options);

}  // namespace eulerbsp
