// The tessellated parts of STEP AP242, which Open CASCADE 7.6 does not read.
#pragma once

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

struct TessellatedPart {
  std::string name;  ///< For messages.
  Mesh mesh;         ///< In the unit of its representation.
  bool is_solid;
};

/// Takes them out of the text. Each leaves a point that is named by `kMarkerName` and its index, so that the kernel can
/// still place it. Those that only picture an exact solid of the file are dropped.
std::vector<TessellatedPart> take_tessellated_parts(const Reading& reading, std::string& text);

}  // namespace eulerbsp
