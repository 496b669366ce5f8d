// The options for reading and for repair, taken from ConvertOptions, LoadOptions or MassOptions.
#pragma once

#include "base/notes.hpp"
#include "eulerbsp/convert.hpp"
#include "mesh/formats/reader.hpp"

namespace eulerbsp {

template <class Options>
ReadOptions reading_for(const Options& options) {
  return {options.chord_tolerance, options.strict, options.thickness > 0, subtract_meshes};
}

template <class Options>
RepairOptions repairing_for(const Options& options) {
  return {options.strict, options.fill, options.thickness};
}

}  // namespace eulerbsp
