// Points or rays as text: rows of numbers, or the columns that a header names.
#pragma once

#include <functional>

#include "base/io/input_stream.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// A row is one vector or two, and they are handed over one by one.
using AddVector = std::function<void(const Vec3&)>;

struct RowKind {
  std::size_t width;
  const char* in_words;
  const char* items;
  const char* header;
};

void read_point_table(InputStream& input, const RowKind& kind, const AddVector& add);

}  // namespace eulerbsp
