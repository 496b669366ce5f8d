// The viewer's page. Its script reads the .bsp itself, so all that is made here is what a .bsp does not say.
#pragma once

#include "base/json.hpp"
#include "bsp/tree/tree.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

using PageData = std::vector<Json::Member>;

/// A laptop's built-in graphics turn this many cells smoothly.
inline constexpr std::uint32_t kSmoothCells = 30'000;

/// What the panel tells of the model. The tensor is left out where it is not known.
PageData panel_data(const Box& box, std::uint64_t nodes, const std::optional<EulerTensor>& tensor, bool is_complete,
                    std::span<const Corners> caps);
PageData panel_data(const Solid& solid, const Box& box, std::uint64_t nodes);

/// A .bsp whose own triangles are the solid's surface. Empty if the solid's own .bsp is one already, or has no exact
/// surface. A Boolean's is not: its triangles are those of its operands.
std::string surface_model(const Solid& solid);

/// Writes a page in pieces, so that the model in it is never in memory whole.
class PageWriter {
 public:
  explicit PageWriter(ByteSink sink);

  /// Puts a .bsp of about this size in the page. `name` is "model" or "surface", and `write` gives the chunks. False if
  /// it is too large, so that the page has only its start.
  bool embed(std::string_view name, std::uint64_t size, const std::function<void(const ByteSink&)>& write);
  /// `data` has the keys that web/controls.js lists.
  void finish(const PageData& data);

 private:
  ByteSink sink_;
};

inline constexpr const char* kPageTooLarge =
    "the model is too large for one page, which holds only its start; --site and --serve show all of it";

}  // namespace eulerbsp
