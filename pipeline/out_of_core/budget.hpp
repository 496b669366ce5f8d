#pragma once

#include <cstdint>
#include <functional>

#include "eulerbsp/convert.hpp"

namespace eulerbsp {

/// What a limit on memory allows.
class Budget {
 public:
  /// Throws InputError if that many bytes are too few for the program itself.
  explicit Budget(std::uint64_t bytes);

  /// The bytes that are left for data.
  [[nodiscard]] std::uint64_t spare() const { return spare_; }
  [[nodiscard]] bool can_refine(std::size_t fragments, const RefineOptions& options) const;
  /// Whether a cell should be split on disk before it is loaded.
  [[nodiscard]] bool should_split(std::size_t fragments, const RefineOptions& options) const;
  [[nodiscard]] bool can_repair(std::uint64_t triangles) const;
  /// Runs `work` on as many of the caller's threads as there is room for.
  void limit_threads(const std::function<void()>& work) const;

  /// Throws InputError, with the budget that the repair of this many triangles would need.
  [[noreturn]] static void refuse_repair(const std::string& name, std::string_view fault, std::uint64_t triangles);

 private:
  std::uint64_t spare_;
};

}  // namespace eulerbsp
