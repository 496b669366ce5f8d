#pragma once

namespace eulerbsp::cli {

inline constexpr int kInterruptedStatus = 130;

/// Signals that end the program first delete its temporary files. Those for a closed pipe or a file that is too large
/// become ordinary write errors.
void handle_signals();

/// From now on the first Ctrl-C only sets `was_interrupted`, and the second ends the program.
void defer_interrupt();
bool was_interrupted();

}  // namespace eulerbsp::cli
