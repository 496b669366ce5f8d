// Booleans whose operands are stored, coarse or still arriving.
#pragma once

#include "solid/solid_state.hpp"

namespace eulerbsp {

/// A file as an operand. A large .bsp stays in its file, and of one that is still arriving only the header is read.
/// Within a budget, a large mesh is first converted to a temporary file. Anything else goes to `load`.
Solid open_operand(const std::filesystem::path& path, const LoadOptions& options,
                   Solid (*load)(InputStream&, const LoadOptions&));

/// `combine_files`, without waiting for streams.
Solid record_files(Operation operation, std::span<const std::filesystem::path> files, const LoadOptions& options);

/// Waits for the streams in a solid, and gives one that is fit for any use. Throws InputError if it is past the budget.
Solid settled(const Solid& solid, std::optional<std::uint64_t> memory);

/// The result of a Boolean of which an operand has FUZZY cells.
Solid overlaid(const Recipe::Shared& recipe, SolidState::Notes notes);

/// Whether `write_result` lays the operands' trees over each other, rather than refine their triangles anew.
bool is_written_as_overlay(const SolidState& state, const RefineOptions& options, std::optional<std::uint64_t> memory);

/// Hands over a solid's .bsp as it grows. Throws CutOffError if one of its streams ends early.
Report write_result(const SolidState& state, const ByteSink& sink, const RefineOptions& options,
                    std::optional<std::uint64_t> memory);

/// The same for what `read` gives, whose time counts toward a time limit.
Report read_and_write(const std::function<Solid()>& read, const ByteSink& sink, RefineOptions options,
                      std::optional<std::uint64_t> memory);

}  // namespace eulerbsp
